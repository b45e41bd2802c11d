"""The landscape: its parts, its state, and the order of a day."""

from datetime import date
from typing import Any

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Inflow, tally
from ..hydrology.compiling import Floats, Indices, kernel
from ..hydrology.ledger import WATER_LINES, Ledger
from ..hydrology.rain import Forcing
from ..hydrology.stages import Program, Stage, each_cell, whole_grid
from ..inputs.calendar import DAY
from .parts.cropping import Cropping
from .parts.exchange import Exchange
from .parts.groundwater import Groundwater, first_table
from .parts.nitrogen import Nitrogen
from .parts.practices import Practices
from .parts.prescribed import MODELS, Prescribed
from .parts.richards import Richards
from .parts.soil import build_column, texture_of
from .parts.surface import Surface, rainfall
from .site import Site

LINES_BESIDE_WELLS = 128
_FROM_SETTINGS = ("irrigation.plans", "irrigation.crops", "fertiliser.plans", "fertiliser.amounts")


@kernel
def read_wells(day: int, first: int, last: int, wells: Indices, depth: Floats, row: Floats) -> None:
    """Note the depth in each well's cell."""
    for well in range(wells.size):
        row[well] = depth[wells[well]]


class Landscape:
    """Advances many days in one compiled call, obeying the standing orders in its parts."""

    def __init__(self, site: Site) -> None:
        self.site, self.today = site, site.start
        tenure, weather, count = site.tenure, site.weather, site.terrain.cells
        # Unfarmed land is the field after the last, and belongs to the owner after the last.
        farms, fields = len(tenure.farm_names), len(tenure.field_names)
        self.field = np.where(tenure.field_of_cell < 0, fields, tenure.field_of_cell).astype("i4")
        self.owner = np.append(tenure.field_farm, farms).astype("i4")[self.field]
        self.has_table = site.scenario.groundwater.mode != "free"

        texture = texture_of(site)
        table = first_table(site, texture)
        is_richards = site.scenario.soil.column == "richards"
        self.richards = richards = Richards(site, texture, table) if is_richards else None
        of_soil = richards.lines if richards else 0
        self.ledger = Ledger(LINES_BESIDE_WELLS + site.well_cells.size + of_soil)
        self._book = book = self.ledger.open("water", WATER_LINES)
        self._inflow = inflow = Inflow(per_cell(count), per_cell(count), per_cell(count))
        rain, et0 = (np.ascontiguousarray(days, float) for days in (weather.rain_m, weather.et0_m))
        self._forcing = forcing = Forcing(
            rain, et0, weather.station_of_cell, site.start.toordinal()
        )

        self.column = column = (
            richards.build_column(self.ledger)
            if richards
            else build_column(site, texture, table.depth, table.base_depth)
        )
        self.water = water = column.water
        has_nitrogen = site.scenario.nitrogen.model != "off"
        self.surface = Surface(site, water, book, record_moves=has_nitrogen or farms > 1)
        self.groundwater = Groundwater(site, table, column, inflow, book)
        self.exchange = Exchange(self.owner, farms, self.groundwater, self.surface)
        self.nitrogen = None
        if has_nitrogen:
            flows = (self.surface, self.groundwater, self.exchange)
            self.nitrogen = Nitrogen(site, table, column, inflow, forcing, *flows, self.ledger)
        self.cropping = Cropping(site, column, self.field)
        stand = self.cropping.stand
        self.practices = Practices(
            site, self.owner, table, column, stand, forcing, inflow, book, self.nitrogen
        )
        self._rain = rainfall(site, texture, forcing, stand.cover, water, inflow, book)
        self._prescribed = None
        if site.scenario.crops.model in MODELS:
            plants = (stand, self.cropping.curves, self.cropping.traits)
            self._prescribed = Prescribed(
                site, plants, forcing, water, inflow, book, self.ledger, self.nitrogen
            )
        stages = self._stages()
        if richards:
            self._day = richards.program(stages, self.ledger)
        else:
            self._day = Program(stages, count, self.ledger.row)

        if self.nitrogen:
            self.take_stock()
            self.nitrogen.fill()

    def _stages(self) -> list[Stage]:
        """The order of a day, after Zellner et al. (2020, 2.3)."""
        column, kernels, inflow, book = self.column, self.column.kernels, self._inflow, self._book
        nitrogen, groundwater, exchange = self.nitrogen, self.groundwater, self.exchange
        stages = [self.cropping.sow, *self.practices.at_dawn]
        stages += nitrogen.at_dawn if nitrogen else []
        known = self._prescribed
        soak = [*known.before_rain, self._rain, *known.after_rain] if known else [self._rain]
        soak += [column.stage(kernels.infiltrate, inflow, book), *groundwater.hold]
        soak += nitrogen.after_rain if nitrogen else []
        run_off = [*self.surface.flow, *exchange.after_runoff]
        run_off += nitrogen.after_runoff if nitrogen else []
        seep = [*groundwater.flow, *exchange.after_groundwater]
        seep += nitrogen.after_groundwater if nitrogen else []
        seep += [column.stage(kernels.receive, inflow)] if groundwater.flow else []
        demand = known.demand if known else None
        grow = self.cropping.growth(self._forcing, inflow, book, nitrogen, demand)
        grow += [*groundwater.hold, *(nitrogen.after_vapour if nitrogen else [])]
        # A Richards column takes rain and gives vapour together, and only then knows its runoff.
        if self.richards:
            stages += [*seep, *soak, *grow, *run_off, *(nitrogen.settle if nitrogen else [])]
        else:
            stages += [*soak, *run_off, *seep, *grow]
        stages += [nitrogen.tally] if nitrogen else []
        stages += [*self.practices.at_dusk, column.stage(kernels.observe, book)]
        stages += [each_cell(tally, self.water, book), self.cropping.harvest]
        if (wells := self.site.well_cells).size:
            row = self.ledger.reserve("wells", tuple(map(str, range(wells.size))))
            stages.append(whole_grid(read_wells, wells, self.water.depth, row))
        return stages

    def advance(self, days: int) -> Floats:
        """Run some days, and return the ledger's row for each."""
        if not 0 < days <= (self.site.end - self.today).days + 1:
            raise ValueError(f"{days} days from {self.today} leave the run's weather")
        rows = self._day.run(self.today.toordinal(), days)
        if self.richards:
            self.richards.check(rows, self.today)
        self.today += days * DAY
        return rows

    def take_stock(self) -> Floats:
        """Bring what is seen of the columns up to date, and return a row with what is stored."""
        stages = [self.column.stage(self.column.kernels.observe, self._book)]
        stages += [self.nitrogen.describe, self.nitrogen.tally] if self.nitrogen else []
        program = Program(stages, self.site.terrain.cells, self.ledger.row)
        row = program.run(self.today.toordinal(), 1)[0]
        if self.nitrogen:
            self.nitrogen.follow_water()
        return row

    @property
    def yesterday(self) -> date:
        return self.today - DAY

    def state(self) -> dict[str, np.ndarray]:
        """Every array that carries something from one day to the next, by name."""
        cropping, practices, nitrogen = self.cropping, self.practices, self.nitrogen
        groups: dict[str, Any] = {
            "water": self.water,
            "soil": self.column.state,
            "nitrogen": nitrogen and nitrogen.solute,
            "nitrogen_taken_up": nitrogen and nitrogen.taken_up,
            "stand": cropping.stand,
            "orders": cropping.orders,
            "order_terms": cropping.terms,
            "clock": cropping.clock,
            "outcomes": cropping.outcomes,
            "irrigation": practices.irrigation,
            "fertiliser": practices.fertiliser,
            "transpired": practices.transpired,
            "exchange": self.exchange.sent,
        }
        arrays = {}
        for name, group in groups.items():
            if isinstance(group, np.ndarray):
                arrays[name] = group
            elif group is not None:
                arrays |= {f"{name}.{key}": array for key, array in group._asdict().items()}
        return {name: array for name, array in arrays.items() if name not in _FROM_SETTINGS}
