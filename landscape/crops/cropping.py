"""The crops of a site, and the orders to sow them."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ...hydrology.arrays import per_cell
from ...hydrology.columns.contract import Column, Demand, Inflow
from ...hydrology.compiling import Floats, Indices, PerCell
from ...hydrology.ledger import Book, Ledger
from ...hydrology.rain import Forcing
from ...hydrology.stages import Stage, each_cell, whole_grid
from ..climate import Climate
from ..nitrogen.mineral import Nitrogen
from ..site import Site
from . import calendar, canopy, harm, sowing
from .seedbed import Seedbed, judge_seedbed
from .stand import Stand
from .tables import tabulate
from .thermal.process import ThermalCrops


class Hooks(NamedTuple):
    """Stages that other parts put among those of growth."""

    before_column: list[Stage]
    after_column: list[Stage]
    after_growth: list[Stage]


def _sowing_depth(site: Site, field: Indices) -> PerCell:
    """What a history's file records was sown, however wet the model makes that ground."""
    depth = site.scenario.crops.firm_depth_m
    chooses = np.array([f.sowing.rule != "history" or not f.sowing.file for f in site.farmers])
    return depth if chooses.all() else depth * np.append(chooses[site.tenure.field_farm], 1)[field]


class Cropping:
    """`thermal`, `feeding` and `returns` are None in the other crop models."""

    def __init__(
        self, site: Site, column: Column, field: Indices, climate: Climate, ledger: Ledger
    ) -> None:
        count, fields = site.terrain.cells, len(site.tenure.field_names) + 1
        self._site, self._column = site, column
        self.curves, self.traits = tabulate(site.crops)
        self.stand = Stand.bare(count)
        self.orders = sowing.Orders.none(count)
        self.gives_way = np.zeros(len(site.crops.names), np.int32)  # by crop, to any other
        # Each cell waits on one row at most.
        self.terms = np.zeros(min(count + 1, 4096 + 4 * fields), sowing.TERMS)
        self._full_rows = 0
        self.clock = np.full(2, sowing.FAR_AWAY, np.int32)
        sums = np.zeros((fields, len(site.crops.names), 5))
        by_crop = np.zeros((2, len(site.crops.names), count), np.float32)
        self.outcomes = sowing.Outcomes(sums, *map(np.zeros, [count] * 5 + [1]), by_crop=by_crop)
        plants = (self.clock, self.stand, self.traits)
        results = (field, self.outcomes)
        self.sow: list[Stage] = []
        verdict = self._judge_seedbed(field, climate)
        orders = (self.orders, self.terms)
        firm_depth = site.scenario.crops.firm_depth_m
        self._sowing_depth: Any = _sowing_depth(site, field)
        ground = (self._sowing_depth, verdict)
        self.sow.append(whole_grid(sowing.sow, *orders, *plants, column.water, *results, *ground))
        self.harm = harm.Harm(per_cell(count), per_cell(count))
        self._needs = needs = harm.tabulate_needs(site.crops)
        self.feel_wetness: list[Stage] = []
        if firm_depth or needs["per_waterlogged_day"].any():
            wetness = (firm_depth, self.stand, column.water, climate.forcing)
            self.feel_wetness.append(each_cell(harm.waterlog, self.harm, needs, *wetness))
        from_biomass = site.scenario.crops.model == "canopy"
        self.thermal = self.feeding = self.returns = None
        if site.scenario.crops.model == "thermal":
            self.thermal = thermal = ThermalCrops(site, self.stand, self.traits, climate, ledger)
            self.feeding, self.returns = thermal.feeding, thermal.returns
            self.harvest = [thermal.harvest(self.clock, *results)]
        else:
            self.harvest = self._weigh_season(climate)
            yields = (from_biomass, self.harm.loss)
            self.harvest.append(whole_grid(sowing.harvest, *plants, *yields, *results))

    def _weigh_season(self, climate: Climate) -> list[Stage]:
        weather, needs = self._site.weather, self._needs
        if not harm.feels_weather(needs) or weather.tmin_c is None or weather.tmax_c is None:
            return []
        seasons = harm.Seasons(climate.air.tmin, climate.air.tmax, climate.radiation)
        crops = (self.harm, needs, self.curves.critical, self.clock, self.stand)
        return [whole_grid(harm.weigh_season, *crops, seasons, climate.forcing)]

    def _judge_seedbed(self, field: Indices, climate: Climate) -> Indices | None:
        """Add the stage that does so, if any farmer waits for one. Returns where it writes."""
        site, farms = self._site, len(self._site.farmers)
        rules = {n: f.sowing for n, f in enumerate(site.farmers) if f.sowing.waits_for_seedbed}
        if not rules:
            return None
        least = np.full((farms + 1, len(site.crops.names)), -np.inf)
        needs_firm, heat = np.zeros(farms + 1, np.int32), None
        for farm, rule in rules.items():
            needs_firm[farm], wanted = rule.wait_for_firm_ground, rule.min_soil_temperature_c
            key = f"{site.farmer_key(farm)}.sowing.min_soil_temperature_c"
            if wanted is not None:
                climate.air_for(key)
                heat = climate.heat
                by_crop = (
                    wanted if isinstance(wanted, dict) else dict.fromkeys(site.crops.names, wanted)
                )
                for crop, temperature in by_crop.items():
                    least[farm, site.crops.number(crop, key)] = temperature
        farm_of = np.append(site.tenure.field_farm, farms).astype(np.int32)[field]
        verdict = per_cell(field.size, 0, np.int32)
        orders = (Seedbed(least, needs_firm, farm_of), self.orders, self.terms, self.clock)
        land = (self._column.water, climate.snow_cover, heat, climate.forcing)
        self.sow.append(whole_grid(judge_seedbed, *orders, *land, verdict))
        return verdict

    def growth(
        self,
        forcing: Forcing,
        inflow: Inflow,
        book: Book,
        nitrogen: Nitrogen | None,
        hooks_for: Callable[[Demand], Hooks],
        prescribed: Demand | None = None,
    ) -> list[Stage]:
        """The crops' demand, the column's answer to it, and what the crops make of that."""
        column, thermal = self._column, self.thermal
        if thermal:
            demand, ask = thermal.demand, thermal.ask(column.water)
            grow = thermal.grow(column.water, nitrogen, self.gives_way, self.harm, self._needs)
        else:
            demand, ask, grow = self._by_dates(forcing, nitrogen, prescribed)
        before, after, last = hooks_for(demand)
        answer = column.stage(column.kernels.evapotranspire, demand, inflow, book)
        return [*ask, *before, answer, *after, *grow, *last]

    def _by_dates(
        self, forcing: Forcing, nitrogen: Nitrogen | None, prescribed: Demand | None
    ) -> tuple[Demand, list[Stage], list[Stage]]:
        """The models whose seasons keep to the calendar: their stages before and after uptake."""
        scenario, water = self._site.scenario, self._column.water
        stand, curves, traits = self.stand, self.curves, self.traits
        model = canopy if scenario.crops.model == "canopy" else calendar
        demand = prescribed or model.demand_of(stand)
        wanted = (demand.transpiration, demand.evaporation)
        if model is canopy:
            leaves = canopy.Canopy(per_cell(stand.cover.size), per_cell(stand.cover.size, 1))
            bare = scenario.crops.evaporation_coefficient
            ask = [
                each_cell(canopy.ask, stand, curves, traits, forcing, water, leaves, bare, *wanted)
            ]
            grow = [each_cell(canopy.grow, stand, curves, traits, water, leaves, wanted[0])]
            uptake: Any = leaves
            if nitrogen:
                ask.insert(
                    0, each_cell(canopy.sense_nitrogen, stand, traits, nitrogen.solute, leaves)
                )
        else:
            asked = each_cell(calendar.ask, stand, curves, forcing, water, *wanted)
            ask = [] if prescribed else [asked]
            grow = [each_cell(calendar.grow, stand, curves, traits, water, wanted[0])]
            uptake = scenario.nitrogen.daily_uptake_share
        if nitrogen:
            pools = (nitrogen.solute, uptake, nitrogen.taken_up, nitrogen.book)
            grow.insert(0, each_cell(model.take_nitrogen, stand, traits, water, *pools))
        return demand, ask, grow

    def order(
        self,
        cells: np.ndarray,
        crop: str,
        first: date,
        last: date,
        limits: tuple[float, float, float] = (0.0, -np.inf, np.inf),
        read_cell: np.ndarray | None = None,
        error: Floats | float = 0.0,
        note: int = -1,
    ) -> None:
        """Sow a crop on the first day of a window on which a cell is free and within limits.

        The limits are the least depth to water, and the least and most available water.
        A `note` of 0 or more marks an order whose outcome someone will come back for.
        """
        crops, orders = self._site.crops, self.orders
        if self.thermal:
            self.thermal.warn_of_misfit(crop)
        season = crops[crop].season(first)
        days = (first, last, season.start, season.harvest)
        first_day, last_day, start, harvest = (day.toordinal() for day in days)
        lead = (season.start - season.sowing).days
        row = self._free_row()
        number = crops.names.index(crop)
        self.terms[row] = (number, first_day, last_day, lead, start, harvest, note, *limits)
        orders.status[cells] = sowing.WAITING
        orders.terms[cells] = row
        orders.read_cell[cells] = cells if read_cell is None else read_cell
        orders.error[cells] = error
        self.clock[sowing.NEXT_SOWING] = min(self.clock[sowing.NEXT_SOWING], first_day)

    def held_until(self, cells: np.ndarray) -> np.ndarray:
        """The day on which each cell's crop is harvested, or 0 if none stands in the way."""
        standing = self.stand.crop[cells]
        return self.stand.harvest_day[cells] * ((standing > 0) & (self.gives_way[standing] == 0))

    def may_wait(self, cells: np.ndarray, first: date) -> np.ndarray:
        """Which cells may not be fit to sow on a day, as far as can be told today."""
        least = self._sowing_depth
        is_soft = self._column.water.depth[cells] < (least[cells] if np.ndim(least) else least)
        return is_soft | (self.held_until(cells) >= first.toordinal())

    def _free_row(self) -> int:
        """The first. Rows are freed only when all are in use."""
        crop, orders = self.terms["crop"], self.orders
        for _ in range(2):
            for row in range(self._full_rows, crop.size):
                if not crop[row]:
                    self._full_rows = row
                    return row
            noted = (self.terms["note"][orders.terms] >= 0) & (orders.status != sowing.NO_ORDER)
            used = np.zeros(crop.size, bool)
            used[orders.terms[noted | (orders.status == sowing.WAITING)]] = True
            orders.status[~noted & (orders.status != sowing.WAITING)] = sowing.NO_ORDER
            crop[~used] = self._full_rows = 0
        raise RuntimeError(f"More than {crop.size} different orders to sow are waiting.")

    @property
    def cover(self) -> Indices:
        """The number of the living crop in each cell."""
        return np.where(self.stand.first_row > 0, self.stand.crop, 0)
