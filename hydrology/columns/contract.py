"""What every soil column is given and what it shows. Nothing else reads a column's own state."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..arrays import per_cell
from ..compiler import Floats, PerCell, cells, kernel
from ..ledger import Book
from ..stages import Stage, each_cell

# The compartments of a column, from the top. The roots' one is as deep as the roots, wherever
# the table is; the subsoil runs from there to the table; the mixing layer lies under both.
POND, ROOTS, SUBSOIL, MIXING, DEEP = range(5)
COMPARTMENTS = 5

# A cell is flooded when its pond is deeper than this, m.
FLOOD_DEPTH = 0.01


class Water(NamedTuple):
    """The water of each cell as crops, farmers and neighbours meet it, in metres."""

    depth: Floats  # of the water table, 0 at the surface
    pond: Floats
    transpired: Floats  # today
    evaporated: Floats  # today, from pond and soil
    met_share: Floats  # of the roots' demand, as the column now stands
    saturation: Floats  # of the root zone: water over porosity
    available: Floats  # of the root zone: 0 at wilting, 1 at field capacity
    capacity: Floats  # water in the root zone between those two
    flooded_days: Floats

    @classmethod
    def at_depth(cls, depth: Floats) -> "Water":
        water = cls(per_cell(depth.size, depth), *(per_cell(depth.size) for _ in cls._fields[1:]))
        water.met_share[:] = 1.0
        return water


class Demand(NamedTuple):
    """What the crop and the air ask of a column today, in metres."""

    transpiration: Floats
    evaporation: Floats
    root_depth: Floats
    shading: float  # evaporation falls by this share of what is transpired


class Inflow(NamedTuple):
    """Water on its way into each column, in metres. The column empties the first two."""

    top: Floats  # offered to the soil surface
    table: Floats  # net gain of groundwater
    outside: Floats  # net gain at the table from beyond the landscape; only solutes read it


class Layers(NamedTuple):
    """The water in each compartment. Flows between them follow from its changes."""

    water: Floats  # [compartment, cell], m
    mixing_thickness: float
    bottom: PerCell  # depth at which the deep compartment ends


class Kernels(NamedTuple):
    """One kind of column. Each kernel takes `(soil, state, water)`, and then what is listed."""

    infiltrate: Callable[..., None]  # inflow, book: takes `inflow.top`; what is refused ponds
    receive: Callable[..., None]  # inflow: takes `inflow.table`
    hold: Callable[..., None]  # held, inflow, book: brings held tables to their depth
    evapotranspire: Callable[..., None]  # demand, inflow, book
    observe: Callable[..., None]  # book: root-zone moisture, and the storage
    describe: Callable[..., None]  # layers


class Column(NamedTuple):
    """The columns of a landscape."""

    kernels: Kernels
    soil: Any
    state: Any
    water: Water
    specific_yield: PerCell  # the least water that moves the table by a metre
    stress_point: PerCell  # the share of available water below which crops suffer

    def stage(self, kernel: Callable[..., None], *arguments: Any) -> Stage:
        return each_cell(kernel, self.soil, self.state, self.water, *arguments)


class Held(NamedTuple):
    """Water tables that something outside the landscape keeps at a depth."""

    depth: Floats  # negative where the table is free to move
    change: Floats  # added to it on each day of the run
    first_day: int


@kernel
def tally(day: int, first: int, last: int, water: Water, book: Book) -> None:
    """Add up the day's means, and count the days on which each cell was flooded."""
    depth = saturation = pond = flooded = 0.0
    for cell in cells(first, last):
        depth += water.depth[cell]
        saturation += water.saturation[cell]
        pond += water.pond[cell]
        flooded += 1.0 if water.pond[cell] > FLOOD_DEPTH else 0.0
    if flooded:
        for cell in cells(first, last):
            water.flooded_days[cell] += 1.0 if water.pond[cell] > FLOOD_DEPTH else 0.0
    book.depth += depth
    book.saturation += saturation
    book.pond += pond
    book.flooded += flooded
