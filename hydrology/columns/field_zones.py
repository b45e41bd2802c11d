"""The `zones` column with what wells show: bypass flow, slow recharge, microrelief and deep roots.

It stores what `zones` does, plus the water that is percolating and that in the low spots.
"""

import math
from typing import Any, NamedTuple

from ..compiler import TINY, Floats, at, cells, formula, kernel
from ..ledger import Book
from . import zones
from .contract import ROOTS, SUBSOIL, Demand, Held, Inflow, Kernels, Layers, Water
from .zones import ZonesSoil


class FieldState(NamedTuple):
    """It starts with the fields of `ZonesState`, so the kernels of `zones` take it too."""

    rooted: Floats
    root_deficit: Floats
    upper_deficit: Floats
    percolating: Floats  # past the roots, and not yet at the table, m
    low_spots: Floats  # open water beyond what the large pores would hold there, m


@formula
def in_low_spots(soil: ZonesSoil, cell: int, depth: float) -> float:
    """Of ground that is spread evenly over the relief (Dettmann and Bechtold 2016)."""
    relief = at(soil.microrelief, cell)
    drowned = min(max(relief - depth, 0.0), relief)  # rounding may leave a depth just below 0
    return 0.5 * (1.0 - at(soil.large_pores, cell)) * drowned * drowned / max(relief, TINY)


@kernel
def _level(first: int, last: int, soil: ZonesSoil, state: Any, water: Water) -> None:
    """The low spots and the table share their water until both stand at one height."""
    for cell in cells(first, last):
        relief, large, depth = (
            at(soil.microrelief, cell),
            at(soil.large_pores, cell),
            water.depth[cell],
        )
        held = state.low_spots[cell]
        if held > 0.0 or depth < relief:
            pond = water.pond[cell] if depth <= 0.0 else 0.0
            above = max(held + pond + large * (relief - depth), 0.0)
            widening = 2.0 * (1.0 - large) * above / max(relief, TINY)
            height = 2.0 * above / (large + math.sqrt(large * large + widening))
            state.low_spots[cell] = in_low_spots(soil, cell, max(relief - height, 0.0))
            zones.add_groundwater(soil, state, water, cell, held - state.low_spots[cell])


@kernel
def infiltrate(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: Any,
    water: Water,
    inflow: Inflow,
    book: Book,
) -> None:
    """Part of the water passes dry soil by, as in HBV (Bergström 1992).

    All recharge then crosses a linear reservoir, whose delay grows with the table's depth.
    """
    for cell in cells(first, last):
        offered, depth = inflow.top[cell], water.depth[cell]
        inflow.top[cell] = 0.0
        capacity = at(soil.medium_pores, cell) * max(depth - at(soil.fringe, cell), 0.0)
        lacking = state.root_deficit[cell] + state.upper_deficit[cell]
        wetness = max(1.0 - max(lacking, 0.0) / max(capacity, TINY), 0.0)
        soaking = offered * (1.0 - at(soil.bypass_share, cell) * wetness)
        to_roots = min(soaking, state.root_deficit[cell])
        to_upper = min(soaking - to_roots, state.upper_deficit[cell])
        state.root_deficit[cell] -= to_roots
        state.upper_deficit[cell] -= to_upper
        falling = state.percolating[cell] + max(offered - to_roots - to_upper, 0.0)
        recharge = falling / (1.0 + at(soil.percolation_days, cell) * depth)
        state.percolating[cell] = max(falling - recharge, 0.0)
        zones.add_groundwater(soil, state, water, cell, recharge)
    _level(first, last, soil, state, water)


@kernel
def hold(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: Any,
    water: Water,
    held: Held,
    inflow: Inflow,
    book: Book,
) -> None:
    """The low spots follow a held table."""
    zones.hold(day, first, last, soil, state, water, held, inflow, book)
    outflow = 0.0
    for cell in cells(first, last):
        if held.depth[cell] >= 0.0:
            level = in_low_spots(soil, cell, water.depth[cell])
            inflow.outside[cell] += level - state.low_spots[cell]
            outflow += state.low_spots[cell] - level
            state.low_spots[cell] = level
    book.boundary_outflow += outflow


@kernel
def evapotranspire(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: Any,
    water: Water,
    demand: Demand,
    inflow: Inflow,
    book: Book,
) -> None:
    """A few deep roots make up for part of what the others lack (after Jarvis 1989).

    The low spots then make up for what the table has lost.
    """
    zones.evapotranspire(day, first, last, soil, state, water, demand, inflow, book)
    transpiration = 0.0
    for cell in cells(first, last):
        large, wanted = at(soil.large_pores, cell), demand.transpiration[cell]
        # What has evaporated in the crop's stead used up that much of the day's energy.
        energy = max(wanted, demand.evaporation[cell]) - demand.shading * water.evaporated[cell]
        unmet = min(wanted, energy) - water.transpired[cell]
        groundwater = large * (at(soil.base_depth, cell) - water.depth[cell])
        is_drowned = water.depth[cell] <= 0.0
        taken = max(min(at(soil.deep_uptake_share, cell) * unmet, groundwater), 0.0)
        taken = 0.0 if is_drowned else taken
        water.depth[cell] += taken / large
        water.transpired[cell] += taken
        water.met_share[cell] += taken / max(wanted, TINY)
        transpiration += taken
    book.transpiration += transpiration
    _level(first, last, soil, state, water)


@kernel
def observe(
    day: int, first: int, last: int, soil: ZonesSoil, state: Any, water: Water, book: Book
) -> None:
    """Both stores count as water in the ground."""
    zones.observe(day, first, last, soil, state, water, book)
    storage = 0.0
    for cell in cells(first, last):
        storage += state.percolating[cell] + state.low_spots[cell]
    book.storage += storage


@kernel
def describe(
    day: int, first: int, last: int, soil: ZonesSoil, state: Any, water: Water, layers: Layers
) -> None:
    """For solutes, the low spots are part of the root zone."""
    zones.describe(day, first, last, soil, state, water, layers)
    for cell in cells(first, last):
        layers.water[ROOTS, cell] += state.low_spots[cell]
        layers.water[SUBSOIL, cell] += state.percolating[cell]


FIELD_ZONES = Kernels(infiltrate, zones.receive, hold, evapotranspire, observe, describe)
