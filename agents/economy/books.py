"""Each farm's money: its crop year's payments, its credit, and when it must stop."""

import numpy as np

from ...hydrology.compiler import Floats
from ...inputs.scenario.sections.economy import EconomySettings
from ...landscape.seasons import SeasonTotals
from ...landscape.site import Site
from ..groups import sums
from .leases import Leases
from .ledger import PURPOSES, Ledger

Columns = dict[str, np.ndarray]
# Costs are paid through the year, so on average half of them is owed.
OWED_SHARE = 0.5
_IN_PROFIT = ("sales", "inputs", "subsidy", "tax")
_OUTGOING = ("investment", "overhead", "living_costs", "interest")
_NO_ECONOMY = dict.fromkeys(("capital_per_ha", "living_cost_per_year", "overhead_per_year"), 0.0)


class Books:
    """Without an economy, only a policy and users' farmers move money, and nobody goes broke."""

    def __init__(self, site: Site) -> None:
        self._site, self.farms = site, len(site.farmers)
        self.has_economy = site.scenario.economy is not None
        self.settings = site.scenario.economy or EconomySettings(interest_rate=0, **_NO_ECONOMY)
        self.ledger = ledger = Ledger(self.farms)
        self.leases = Leases(site, ledger.landlords)
        self._everyone = np.arange(self.farms)
        self._living = self._of_each("living_cost_per_year")
        self.fixed_costs = self._living + self.settings.overhead_per_year
        self._capital = self._of_each("capital_per_ha") * self.by_farm(site.tenure.field_farm, 1.0)
        self.is_vacant = np.zeros(self.farms, bool)  # it stopped for want of money or of land
        self.bring_capital(self._everyone)
        years = site.crops.years
        first, next_one = (years.first_day(years.season_of(site.start) + n) for n in (0, 1))
        self._year_share = np.array([(next_one - site.start) / (next_one - first)])  # that is run

    def bring_capital(self, farms: np.ndarray) -> None:
        """Whoever takes up a farm pays its debt, and brings it up to its first capital."""
        lacking = np.maximum(self._capital - self.ledger.cash, 0.0)[farms]
        self.ledger.pay("opening_capital", self.ledger.households, farms, lacking)
        self.is_vacant[farms] = False

    def _of_each(self, key: str) -> Floats:
        usual = getattr(self.settings, key)
        given = [getattr(farmer, key) for farmer in self._site.farmers]
        return self.has_economy * np.array([usual if own is None else own for own in given])

    def by_farm(self, farm: np.ndarray, per_ha: Floats | float) -> Floats:
        return sums(farm, self.leases.area_ha * per_ha, self.farms)

    def credit(self, farm: np.ndarray) -> Floats:
        """The most that each may owe, where these farm the fields."""
        owned = self.by_farm(self.leases.owner, self.settings.credit_per_owned_ha)
        rented = self.settings.credit_per_rented_ha * self.leases.is_leased
        return owned + self.by_farm(farm, rented)

    def funds(self, farm: np.ndarray) -> Floats:
        """What each can spend on this year's crops, once it has lived and paid its fixed rents."""
        if not self.has_economy:
            return np.full(self.farms, np.inf)
        fixed = self.fixed_costs + self.by_farm(farm, self.leases.rent_per_ha)
        return self.ledger.cash + self.credit(farm) - fixed

    def rent_due(self, revenue: Floats) -> Floats:
        """Where a run starts within a crop year, only on the fields that it was in time to crop."""
        return self.leases.due(revenue) * ((self._year_share == 1) | (revenue > 0))

    def settle(
        self, totals: SeasonTotals, accounts: Columns, water_price: float, worked: np.ndarray
    ) -> tuple[Columns, Columns, np.ndarray]:
        """End a crop year. Returns the farms' columns, the payments, and who is broke."""
        ledger, farm, everyone = self.ledger, totals.farm, self._everyone
        taxes = accounts.get("tax", 0.0) + accounts["leaching_cost"]
        inputs = sum(cost for name, cost in accounts.items() if name.endswith("_cost"))
        ledger.pay("sales", ledger.buyers, farm, accounts["revenue"])
        ledger.pay("inputs", farm, ledger.suppliers, inputs - accounts["leaching_cost"])
        ledger.pay("subsidy", ledger.state, farm, accounts["subsidy"])
        ledger.pay("tax", farm, ledger.state, taxes)
        rent = self.rent_due(accounts["revenue"])
        ledger.pay("rent", farm, self.leases.owner, rent)
        if water_price:
            self._pay_for_water(totals, water_price, worked)
        years = worked * self._year_share
        ledger.pay("overhead", everyone, ledger.suppliers, years * self.settings.overhead_per_year)
        ledger.pay("living_costs", everyone, ledger.households, years * self._living)

        outlay = sums(farm, rent * (self.leases.share_of_sales == 0), self.farms)
        outlay -= ledger.line("inputs")
        outlay -= ledger.line("overhead") + ledger.line("living_costs")
        at_first = ledger.opening + ledger.line("opening_capital") + ledger.line("investment")
        debt = np.maximum(OWED_SHARE * outlay - at_first, 0.0)
        ledger.pay("interest", everyone, ledger.bank, self.settings.interest_rate * debt)
        is_broke = self.has_economy & (ledger.cash < -self.credit(farm))
        # The bank loses what the land of a farm that has stopped does not secure.
        secured = self.by_farm(self.leases.owner, self.settings.credit_per_owned_ha)
        lost = np.maximum(-ledger.cash - secured, 0.0) * (is_broke | ~worked) * self.has_economy
        ledger.pay("written_off", ledger.bank, everyone, lost)

        profit = sums(farm, accounts["profit"], self.farms)
        rest = [ledger.line(name) for name in PURPOSES if name not in _IN_PROFIT]
        payments, errors = ledger.close(totals.season, profit + sum(rest))
        columns = self._columns(farm, profit, rent, errors)
        ledger.start_year()
        self._year_share[0] = 1.0
        return columns, payments, is_broke

    def _pay_for_water(self, totals: SeasonTotals, price: float, worked: np.ndarray) -> None:
        """What went back is paid for too, so each pays for the difference."""
        is_party = np.append(worked, False)
        pairs = is_party[totals.giver] & is_party[totals.taker]
        sent_m3 = totals.sent[:2, pairs].sum(axis=0)
        giver, taker = totals.giver[pairs], totals.taker[pairs]
        lower, higher = np.minimum(giver, taker), np.maximum(giver, taker)
        both, place = np.unique(lower * self.farms + higher, return_inverse=True)
        net = sums(place, np.where(giver == lower, sent_m3, -sent_m3), both.size)
        lower, higher = np.divmod(both, self.farms)
        payer, payee = np.where(net > 0, lower, higher), np.where(net > 0, higher, lower)
        self.ledger.pay("water_payments", payer, payee, price * np.abs(net))

    def _columns(self, farm: np.ndarray, profit: Floats, rent: Floats, errors: Floats) -> Columns:
        line, leases = self.ledger.line, self.leases
        columns = {
            "area_ha": self.by_farm(farm, 1.0),
            "owned_ha": self.by_farm(leases.owner, 1.0),
            "rented_ha": self.by_farm(farm, 1.0 * leases.is_leased),
            "profit": profit,
            "rent_paid": sums(farm, rent, self.farms),
            "rent_received": sums(leases.owner, rent, self.farms),
            "water_payments": line("water_payments").copy(),
            "transfers": line("transfers").copy(),
        }
        columns |= {name: 0.0 - line(name) for name in _OUTGOING}
        earned = profit + line("rent") + line("water_payments") + line("transfers")
        columns["income"] = earned + line("overhead") + line("interest")
        return columns | {
            "opening_capital": line("opening_capital").copy(),
            "written_off": line("written_off").copy(),
            "money_balance_error": errors,
            "working_capital": self.ledger.cash.copy(),
        }

    def state(self) -> dict[str, np.ndarray]:
        own = {"is_vacant": self.is_vacant, "year_share": self._year_share}
        return self.ledger.stored() | self.leases.state() | own
