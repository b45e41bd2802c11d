"""The landscape: its parts, how they are joined, and their state."""

from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Inflow
from ..hydrology.compiling import Floats
from ..hydrology.ledger import WATER_LINES, Ledger
from ..hydrology.stages import Program
from ..hydrology.threads import ThreadedProgram
from ..inputs.calendar import DAY
from .climate import Climate
from .columns.richards import Richards
from .columns.soil import Texture, build_column, texture_of
from .coupling import Coupling
from .crops.cropping import Cropping
from .crops.prescribed import MODELS, Prescribed
from .day import stages_at_rest, stages_of_a_day
from .drainage.process import Drainage, has_drains
from .exchange import PAIRS, Exchange
from .groundwater import Groundwater, Table, first_table
from .irrigation.process import Practices
from .management import SoilManagement
from .nitrogen.mineral import Nitrogen
from .nitrogen.pools.process import PoolNitrogen
from .process import Part
from .salt.process import Salt
from .site import Site
from .streams.gauges import open_gauges
from .streams.process import Streams
from .surface.course import lay_course
from .surface.process import Surface, rainfall
from .tallies import Tallies
from .transport import Paths

LINES_BESIDE_WELLS, LINES_OF_A_GAUGE = 256, 8
_FROM_SETTINGS = ("irrigation.plans", "irrigation.crops", "fertiliser.plans", "fertiliser.amounts")


class Landscape:
    """Advances many days in one compiled call, obeying the standing orders in its parts."""

    def __init__(self, site: Site) -> None:
        self.site, self.today, tenure = site, site.start, site.tenure
        # Unfarmed land is the field after the last, and belongs to the owner after the last.
        farms, fields = len(tenure.farm_names), len(tenure.field_names)
        self.field = np.where(tenure.field_of_cell < 0, fields, tenure.field_of_cell).astype("i4")
        self.owner = np.append(tenure.field_farm, farms).astype("i4")[self.field]
        self.has_table = site.scenario.groundwater.mode != "free"

        texture = texture_of(site)
        table = first_table(site, texture)
        self._build_columns(texture, table)
        self._build_flows(table)
        self._build_solutes(texture, table)
        self._build_farming(texture, table)
        self.tallies = Tallies(site, self.water, self.field, has_table=self.has_table)
        soil = self.soil_management
        parts = (self.groundwater, self.streams, self.gauges, self.cropping.thermal, self.nitrogen)
        parts += (soil.salt, soil.stubble, self.coupling, self.tallies)
        self.parts: list[Part] = [self.climate, *filter(None, parts)]

        self._stages = stages_of_a_day(self)
        if self.solutes:
            self.take_stock()
        for part in filter(None, (self.nitrogen, soil.salt)):
            part.fill()

    def _build_columns(self, texture: Texture | None, table: Table) -> None:
        site, count = self.site, self.site.terrain.cells
        is_richards = site.scenario.soil.column == "richards"
        self.richards = richards = Richards(site, texture, table) if is_richards else None
        lines = site.well_cells.size + LINES_OF_A_GAUGE * len(site.scenario.gauges)
        self.ledger = Ledger(LINES_BESIDE_WELLS + lines + (richards.lines if richards else 0))
        self.book = self.ledger.open("water", WATER_LINES)
        self.inflow = Inflow(per_cell(count), per_cell(count), per_cell(count))
        self.climate = Climate(site, self.ledger, self.book)
        self.soil_management = SoilManagement(site, self.owner, self.ledger)
        structure = self.soil_management.structure
        if richards:
            if structure:
                structure.build_on(richards)
            column = richards.build_column(self.ledger)
        else:
            column = build_column(site, texture, table.depth, table.base_depth)
        self.column = structure.reshape(column, self.book) if structure else column
        self.water = self.column.water

    def _build_flows(self, table: Table) -> None:
        """All that moves water from one column to another."""
        site, column, soil, book = self.site, self.column, self.soil_management, self.book
        has_solutes = site.scenario.nitrogen.model != "off" or site.scenario.salt.enabled
        course, owner = lay_course(site), self.owner if len(site.farmers) > 1 else None
        self.surface = Surface(
            site, column, course, self.ledger, book, record_moves=has_solutes, owner=owner
        )
        ground = (table, column, self.inflow)
        self.streams = Streams(site, course, *ground, self.ledger, book) if course else None
        if has_drains(site):
            soil.drainage = Drainage(site, *ground, self.field, self.owner)
        drains = [soil.drainage.take] if soil.drainage else []
        drains += self.streams.seep if self.streams else []
        self.coupling = Coupling(site, *ground, self.ledger) if site.is_coupled else None
        drains += self.coupling.flow if self.coupling else []
        rides = has_solutes or owner is not None
        self.groundwater = Groundwater(site, *ground, book, drains, record_flows=rides)
        outfalls = soil.drainage.outfalls if soil.drainage else None
        self.exchange = Exchange(site, self.owner, self.groundwater, self.surface, outfalls)

    def _build_solutes(self, texture: Texture | None, table: Table) -> None:
        site, soil, model = self.site, self.soil_management, self.site.scenario.nitrogen.model
        water = (table, self.column, self.inflow, self.climate.forcing)
        flows = (self.surface, self.groundwater, self.exchange, soil.drainage)
        paths = Paths(site, *water, *flows, self.ledger)
        soil.salt = Salt(paths, is_last=model == "off") if site.scenario.salt.enabled else None
        self.nitrogen = None
        if model == "pools":
            self.nitrogen = PoolNitrogen(paths, texture, self.climate)
        elif model == "mineral":
            self.nitrogen = Nitrogen(paths)
        self.solutes = [soil.salt.charge, soil.salt.sodium] if soil.salt else []
        self.solutes += [self.nitrogen.transport] if self.nitrogen else []
        if self.streams:
            self.streams.draw_on(self.groundwater)
            self.streams.connect(self.surface.to_stream, soil.drainage, self.solutes)
        self.gauges = open_gauges(site, self.streams, self.ledger)

    def _build_farming(self, texture: Texture | None, table: Table) -> None:
        """The crops, what farmers do for them, and the rain that falls through them."""
        site, soil, forcing = self.site, self.soil_management, self.climate.forcing
        self.cropping = cropping = Cropping(
            site, self.column, self.field, self.climate, self.ledger
        )
        soil.finish(cropping, self.water, self.nitrogen)
        land = (self.owner, table, self.column, cropping.stand)
        dissolved = (self.nitrogen, self.solutes, soil.salt.salinity.ece if soil.salt else None)
        self.practices = Practices(site, *land, forcing, self.inflow, self.book, *dissolved)
        cover = soil.stubble.ground_cover if soil.stubble else cropping.stand.cover
        water = (self.water, self.inflow, self.book)
        self.rain = rainfall(site, texture, forcing, cover, *water, soil.structure)
        self.prescribed = None
        if site.scenario.crops.model in MODELS:
            plants = (cropping.stand, cropping.curves, cropping.traits)
            self.prescribed = Prescribed(site, plants, forcing, *water, self.ledger, self.solutes)

    @cached_property
    def _day(self) -> Program:
        """Compiled on the first day, as some landscapes are built only to check a scenario."""
        if self.richards:
            return self.richards.program(self._stages, self.ledger)
        return ThreadedProgram(self._stages, self.site.terrain.cells, self.ledger.row)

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
        program = Program(stages_at_rest(self), self.site.terrain.cells, self.ledger.row)
        row = program.run(self.today.toordinal(), 1)[0]
        for solute in self.solutes:
            solute.follow_water()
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
            "harm": cropping.harm if cropping.feel_wetness else None,
            "orders": cropping.orders,
            "order_terms": cropping.terms,
            "clock": cropping.clock,
            "outcomes": cropping.outcomes,
            "irrigation": practices.irrigation,
            "fertiliser": practices.fertiliser,
            "transpired": practices.transpired,
            "exchange": self.exchange.amounts,
            PAIRS: self.exchange.pairs,
        } | self.soil_management.state()
        for part in self.parts:
            groups |= part.state()
        arrays = {}
        for name, group in groups.items():
            if isinstance(group, np.ndarray):
                arrays[name] = group
            elif group is not None:
                arrays |= {f"{name}.{key}": array for key, array in group._asdict().items()}
        return {name: array for name, array in arrays.items() if name not in _FROM_SETTINGS}
