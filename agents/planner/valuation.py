"""Planners' beliefs as money: what choices, fields, wells and drains are worth this year."""

import numpy as np

from ...hydrology.compiler import Floats
from ...inputs.crops import price_in
from ...inputs.scenario.sections.economy import EconomySettings
from ...inputs.scenario.sections.soil_management import USUAL_DRAIN_DEPTH_M
from ..accounts import fertiliser_prices, pumps, seed_costs, taxed_nitrogen_kg_ha
from ..district import District
from ..economy.appraisal import USUAL_SHARE, Appraisal
from ..economy.investments import instalment
from ..policy import terms_in
from .beliefs import Beliefs
from .choices import Choices
from .kernels import COST, DEPTHS, RAINFED, SALES, WATERED, YEARS_AHEAD, Outlook, look_ahead

# For each hectare, where there is no economy to tell; and the least that anyone is taken to have.
USUAL_WEALTH, LEAST_WEALTH = 2000.0, 200.0
# A farmer's rule of thumb for the water that a rise of the table sends to the neighbours.
M3_HA_FOR_A_METRE = 1500.0
MOST_YEARS = 100


class Valuation:
    """For one crop year. Planners are numbered by their place in `farms`."""

    def __init__(
        self,
        district: District,
        farms: np.ndarray,
        choices: Choices,
        beliefs: Beliefs,
        traits: dict[str, np.ndarray],
        season: int,
    ) -> None:
        scenario = district.view.site.scenario
        economy = scenario.economy or EconomySettings()
        self._horizon, self._has_wells = traits["horizon_years"], bool(choices.is_watered.any())
        self._good_sales = (choices.good_t_ha * district.prices.expected(season)).sum(axis=1)
        self.usual_sales = USUAL_SHARE * float(self._good_sales.max())
        aversion = traits["risk_aversion"] / _wealth_per_ha(district)[farms]
        ways = (farms.size, 1 + self._has_wells)
        self.outlook = Outlook(
            self._table(district, farms, choices, beliefs, aversion, season),
            choices.is_open,
            choices.is_watered,
            choices.is_pasture,
            np.zeros((*ways, YEARS_AHEAD + 1, DEPTHS.size), np.float32),
            1 / (1 + economy.interest_rate),
            economy.pasture_cost_per_ha * (scenario.economy is not None),
            instalment(economy.interest_rate, np.maximum(np.arange(MOST_YEARS + 1), 1)),
        )
        self._best = np.zeros((*ways, DEPTHS.size), np.int8)
        look_ahead(self.outlook, self._horizon, self._best)

    def _table(
        self,
        district: District,
        farms: np.ndarray,
        choices: Choices,
        beliefs: Beliefs,
        aversion: Floats,
        season: int,
    ) -> np.ndarray:
        site = district.view.site
        terms, prices = terms_in(site, season), site.scenario.prices
        by_crop = seed_costs(site, season) + terms.nitrogen_tax_per_kg * taxed_nitrogen_kg_ha(site)
        sowing = (choices.grows * (by_crop - terms.subsidy_per_ha)).sum(axis=1)
        is_sown, good = choices.grows.any(axis=1), self._good_sales
        nitrogen = fertiliser_prices(site, season)[farms] + terms.nitrogen_tax_per_kg
        lift = price_in(prices.pumping_per_m3_m, season) * DEPTHS[:, None]
        water = pumps(site)[farms] * (lift + terms.pumping_price_per_m3)
        water = 1e4 * (water + price_in(prices.water_per_m3, season))
        table = np.zeros((farms.size, DEPTHS.size, good.size, 5), np.float32)
        for part in beliefs.parts():
            belief = beliefs.expected(part)
            cost = belief.sown * sowing - terms.subsidy_per_ha[0] * (1 - is_sown * belief.sown)
            cost += belief.nitrogen_kg_ha * nitrogen[part, None]
            cost += np.minimum(belief.water_m, 1e-3 * terms.pumping_cap_mm) * water[:, part, None]
            cost += terms.water_payment_per_m3 * M3_HA_FOR_A_METRE * belief.own_rise
            premium = 0.5 * aversion[part, None] * good**2 * belief.variance
            columns = (good * belief.share, cost, premium, belief.rise, good * belief.per_rain)
            table[part] = np.stack(columns, axis=-1).swapaxes(0, 1)
        return table

    def of_fields(
        self, planner: np.ndarray, depths: np.ndarray, has_well: np.ndarray, years: int
    ) -> Appraisal:
        """Pair by pair. `depths` are the shares of each field that lie at each of `DEPTHS`."""
        years_ahead = np.minimum(self._horizon[planner], min(years, YEARS_AHEAD))
        well = (has_well & self._has_wells).astype(int)
        whole = (depths * self.outlook.ahead[planner, well, years_ahead]).sum(axis=1)
        margin = whole / np.cumsum(self.outlook.discount ** np.arange(YEARS_AHEAD))[years_ahead - 1]
        best = (planner[:, None], np.arange(DEPTHS.size), self._best[planner, well])
        sales, cost = ((depths * self.outlook.table[*best, n]).sum(axis=1) for n in (SALES, COST))
        return Appraisal(margin, sales, np.maximum(cost, 0.0))

    def gain_from(self, what: str, planner: np.ndarray, depths: np.ndarray) -> Floats:
        """A well or drains, on fields that usually lie at these depths, for a hectare in a year."""
        now = self.outlook.ahead[:, RAINFED, 1]
        if what == "well":
            then = self.outlook.ahead[:, WATERED if self._has_wells else RAINFED, 1]
        else:
            drained = np.maximum(DEPTHS, USUAL_DRAIN_DEPTH_M)
            weights = np.array([np.interp(drained, DEPTHS, row) for row in np.eye(DEPTHS.size)])
            then = np.einsum("pi,ij->pj", now, weights)
        return (depths * (then - now)[planner]).sum(axis=1)


def _wealth_per_ha(district: District) -> Floats:
    """What a farm could lose before it had to stop."""
    books, farm = district.books, district.view.field_farm
    if books is None or not books.has_economy:
        return np.full(district.is_farming.size, USUAL_WEALTH)
    area = np.maximum(books.by_farm(farm, 1.0), 1e-9)
    return np.maximum((books.ledger.cash + books.credit(farm)) / area, LEAST_WEALTH)
