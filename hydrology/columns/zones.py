"""The column of Zellner et al. (2020): root zone, upper zone, capillary fringe, groundwater.

Small pores are always full. Large pores are full below the table and empty above it. Medium
pores are full up to the top of the fringe, and the two zones above may lack water. So a column
stores `pond - large_pores * depth - deficits`, plus a constant.
"""

from typing import NamedTuple

from ..compiler import TINY, Floats, PerCell, at, cells, formula, inverse, is_all_zero, kernel, plus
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

# Open water and saturated ground evaporate this much faster (section 2.3.6).
WET_SURFACE_FACTOR = 1.2
USUAL_DEMAND, POINT_PER_DEMAND = 0.005, 40.0  # m/day, and its inverse


class ZonesSoil(NamedTuple):
    small_pores: PerCell
    medium_pores: PerCell
    large_pores: PerCell
    fringe: PerCell
    base_depth: PerCell
    min_root_zone: float
    evaporation_depth: float
    uptake_share: float  # of the water within reach, in a day
    diffusivity: PerCell = 0.0  # of the soil's water above the fringe, m²/day
    stress_point: float = 0.0  # if given, it limits uptake from the root zone instead
    # Only `field_zones` reads these.
    bypass_share: PerCell = 0.0
    percolation_days: PerCell = 0.0  # for each metre down to the table
    microrelief: PerCell = 0.0
    deep_uptake_share: PerCell = 0.0


class ZonesState(NamedTuple):
    rooted: Floats  # how deep the root zone would be without the fringe
    root_deficit: Floats  # water that the medium pores lack, m
    upper_deficit: Floats


@formula
def _thicknesses(depth: float, fringe: float, rooted: float) -> tuple[float, float]:
    """Of the root zone and the upper zone."""
    unsaturated = max(depth - fringe, 0.0)
    root_zone = min(rooted, unsaturated)
    return root_zone, unsaturated - root_zone


@kernel
def infiltrate(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: ZonesState,
    water: Water,
    inflow: Inflow,
    book: Book,
) -> None:
    """Fill the root zone, then the upper zone, then the aquifer (Zellner et al. 2020, 2.3.1)."""
    if is_all_zero(inflow.top, first, last):
        return
    for cell in cells(first, last):
        offered = inflow.top[cell]
        inflow.top[cell] = 0.0
        to_roots = min(offered, state.root_deficit[cell])
        to_upper = min(offered - to_roots, state.upper_deficit[cell])
        state.root_deficit[cell] -= to_roots
        state.upper_deficit[cell] -= to_upper
        # Water is left over only once both zones are full, so only large pores remain to fill.
        recharge = max(offered - to_roots - to_upper, 0.0)
        large = at(soil.large_pores, cell)
        room = large * water.depth[cell]
        water.depth[cell] = max(room - recharge, 0.0) * inverse(large)
        water.pond[cell] += max(recharge - room, 0.0)


@formula
def add_groundwater(
    soil: ZonesSoil, state: ZonesState, water: Water, cell: int, volume: float
) -> None:
    """A rising fringe must fill the medium pores that it climbs into."""
    large, fringe = at(soil.large_pores, cell), at(soil.fringe, cell)
    depth = water.depth[cell]
    root_zone, upper_zone = _thicknesses(depth, fringe, state.rooted[cell])
    connected_pond = water.pond[cell] if depth <= 0.0 else 0.0
    gain = plus(volume, connected_pond)
    rising = max(gain, 0.0)
    falling = plus(rising, -gain)

    upper_room = large * upper_zone + state.upper_deficit[cell]
    root_room = large * root_zone + state.root_deficit[cell]
    # The fringe stops in one zone: that below it is filled, and that above it is untouched.
    stops_low = rising < upper_room
    room = upper_room if stops_low else root_room
    left = room - (rising if stops_low else rising - upper_room)
    kept = max(left, 0.0) / max(room, TINY)
    upper_kept, root_kept = (kept if stops_low else 0.0), (1.0 if stops_low else kept)
    rising = max(-left, 0.0)
    fringe_room = large * min(depth, fringe)

    state.upper_deficit[cell] *= upper_kept
    state.root_deficit[cell] *= root_kept
    below_zones = (max(fringe_room - rising, 0.0) + falling) * inverse(large)
    water.depth[cell] = upper_zone * upper_kept + root_zone * root_kept + below_zones
    water.pond[cell] = (water.pond[cell] - connected_pond) + max(rising - fringe_room, 0.0)


@kernel
def receive(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: ZonesState,
    water: Water,
    inflow: Inflow,
) -> None:
    """Take in or give up groundwater (Zellner et al. 2020, 2.3.8, made conserving)."""
    for cell in cells(first, last):
        add_groundwater(soil, state, water, cell, inflow.table[cell])
        inflow.table[cell] = 0.0


@kernel
def hold(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: ZonesState,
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
        fringe, rooted = at(soil.fringe, cell), state.rooted[cell]
        root_zone, upper_zone = _thicknesses(water.depth[cell], fringe, rooted)
        new_root_zone, new_upper_zone = _thicknesses(target, fringe, rooted)
        root_lost = max(root_zone - new_root_zone, 0.0) / max(root_zone, TINY)
        upper_lost = max(upper_zone - new_upper_zone, 0.0) / max(upper_zone, TINY)
        to_roots = state.root_deficit[cell] * root_lost
        to_upper = state.upper_deficit[cell] * upper_lost
        gain = at(soil.large_pores, cell) * (water.depth[cell] - target) + to_roots + to_upper
        state.root_deficit[cell] -= to_roots
        state.upper_deficit[cell] -= to_upper
        water.depth[cell] = target
        inflow.outside[cell] += gain
        outflow -= gain
    book.boundary_outflow += outflow


@formula
def follow_roots(soil: ZonesSoil, state: ZonesState, cell: int, depth: float, roots: float) -> None:
    """Soil that changes zone keeps its moisture (Zellner et al. 2020, Appendix A)."""
    fringe, rooted = at(soil.fringe, cell), max(roots, soil.min_root_zone)
    root_zone, upper_zone = _thicknesses(depth, fringe, state.rooted[cell])
    growth = _thicknesses(depth, fringe, rooted)[0] - root_zone
    thickness = upper_zone if growth > 0.0 else root_zone
    share = min(growth / max(thickness, TINY), 1.0)
    moved = state.upper_deficit[cell] * max(share, 0.0) + state.root_deficit[cell] * min(share, 0.0)
    state.root_deficit[cell] += moved
    state.upper_deficit[cell] -= moved
    state.rooted[cell] = rooted


@kernel
def evapotranspire(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: ZonesState,
    water: Water,
    demand: Demand,
    inflow: Inflow,
    book: Book,
) -> None:
    """Uptake from root zone and fringe, then evaporation (Zellner et al. 2020, 2.3.6)."""
    # Two short loops keep the processor busier than one with a long chain of divisions.
    for cell in cells(first, last):
        depth = water.depth[cell]
        follow_roots(soil, state, cell, depth, min(demand.root_depth[cell], depth))
    transpiration = evaporation = 0.0
    for cell in cells(first, last):
        depth, wanted = water.depth[cell], demand.transpiration[cell]
        medium, large = at(soil.medium_pores, cell), at(soil.large_pores, cell)
        diffusivity, roots = at(soil.diffusivity, cell), min(demand.root_depth[cell], depth)
        root_zone = _thicknesses(depth, at(soil.fringe, cell), state.rooted[cell])[0]
        groundwater = large * max(at(soil.base_depth, cell) - depth, 0.0)
        per_metre = 1.0 / max(root_zone, TINY)

        stored = max(medium * root_zone - state.root_deficit[cell], 0.0)
        shallow_roots = min(roots, root_zone)
        # Uptake falls in step with the water below a point that rises with demand (FAO-56, Eq. 84).
        point = soil.stress_point + POINT_PER_DEMAND * (wanted - USUAL_DEMAND)
        share = min(wanted / max(point * medium * root_zone, TINY), 1.0)
        share = share if soil.stress_point > 0.0 else soil.uptake_share
        reachable = share * stored * (shallow_roots * per_metre)
        from_roots = min(wanted * (shallow_roots / max(roots, TINY)), reachable)
        reachable = min(soil.uptake_share * medium * (roots - shallow_roots), groundwater)
        from_fringe = max(min(wanted - from_roots, reachable), 0.0)
        transpired = from_roots + from_fringe

        drying = max(demand.evaporation[cell] - demand.shading * transpired, 0.0)
        drying *= WET_SURFACE_FACTOR if depth <= 0.0 else 1.0
        from_pond = min(drying, water.pond[cell])
        drying -= from_pond
        moisture = (stored - from_roots) * per_metre
        from_soil = moisture * min(drying * inverse(medium), root_zone, soil.evaporation_depth)
        from_table = max(min(drying - from_soil, groundwater - from_fringe), 0.0)
        from_table = from_table if root_zone < soil.evaporation_depth else 0.0
        evaporated = from_pond + from_soil + from_table

        # Dry soil draws on the table by diffusion (Gardner and Mayhugh 1958), from the bottom up.
        root_deficit, upper_deficit = state.root_deficit[cell], state.upper_deficit[cell]
        lacking = root_deficit + upper_deficit
        risen = lacking * diffusivity / max(depth * depth + diffusivity, TINY)
        risen = max(min(risen, groundwater - from_fringe - from_table), 0.0)
        to_upper = min(risen, upper_deficit)

        state.upper_deficit[cell] = upper_deficit - to_upper
        state.root_deficit[cell] = root_deficit + (from_roots + from_soil) - (risen - to_upper)
        water.pond[cell] -= from_pond
        water.depth[cell] = depth + (from_fringe + from_table + risen) * inverse(large)
        water.transpired[cell] = transpired
        water.evaporated[cell] = evaporated
        water.met_share[cell] = min(transpired / max(wanted, TINY), 1.0) if wanted > 0.0 else 1.0
        transpiration += transpired
        evaporation += evaporated
    book.transpiration += transpiration
    book.evaporation += evaporation


@formula
def _root_water(soil: ZonesSoil, state: ZonesState, water: Water, cell: int) -> float:
    rooted = state.rooted[cell]
    retained = (at(soil.small_pores, cell) + at(soil.medium_pores, cell)) * rooted
    drainable = at(soil.large_pores, cell) * max(rooted - water.depth[cell], 0.0)
    return retained + drainable - state.root_deficit[cell]


@kernel
def observe(
    day: int, first: int, last: int, soil: ZonesSoil, state: ZonesState, water: Water, book: Book
) -> None:
    """Root-zone moisture, and the stored water."""
    storage = 0.0
    for cell in cells(first, last):
        small, medium = at(soil.small_pores, cell), at(soil.medium_pores, cell)
        large, rooted = at(soil.large_pores, cell), state.rooted[cell]
        stored = _root_water(soil, state, water, cell)
        water.capacity[cell] = medium * rooted
        content = stored / rooted
        water.available[cell] = max(content - small, 0.0) * inverse(medium)
        water.saturation[cell] = min(content * inverse(small + medium + large), 1.0)
        deficits = state.root_deficit[cell] + state.upper_deficit[cell]
        storage += water.pond[cell] - large * water.depth[cell] - deficits
    book.storage += storage


@kernel
def describe(
    day: int,
    first: int,
    last: int,
    soil: ZonesSoil,
    state: ZonesState,
    water: Water,
    layers: Layers,
) -> None:
    """The water in each compartment."""
    for cell in cells(first, last):
        retained = at(soil.small_pores, cell) + at(soil.medium_pores, cell)
        porosity = retained + at(soil.large_pores, cell)
        top = max(water.depth[cell], state.rooted[cell])
        layers.water[POND, cell] = water.pond[cell]
        layers.water[ROOTS, cell] = _root_water(soil, state, water, cell)
        subsoil = retained * (top - state.rooted[cell]) - state.upper_deficit[cell]
        layers.water[SUBSOIL, cell] = max(subsoil, 0.0)
        layers.water[MIXING, cell] = porosity * layers.mixing_thickness
        below = at(layers.bottom, cell) - top - layers.mixing_thickness
        layers.water[DEEP, cell] = porosity * max(below, 0.0)


ZONES = Kernels(infiltrate, receive, hold, evapotranspire, observe, describe)
