"""The arrays of the Richards columns of a landscape."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler import Floats, Indices, kernel

Counts = NDArray[np.int64]

LINES = (
    "potential_transpiration",
    "potential_evaporation",
    "residual",
    "steps",
    "iterations",
    "failures",
    "stored",
)
POTENTIAL_TRANSPIRATION, POTENTIAL_EVAPORATION, RESIDUAL, STEPS, ITERATIONS = range(5)
FAILURES, STORED = range(5, 7)
# After those lines, each slice has two: its water and its uptake.
FIRST_SLICE_LINE = len(LINES)

# Water contents of a material. The other three are measured from the first.
RESIDUAL_WATER, MOBILE, WILTING, FIELD = range(4)


class Roots(NamedTuple):
    """Heads are those of Feddes et al. (1978), negative in unsaturated soil."""

    share_above: Floats  # of the roots, at even steps from the surface to their tips
    airless_head: float
    aerated_head: float
    high_demand_head: float
    low_demand_head: float
    wilting_head: float
    high_demand: float
    low_demand: float
    critical_stress: float  # Jarvis (1989); 1 is no compensation
    min_zone: float


class RichardsSoil(NamedTuple):
    tops: Floats  # of the slices
    material: Counts  # [profile, slice]
    profile: Indices  # of each cell
    slices: Counts  # of each cell; its last one ends at its base
    base: Floats
    table: Floats  # of all materials, one after another
    contents: Floats  # [material, which]
    roots: Roots
    detention: float  # the pond that does not run off
    driest_head: float
    longest_step: float
    most_rain_in_step: float
    drains_freely: bool
    scratch: np.ndarray  # [block, slice]: a range of cells uses that of the block it starts in
    uptake: Floats  # [cell, slice], today. It has no cells unless something reads it
    book: Floats  # [line]


class RichardsState(NamedTuple):
    stored: Floats  # [cell, slice], m above the residual. This is what is conserved
    head: Floats  # [cell, slice], in its middle
    surface: Floats  # detained, or waiting for today's solve
    standing: Floats  # the part of that which was there at dawn
    held_depth: Floats  # negative where the table is free to move
    rooted: Floats  # the depth of the root zone


@kernel
def bottom_of(soil: RichardsSoil, cell: int, place: int) -> float:
    return soil.tops[place + 1] if place + 1 < soil.slices[cell] else soil.base[cell]


@kernel
def slice_at(soil: RichardsSoil, cell: int, depth: float) -> int:
    place = 0
    while place + 1 < soil.slices[cell] and soil.tops[place + 1] <= depth:
        place += 1
    return place


@kernel
def drainable(
    soil: RichardsSoil, state: RichardsState, cell: int, place: int, depth: float
) -> float:
    """What a slice would give in draining to field capacity, with the table at a depth."""
    contents = soil.contents[soil.material[soil.profile[cell], place]]
    top, bottom, stored = soil.tops[place], bottom_of(soil, cell, place), state.stored[cell, place]
    # A thick slice may be drier than field capacity on the whole, and yet hold the table.
    under_table = (contents[MOBILE] - contents[FIELD]) * (bottom - max(top, depth))
    return max(stored - (bottom - top) * contents[FIELD], min(under_table, 0.9 * stored), 0.0)
