"""The soil water bucket of Pelak et al. (2017), draining freely or lying over an aquifer.

Between the bucket and the table the soil is at field capacity. A table inside the bucket
saturates its lower part, and at once gathers any water above field capacity from the rest.
So a column stores `pond - specific_yield * depth - deficit`, plus a constant.
"""

from typing import NamedTuple

from ..compiler import TINY, Floats, PerCell, at, cells, formula, kernel
from ..ledger import Book
from .contract import (
    DEEP,
    MIXING,
    POND,
    ROOTS,
    SUBSOIL,
    Demand,
    Held,
    Inflow,
    Kernels,
    Layers,
    Water,
)


class BucketSoil(NamedTuple):
    """The four thresholds are degrees of saturation."""

    porosity: PerCell
    thickness: PerCell
    hygroscopic: PerCell
    wilting: PerCell
    stress: PerCell
    field: PerCell
    conductivity: PerCell
    exponent: PerCell
    bubbling_suction: PerCell
    base_depth: PerCell
    aeration_depth: float
    drains_freely: bool


class BucketState(NamedTuple):
    deficit: Floats  # below field capacity, m; negative in a wetter soil


@formula
def _specific_yield(soil: BucketSoil, cell: int) -> float:
    return at(soil.porosity, cell) * (1.0 - at(soil.field, cell))


@formula
def _saturation(soil: BucketSoil, state: BucketState, water: Water, cell: int) -> float:
    thickness = at(soil.thickness, cell)
    below_table = _specific_yield(soil, cell) * max(thickness - water.depth[cell], 0.0)
    pores = at(soil.porosity, cell) * thickness
    return at(soil.field, cell) + (below_table - state.deficit[cell]) / pores


@formula
def _uptake_share(soil: BucketSoil, cell: int, saturation: float, depth: float) -> float:
    """Pelak's Ks, times the share of the topsoil that is above the table."""
    wilting = at(soil.wilting, cell)
    moist = min(max((saturation - wilting) / (at(soil.stress, cell) - wilting), 0.0), 1.0)
    return moist * min(depth / soil.aeration_depth, 1.0)


@formula
def _evaporation_share(soil: BucketSoil, cell: int, saturation: float) -> float:
    """Pelak's Kr."""
    hygroscopic = at(soil.hygroscopic, cell)
    return max(saturation - hygroscopic, 0.0) / (1.0 - hygroscopic)


@kernel
def _add_groundwater(
    soil: BucketSoil, state: BucketState, water: Water, cell: int, volume: float
) -> None:
    specific_yield, thickness = _specific_yield(soil, cell), at(soil.thickness, cell)
    depth = water.depth[cell]
    if depth <= 0.0:
        volume += water.pond[cell]
        water.pond[cell] = 0.0
    subsoil_room = specific_yield * max(depth - thickness, 0.0)
    if depth >= thickness and volume <= subsoil_room:
        water.depth[cell] = depth - volume / specific_yield
        return
    unsaturated = min(depth, thickness)
    deficit = max(state.deficit[cell], 0.0)
    volume += deficit - state.deficit[cell] - subsoil_room
    room = specific_yield * unsaturated + deficit
    kept = max(room - max(volume, 0.0), 0.0) / max(room, TINY)
    state.deficit[cell] = deficit * kept
    water.depth[cell] = unsaturated * kept + max(-volume, 0.0) / specific_yield
    water.pond[cell] += max(volume - room, 0.0)


@formula
def drained_saturation(saturation: float, rate: float, exponent: float) -> float:
    """The exact solution of dS/dt = -rate S^exponent after unit time (Pelak et al. 2017, Eq. 4)."""
    power = exponent - 1.0
    return saturation * (1.0 + power * rate * saturation**power) ** (-1.0 / power)


@formula
def _drain_half_day(soil: BucketSoil, state: BucketState, water: Water, cell: int) -> float:
    thickness = at(soil.thickness, cell)
    drained = 0.0
    if water.depth[cell] >= thickness:
        pores = at(soil.porosity, cell) * thickness
        saturation = max(at(soil.field, cell) - state.deficit[cell] / pores, 0.0)
        rate = 0.5 * at(soil.conductivity, cell) / pores
        remaining = drained_saturation(saturation, rate, at(soil.exponent, cell))
        drained = pores * (saturation - remaining)
        state.deficit[cell] += drained
    return drained


@formula
def _capillary_rise(soil: BucketSoil, state: BucketState, water: Water, cell: int) -> float:
    """Eagleson's (1978) steady rise to the bucket's middle, scaled by how dry the bucket is."""
    deficit, thickness = state.deficit[cell], at(soil.thickness, cell)
    rise = 0.0
    if deficit > 0.0 and not soil.drains_freely:
        suction = at(soil.bubbling_suction, cell)
        height = max(water.depth[cell] - 0.5 * thickness, suction)
        power = 2.0 + 6.0 / (at(soil.exponent, cell) - 3.0)
        most = (
            at(soil.conductivity, cell) * (1.0 + 1.5 / (power - 1.0)) * (suction / height) ** power
        )
        span = at(soil.field, cell) - at(soil.wilting, cell)
        dryness = min(deficit / (at(soil.porosity, cell) * thickness * span), 1.0)
        rise = min(most * dryness, deficit)
    return rise


@kernel
def infiltrate(
    day: int,
    first: int,
    last: int,
    soil: BucketSoil,
    state: BucketState,
    water: Water,
    inflow: Inflow,
    book: Book,
) -> None:
    """Add the day's water at once, then drain for half a day (Pelak et al. 2017, Eq. 4)."""
    outflow = 0.0
    for cell in cells(first, last):
        unsaturated = min(water.depth[cell], at(soil.thickness, cell))
        room = max(_specific_yield(soil, cell) * unsaturated + state.deficit[cell], 0.0)
        taken = min(inflow.top[cell], room)
        water.pond[cell] += inflow.top[cell] - taken
        inflow.top[cell] = 0.0
        state.deficit[cell] -= taken
        drained = _drain_half_day(soil, state, water, cell)
        if soil.drains_freely:
            inflow.outside[cell] -= drained
            outflow += drained
        else:
            _add_groundwater(soil, state, water, cell, drained)
        saturation = _saturation(soil, state, water, cell)
        water.met_share[cell] = _uptake_share(soil, cell, saturation, water.depth[cell])
    book.boundary_outflow += outflow


@kernel
def receive(
    day: int,
    first: int,
    last: int,
    soil: BucketSoil,
    state: BucketState,
    water: Water,
    inflow: Inflow,
) -> None:
    """Take in or give up groundwater."""
    for cell in cells(first, last):
        _add_groundwater(soil, state, water, cell, inflow.table[cell])
        inflow.table[cell] = 0.0


@kernel
def hold(
    day: int,
    first: int,
    last: int,
    soil: BucketSoil,
    state: BucketState,
    water: Water,
    held: Held,
    inflow: Inflow,
    book: Book,
) -> None:
    """Bring held tables to their depth, and book the water that this takes."""
    change = held.change[day - held.first_day]
    outflow = 0.0
    for cell in cells(first, last):
        if held.depth[cell] < 0.0:
            continue
        target = max(held.depth[cell] + change, 0.0)
        unsaturated = min(water.depth[cell], at(soil.thickness, cell))
        filled = state.deficit[cell] * max(unsaturated - target, 0.0) / max(unsaturated, TINY)
        gain = _specific_yield(soil, cell) * (water.depth[cell] - target) + filled
        state.deficit[cell] -= filled
        water.depth[cell] = target
        inflow.outside[cell] += gain
        outflow -= gain
    book.boundary_outflow += outflow


@kernel
def evapotranspire(
    day: int,
    first: int,
    last: int,
    soil: BucketSoil,
    state: BucketState,
    water: Water,
    demand: Demand,
    inflow: Inflow,
    book: Book,
) -> None:
    """A midpoint step of Pelak et al.'s (2017) Eqs. 5 and 6, then half a day's drainage."""
    transpiration = evaporation = outflow = 0.0
    for cell in cells(first, last):
        depth, thickness = water.depth[cell], at(soil.thickness, cell)
        porosity, wanted = at(soil.porosity, cell), demand.transpiration[cell]
        pores, saturation = porosity * thickness, _saturation(soil, state, water, cell)
        groundwater = _specific_yield(soil, cell) * max(at(soil.base_depth, cell) - depth, 0.0)

        transpired = wanted * _uptake_share(soil, cell, saturation, depth)
        drying = max(demand.evaporation[cell] - demand.shading * transpired, 0.0)
        from_pond = min(drying, water.pond[cell])
        drying -= from_pond
        use = transpired + drying * _evaporation_share(soil, cell, saturation)
        midday = saturation - 0.5 * use / pores
        transpired = wanted * _uptake_share(soil, cell, midday, depth)
        from_soil = drying * _evaporation_share(soil, cell, midday)

        # A table inside the bucket feeds it first.
        reserve = groundwater if depth < thickness else 0.0
        unsaturated = porosity * min(depth, thickness)
        at_field = unsaturated * at(soil.field, cell) - state.deficit[cell] + reserve
        transpired = min(transpired, max(at_field - unsaturated * at(soil.wilting, cell), 0.0))
        left = at_field - unsaturated * at(soil.hygroscopic, cell) - transpired
        from_soil = min(from_soil, max(left, 0.0))
        from_table = min(transpired + from_soil, reserve)
        state.deficit[cell] += transpired + from_soil - from_table
        water.pond[cell] -= from_pond

        drained = _drain_half_day(soil, state, water, cell)
        if soil.drains_freely:
            inflow.outside[cell] -= drained
            outflow += drained
        else:
            risen = min(_capillary_rise(soil, state, water, cell), groundwater - from_table)
            state.deficit[cell] -= risen
            _add_groundwater(soil, state, water, cell, drained - risen - from_table)
        water.transpired[cell] = transpired
        water.evaporated[cell] = from_pond + from_soil
        water.met_share[cell] = transpired / wanted if wanted > 0.0 else 1.0
        transpiration += transpired
        evaporation += from_pond + from_soil
    book.transpiration += transpiration
    book.evaporation += evaporation
    book.boundary_outflow += outflow


@kernel
def observe(
    day: int, first: int, last: int, soil: BucketSoil, state: BucketState, water: Water, book: Book
) -> None:
    """Root-zone moisture, and the stored water."""
    storage = 0.0
    for cell in cells(first, last):
        saturation, wilting = _saturation(soil, state, water, cell), at(soil.wilting, cell)
        span = at(soil.field, cell) - wilting
        water.saturation[cell] = min(saturation, 1.0)
        water.available[cell] = (saturation - wilting) / span
        water.capacity[cell] = at(soil.porosity, cell) * at(soil.thickness, cell) * span
        drained = 0.0 if soil.drains_freely else _specific_yield(soil, cell) * water.depth[cell]
        storage += water.pond[cell] - drained - state.deficit[cell]
    book.storage += storage


@kernel
def describe(
    day: int,
    first: int,
    last: int,
    soil: BucketSoil,
    state: BucketState,
    water: Water,
    layers: Layers,
) -> None:
    """The water in each compartment. A freely draining bucket has no subsoil."""
    for cell in cells(first, last):
        porosity, thickness = at(soil.porosity, cell), at(soil.thickness, cell)
        top = thickness if soil.drains_freely else max(water.depth[cell], thickness)
        layers.water[POND, cell] = water.pond[cell]
        layers.water[ROOTS, cell] = porosity * thickness * _saturation(soil, state, water, cell)
        layers.water[SUBSOIL, cell] = porosity * at(soil.field, cell) * (top - thickness)
        layers.water[MIXING, cell] = porosity * layers.mixing_thickness
        below = at(layers.bottom, cell) - top - layers.mixing_thickness
        layers.water[DEEP, cell] = porosity * max(below, 0.0)


BUCKET = Kernels(infiltrate, receive, hold, evapotranspire, observe, describe)
