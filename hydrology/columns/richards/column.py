"""The Richards column's side of the contract.

`infiltrate` and `hold` only note what the day brings, and `evapotranspire` books what `solve`,
which must come just before it, made of that.
"""

import numpy as np

from ...compiler import TINY, Floats, cells, kernel
from ...ledger import Book
from ..contract import (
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
from .curves import look_up
from .profile import (
    FIELD,
    MOBILE,
    RESIDUAL_WATER,
    WILTING,
    Counts,
    RichardsSoil,
    RichardsState,
    bottom_of,
    drainable,
    slice_at,
)


@kernel
def start(day: int, first: int, last: int, soil: RichardsSoil, state: RichardsState) -> None:
    """Give each slice the water that its head implies."""
    for cell in range(first, last):
        for place in range(soil.slices[cell]):
            material, head = int(soil.material[soil.profile[cell], place]), state.head[cell, place]
            half = 0.5 * (bottom_of(soil, cell, place) - soil.tops[place])
            above = look_up(soil.table, material, head - half)[0]
            state.stored[cell, place] = look_up(soil.table, material, head + half)[0] - above


@kernel
def infiltrate(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    inflow: Inflow,
    book: Book,
) -> None:
    """Put the day's water on the surface."""
    for cell in range(first, last):
        state.surface[cell] += inflow.top[cell]
        inflow.top[cell] = 0.0


@kernel
def _fill(soil: RichardsSoil, state: RichardsState, cell: int, volume: float) -> float:
    """Saturate slices from the bottom up. Returns what is left over."""
    materials = soil.material[soil.profile[cell]]
    for place in range(soil.slices[cell] - 1, -1, -1):
        thickness = bottom_of(soil, cell, place) - soil.tops[place]
        room = thickness * soil.contents[materials[place], MOBILE] - state.stored[cell, place]
        if room > 1e-9:
            state.stored[cell, place] += min(room, volume)
            if room >= volume:
                return 0.0
            volume -= room
    return volume


@kernel
def _drain(
    soil: RichardsSoil, state: RichardsState, cell: int, depth: float, volume: float
) -> None:
    """Drain slices to field capacity from the table down, and then all in proportion."""
    stored = state.stored[cell]
    for place in range(slice_at(soil, cell, depth), soil.slices[cell]):
        spare = drainable(soil, state, cell, place, depth)
        stored[place] -= min(spare, volume)
        if spare >= volume:
            return
        volume -= spare
    total = TINY
    for place in range(soil.slices[cell]):
        total += stored[place]
    for place in range(soil.slices[cell]):
        stored[place] -= stored[place] * (volume / total)


@kernel
def receive(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    inflow: Inflow,
) -> None:
    """Add or take groundwater at the table. The day's solve then spreads the change."""
    for cell in range(first, last):
        volume = inflow.table[cell]
        inflow.table[cell] = 0.0
        if volume > 0.0:
            water.pond[cell] += _fill(soil, state, cell, volume)
        elif volume < 0.0:
            from_pond = min(-volume, water.pond[cell]) if water.depth[cell] <= 0.0 else 0.0
            water.pond[cell] -= from_pond
            _drain(soil, state, cell, water.depth[cell], -volume - from_pond)
        state.standing[cell] = state.surface[cell] + water.pond[cell]


@kernel
def hold(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    held: Held,
    inflow: Inflow,
    book: Book,
) -> None:
    """Fix the head at the depth of a held table."""
    change = held.change[day - held.first_day]
    for cell in range(first, last):
        if held.depth[cell] >= 0.0:
            state.held_depth[cell] = water.depth[cell] = max(held.depth[cell] + change, 0.0)


@kernel
def evapotranspire(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    demand: Demand,
    inflow: Inflow,
    book: Book,
) -> None:
    """Book the day's solve."""
    for cell in range(first, last):
        book.transpiration += water.transpired[cell]
        book.evaporation += water.evaporated[cell]


@kernel
def _down_to(
    soil: RichardsSoil, state: RichardsState, cell: int, depth: float
) -> tuple[float, float, float, float]:
    """Above a depth: the water, and what it would be at saturation, wilting and field capacity."""
    materials = soil.material[soil.profile[cell]]
    unmoving = stored = full = wilting = field = 0.0
    for place in range(soil.slices[cell]):
        top, bottom = soil.tops[place], bottom_of(soil, cell, place)
        if top >= depth:
            break
        contents, part = soil.contents[materials[place]], min(bottom, depth) - top
        stored += state.stored[cell, place] * (1.0 if bottom <= depth else part / (bottom - top))
        unmoving += part * contents[RESIDUAL_WATER]
        full += part * contents[MOBILE]
        wilting += part * contents[WILTING]
        field += part * contents[FIELD]
    return unmoving + stored, unmoving + full, unmoving + wilting, unmoving + field


@kernel
def observe(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    book: Book,
) -> None:
    """Root-zone moisture, and the stored water."""
    storage = 0.0
    for cell in range(first, last):
        stored, full, wilting, field = _down_to(soil, state, cell, state.rooted[cell])
        water.saturation[cell] = min(stored / full, 1.0)
        water.capacity[cell] = field - wilting
        water.available[cell] = (stored - wilting) / (field - wilting)
        state.standing[cell] = total = state.surface[cell] + water.pond[cell]
        for place in range(soil.slices[cell]):
            total += state.stored[cell, place]
        storage += total
    book.storage += storage


@kernel
def describe(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    layers: Layers,
) -> None:
    """The water in each compartment. The mixing layer adds its thickness to the column."""
    floors = soil.tops[1:]
    for cell in cells(first, last):
        rooted, materials = state.rooted[cell], soil.material[soil.profile[cell]]
        table, deepest = max(water.depth[cell], rooted), np.uint64(soil.slices[cell] - 1)
        roots = below_roots = below_table = porosity = top = 0.0
        for place in cells(0, soil.slices[cell]):
            bottom = floors[place] if place < deepest else soil.base[cell]
            contents = soil.contents[np.uint64(materials[place])]
            held = state.stored[cell, place] + (bottom - top) * contents[RESIDUAL_WATER]
            porosity = contents[RESIDUAL_WATER] + contents[MOBILE]
            if bottom <= rooted:
                roots += held
            else:
                share = (rooted - top) / (bottom - top) if top < rooted else 0.0
                roots += share * held
                below_roots += (1.0 - share) * held
                below_table += porosity * max(bottom - max(top, table), 0.0)
            top = bottom
        layers.water[POND, cell] = water.pond[cell] + state.surface[cell]
        layers.water[ROOTS, cell] = roots
        layers.water[SUBSOIL, cell] = max(below_roots - below_table, 0.0)
        layers.water[MIXING, cell] = porosity * layers.mixing_thickness
        layers.water[DEEP, cell] = min(below_table, max(below_roots, 0.0))


@kernel
def read_sensors(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    depths: Floats,
    sensor_cells: Counts,
    row: Floats,
) -> None:
    """The head on a straight line between the middles of slices, and the water at that head."""
    for sensor in range(depths.size):
        cell, depth = int(sensor_cells[sensor]), depths[sensor]
        own = slice_at(soil, cell, depth)
        middle = 0.5 * (soil.tops[own] + bottom_of(soil, cell, own))
        other = own - 1 if depth < middle else own + 1
        gradient = 0.0 if soil.drains_freely else 1.0
        if 0 <= other < soil.slices[cell]:
            distance = 0.5 * (soil.tops[other] + bottom_of(soil, cell, other)) - middle
            gradient = (state.head[cell, other] - state.head[cell, own]) / distance
        head = state.head[cell, own] + gradient * (depth - middle)
        material = int(soil.material[soil.profile[cell], own])
        mobile = look_up(soil.table, material, head)[1]
        row[2 * sensor] = soil.contents[material, RESIDUAL_WATER] + mobile
        row[2 * sensor + 1] = -head


RICHARDS = Kernels(infiltrate, receive, hold, evapotranspire, observe, describe)
