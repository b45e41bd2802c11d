"""What a farmer with no beliefs of its own expects of a field: what that field has given."""

from typing import NamedTuple

import numpy as np

from ...hydrology.compiler import Floats
from ...inputs.scenario.sections.sowing import STANDARD_ROTATION
from ...landscape.seasons import SeasonTotals
from ...landscape.site import Site
from ..accounts import seed_costs

# Before any harvest, a crop is expected to give this share of what farms attain in a good year.
USUAL_SHARE = 0.75
REMEMBERED_YEARS = 8


class Appraisal(NamedTuple):
    """For a hectare in a year. The margin may be less a premium for risk."""

    margin: Floats
    sales: Floats
    cost: Floats

    @staticmethod
    def of_pasture(site: Site, season: int, prices: Floats, subsidy: Floats) -> Floats:
        """The same three, of a usual one."""
        crop = site.crops.names.index("pasture")
        sales = USUAL_SHARE * good_yields_t_ha(site)[crop] * prices[crop]
        cost = seed_costs(site, season)[crop] - subsidy[crop]
        return np.array([sales - cost, sales, max(cost, 0.0)])


def good_yields_t_ha(site: Site) -> Floats:
    crops = site.crops.sown
    return np.array([0.0, *(crop.potential_yield_t_ha * crop.attainable_share for crop in crops)])


class FieldRecords:
    """Running means of each field's harvests and costs, which all the district knows."""

    def __init__(self, site: Site) -> None:
        grown = np.zeros(len(site.crops.names))
        for name in (name for year in STANDARD_ROTATION for name in year):
            grown[site.crops.names.index(name)] += 1 / len(STANDARD_ROTATION)
        self._usual = USUAL_SHARE * grown * good_yields_t_ha(site)
        self._site, self._grown = site, grown
        self._nobody, fields = len(site.farmers), len(site.tenure.field_names)
        self.yields = np.tile(self._usual.astype(np.float32), (fields, 1))
        self.costs = np.full(fields, self._usual_cost(site.crops.years.season_of(site.start)))
        self.years = np.ones(1)

    def _usual_cost(self, season: int) -> float:
        return (self._grown * seed_costs(self._site, season)).sum()

    def add(self, totals: SeasonTotals, accounts: dict[str, Floats]) -> None:
        """The record of a field that lies idle fades, so that someone tries it again."""
        self.years[0] = min(self.years[0] + 1, REMEMBERED_YEARS)
        is_idle, area = totals.farm == self._nobody, totals.area_ha
        yields = np.where(is_idle[:, None], self._usual, totals.production_t / area[:, None])
        costs = (accounts["revenue"] - accounts["profit"]) / area
        self.yields += (yields - self.yields) / self.years
        costs[is_idle] = self._usual_cost(totals.season)
        self.costs += (costs - self.costs) / self.years

    def appraise(self, fields: np.ndarray, prices: Floats) -> Appraisal:
        sales, cost = (self.yields * prices).sum(axis=1)[fields], self.costs[fields]
        return Appraisal(sales - cost, sales, np.maximum(cost, 0.0))

    def state(self) -> dict[str, np.ndarray]:
        return {"yields": self.yields, "costs": self.costs, "years": self.years}
