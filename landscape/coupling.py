"""What another model gives a landscape, and the maps that it needs in return."""

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Column, Inflow, Water
from ..hydrology.compiling import Floats, PerCell, at, cells, kernel
from ..hydrology.ledger import Book, Ledger
from ..hydrology.stages import Stage, each_cell
from .columns.soil import alike
from .groundwater import Table
from .process import Layer, Part
from .site import Site
from .units import MM_PER_M

_FLUXES = {
    "transpiration": Layer(
        "the day's transpiration", "mm d-1", lambda land: MM_PER_M * land.water.transpired
    ),
    "evaporation": Layer(
        "the day's evaporation from soil and ponds",
        "mm d-1",
        lambda land: MM_PER_M * land.water.evaporated,
    ),
}
_OF_AQUIFER = {
    "water_table_elevation": Layer(
        "elevation of the water table", "m", lambda land: land.site.elevation_m - land.water.depth
    ),
    "coupled_recharge": Layer(
        "what the aquifer took of the recharge that was set; negative if pumped",
        "mm d-1",
        lambda land: MM_PER_M * land.coupling.taken,
    ),
}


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


class Coupling(Part):
    """`wanted` is each cell's recharge in m a day. Only an aquifer can be given any."""

    def __init__(
        self, site: Site, table: Table, column: Column, inflow: Inflow, ledger: Ledger
    ) -> None:
        self.wanted, self.taken = per_cell(site.terrain.cells), per_cell(site.terrain.cells)
        self.flow: list[Stage] = []
        if site.scenario.groundwater.mode == "aquifer":
            ground = (*alike(column.specific_yield, table.base_depth), column.water, inflow)
            book = ledger.open("water.coupled", ("outflow",))
            self.flow.append(each_cell(recharge, self.wanted, self.taken, *ground, book))

    def changing_maps(self) -> dict[str, Layer]:
        return _FLUXES | (_OF_AQUIFER if self.flow else {})
