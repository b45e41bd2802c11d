"""The `thermal` crops of a site, with their budgets of carbon and nitrogen."""

from typing import Any

import numpy as np

from ....hydrology.arrays import per_cell
from ....hydrology.columns.contract import Demand, Water
from ....hydrology.compiling import Indices
from ....hydrology.ledger import Ledger
from ....hydrology.stages import Stage, each_cell, whole_grid
from ...balances import Columns, Days, balance
from ...climate import Climate
from ...nitrogen.mineral import Nitrogen
from ...process import Layer, Part
from ...site import Site
from ...units import CARBON_SHARE, DAYS_PER_YEAR, KG_HA_PER_KG_M2, T_HA_PER_KG_M2
from ..harm import Harm, feels_weather
from ..nutrition import Feeding, Returns
from ..sowing import Outcomes
from ..stand import Stand
from ..tables import Traits
from . import evening, growth, morning
from .kinds import tabulate_kinds
from .plants import LINES, NITROGEN_LINES, Plants, Sky, Today, tally
from .suitability import misfit

MIDWINTER_MONTH = {"north": 1, "south": 7}


class ThermalCrops(Part):
    def __init__(
        self, site: Site, stand: Stand, traits: Traits, climate: Climate, ledger: Ledger
    ) -> None:
        count = site.terrain.cells
        self._site, self._stand, self._traits, self._climate = site, stand, traits, climate
        self._sky, self._kinds = _sky(site, climate), tabulate_kinds(site.crops)
        self._checked: set[str] = set()
        self._book = ledger.open("crop", LINES)
        self.plants, self.harvested = Plants.none(count), per_cell(count)
        self._today = Today(*(per_cell(count) for _ in Today._fields))
        self.feeding = Feeding(*(per_cell(count) for _ in Feeding._fields))
        self.returns = Returns(*(per_cell(count) for _ in Returns._fields))
        # The canopy's shade is already in the demand for evaporation.
        self.demand = Demand(per_cell(count), per_cell(count), stand.roots, 0.0)

    def warn_of_misfit(self, crop: str) -> None:
        """Once for each crop that is sown."""
        if crop not in self._checked:
            self._checked.add(crop)
            self._site.warnings += filter(None, [misfit(self._site.crops[crop], self._climate.air)])

    def ask(self, water: Water) -> list[Stage]:
        crops, weather = (self.plants, self._kinds, self._stand), (self._sky, self._climate.forcing)
        wanted = (self.demand.transpiration, self.demand.evaporation)
        passed = (self._today, self.returns)
        return [
            each_cell(morning.follow_sowing, *crops, self.returns, self._book),
            each_cell(morning.ask, *crops, *weather, water, *passed, *wanted, self._book),
        ]

    def grow(
        self,
        water: Water,
        nitrogen: Nitrogen | None,
        is_left: Indices,
        harm: Harm,
        needs: np.ndarray,
    ) -> list[Stage]:
        """`is_left` flags the crops that are never harvested."""
        plants, kinds, stand, today = self.plants, self._kinds, self._stand, self._today
        crops, weather = (plants, kinds, stand), (self._sky, self._climate.forcing)
        shed = (self.returns, self._book)
        stages = [each_cell(growth.grow, *crops, self._traits, *weather, water, today, *shed)]
        if nitrogen:
            stages += [
                each_cell(growth.want_nitrogen, plants, kinds, today, self.feeding),
                *nitrogen.supply(self.feeding, stand, water),
                each_cell(growth.nourish, *crops, today, self.feeding, *shed, nitrogen.book),
            ]
        snow = self._climate.snow_cover
        if feels_weather(needs) or kinds["per_thirst"].any():
            stages.append(each_cell(evening.set_grain, plants, kinds, needs, *weather, harm.loss))
        ends = (snow, is_left, harm.loss)
        return [*stages, each_cell(evening.tend, *crops, *weather, *ends, *shed)]

    def harvest(self, clock: Indices, field: Indices, outcomes: Outcomes) -> Stage:
        crops = (self.plants, self._kinds, self._stand, self._traits)
        return whole_grid(evening.gather, clock, *crops, field, outcomes, self.harvested)

    def stock(self) -> list[Stage]:
        return [each_cell(tally, self.plants, self._book)]

    def state(self) -> dict[str, Any]:
        return {
            "plants": self.plants,
            "crop_returns": self.returns,
            "outcomes.harvested": self.harvested,
        }

    def columns(self, days: Days) -> Columns:
        book, carbon = days.book("crop"), CARBON_SHARE * KG_HA_PER_KG_M2
        terms = (("growth",), ("harvest", "returned"), ())
        columns = balance("crop_carbon", "kg_ha", carbon, book, terms, days.first)
        columns["crop_carbon_kg_ha"] = carbon * book["storage"]
        if self._site.scenario.nitrogen.model != "off":
            own = {line: book[f"n_{line}"] for line in NITROGEN_LINES}
            own["change"] = days.change("crop.n_storage")
            terms = (("uptake", "fixation", "seed"), ("harvest", "returned"), ())
            columns |= balance("crop_nitrogen", "kg_ha", KG_HA_PER_KG_M2, own, terms, days.first)
            columns["crop_nitrogen_kg_ha"] = KG_HA_PER_KG_M2 * own["storage"]
        return columns

    def changing_maps(self) -> dict[str, Layer]:
        def shoot(land: Any) -> np.ndarray:
            return T_HA_PER_KG_M2 * land.cropping.thermal.plants.shoot

        return {"shoot_mass": Layer("dry matter of the crop above ground", "t hm-2", shoot)}

    def whole_run_maps(self) -> dict[str, Layer]:
        def yearly(land: Any) -> np.ndarray:
            years = max((land.today - land.site.start).days / DAYS_PER_YEAR, 1.0)
            return T_HA_PER_KG_M2 * land.cropping.thermal.harvested / years

        return {"mean_yield": Layer("dry matter harvested in a year", "t hm-2 year-1", yearly)}


def _sky(site: Site, climate: Climate) -> Sky:
    air = climate.air_for('crops.model = "thermal"')
    _, deficit, estimates = climate.growing
    if estimates and (note := f"Crops take {' and '.join(estimates)}.") not in site.notes:
        site.notes.append(note)
    days = np.datetime64(site.start) + np.arange(site.days).astype("m8[D]")
    months = days.astype("M8[M]")
    in_month = months.astype(int) % 12 + 1 == MIDWINTER_MONTH[site.crops.calendar]
    moistness = np.ascontiguousarray(np.broadcast_to(deficit**-0.59, air.tmin.shape), float)
    is_midwinter = (in_month & (days == months)).astype(np.int32)
    return Sky(air.tmin, air.tmax, climate.radiation, moistness, is_midwinter)
