"""What another model gives a landscape, and the maps that it needs in return."""

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Inflow, Water
from ..hydrology.compiler import Floats, PerCell, at, cells, kernel
from ..hydrology.ledger import Book
from ..hydrology.stages import each_cell
from .columns.process import Columns
from .columns.soil import alike
from .groundwater import Groundwater
from .process import Land, Phase, Process, Stages
from .units import MM_PER_M
from .variables import (
    LOSS,
    WATER,
    Flux,
    Map,
)


@kernel
def recharge(
    day: int,
    first: int,
    last: int,
    wanted: Floats,
    taken: Floats,
    specific_yield: PerCell,
    base_depth: PerCell,
    water: Water,
    inflow: Inflow,
    book: Book,
) -> None:
    """Add water at the table, or pump it for as long as there is any above the base."""
    total = 0.0
    for cell in cells(first, last):
        stored = at(specific_yield, cell) * (at(base_depth, cell) - water.depth[cell])
        gain = max(wanted[cell], -max(stored + inflow.table[cell], 0.0))
        inflow.table[cell] += gain
        inflow.outside[cell] += gain
        taken[cell] = gain
        total += gain
    book.outflow -= total


def _is_fed(coupling: "Coupling") -> bool:
    return coupling.has_aquifer


class Coupling(Process):
    """`wanted` is each cell's recharge in m a day. Only an aquifer can be given any."""

    only_with = "BMI"
    variables = (
        Flux(
            WATER,
            LOSS,
            "coupled_outflow",
            "to another model; negative when that feeds",
            lines=("water.coupled.outflow",),
        ),
        Map(
            "transpiration",
            "the day's transpiration",
            "mm d-1",
            lambda c: MM_PER_M * c.water.transpired,
        ),
        Map(
            "evaporation",
            "the day's evaporation from soil and ponds",
            "mm d-1",
            lambda own: MM_PER_M * own.water.evaporated,
        ),
        Map(
            "water_table_elevation",
            "elevation of the water table",
            "m",
            lambda own: own.elevation_m - own.water.depth,
            when=_is_fed,
        ),
        Map(
            "coupled_recharge",
            "what the aquifer took of the recharge that was set; negative if pumped",
            "mm d-1",
            lambda own: MM_PER_M * own.taken,
            when=_is_fed,
        ),
    )

    @classmethod
    def is_on(cls, land: Land) -> bool:
        return land.site.is_coupled

    def __init__(self, land: Land) -> None:
        self.wanted, self.taken = per_cell(land.cells), per_cell(land.cells)
        self.water, self.elevation_m = land[Columns].water, land.site.elevation_m
        self.has_aquifer = land.site.scenario.groundwater.mode == "aquifer"
        if self.has_aquifer:
            self._book = land.ledger.open("water.coupled", ("outflow",))
            land[Groundwater].is_moved = True

    def stages(self, land: Land) -> Stages:
        if self.has_aquifer:
            own = land[Columns]
            ground = (
                *alike(own.column.specific_yield, own.table.base_depth),
                own.water,
                own.inflow,
            )
            yield Phase.SEEPAGE, each_cell(recharge, self.wanted, self.taken, *ground, self._book)
