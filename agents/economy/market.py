"""The yearly market in leases. Owners' two motives are those of Bert et al. (2011)."""

from collections.abc import Callable

import numpy as np

from ...hydrology.compiler import Floats
from ..groups import affordable, sums
from ..view import LandscapeView
from .appraisal import Appraisal
from .books import Books

MARKET_STREAM = 9
# An owner keeps the sitting tenant unless another offers this much more.
LOYALTY = 1.05
MOST_SHARE = 0.9

# What some farms expect of some fields, pair by pair.
Appraise = Callable[[np.ndarray, np.ndarray], Appraisal]


class Market:
    """An owner asks what it would make of the field itself, or nothing if it cannot farm it.

    A tenant bids what leaves it its required return. The rent is halfway from the best bid to the
    next, or to the ask.
    """

    def __init__(self, view: LandscapeView, books: Books) -> None:
        site = view.site
        assert site.scenario.market
        self._view, self._books, self._leases = view, books, books.leases
        self._settings, self._nobody = site.scenario.market, books.farms
        # A history says what was sown on the farm's own fields, and nothing of any other.
        self._trades = np.array([one.sowing.rule != "history" for one in site.farmers], bool)

    def _bids(self, expected: Appraisal) -> Floats:
        wanted = self._settings.required_return
        return (expected.margin - wanted * expected.cost) / (1 + wanted)

    def _sign(self, fields: np.ndarray, rent: Floats, sales: Floats) -> None:
        if self._settings.rent == "fixed":
            self._leases.rent_per_ha[fields] = rent
        else:
            share = np.divide(rent, sales, out=np.zeros(rent.size), where=sales > 0)
            self._leases.share_of_sales[fields] = np.minimum(share, MOST_SHARE)

    def open(self, appraise: Appraise) -> None:
        """The leases with which a run starts are at their tenants' bids."""
        fields = np.flatnonzero(self._leases.is_leased)
        expected = appraise(self._view.field_farm[fields], fields)
        self._sign(fields, np.maximum(self._bids(expected), 0.0), expected.sales)

    def trade(self, season: int, is_farming: np.ndarray, appraise: Appraise) -> np.ndarray:
        """Who farms each field in the crop year that begins."""
        leases, sitting = self._leases, self._view.field_farm
        is_active = np.zeros(self._books.ledger.balances.size, bool)
        is_active[: self._nobody] = is_farming
        leases.years_left -= leases.is_leased
        leases.end(np.flatnonzero(~leases.is_leased | ~is_active[sitting]))
        owner = np.where(is_active[leases.owner], leases.owner, self._nobody)
        farm = np.where(leases.is_leased, sitting, owner)

        held = np.flatnonzero(farm < self._nobody)
        can_farm = self._can_finance(farm, held, appraise(farm[held], held))
        given_back = held[leases.is_leased[held] & ~can_farm]
        leases.end(given_back)
        farm[given_back] = owner[given_back]

        held = np.flatnonzero(farm < self._nobody)
        expected, area = appraise(farm[held], held), leases.area_ha[held]
        can_farm, funds = self._can_finance(farm, held, expected), self._books.funds(farm)
        farmed_ha = np.maximum(*(self._books.by_farm(one, 1.0) for one in (sitting, farm)))
        overhead = self._books.settings.overhead_per_year / farmed_ha[farm[held]]
        asks = np.zeros(farm.size)
        asks[held] = can_farm * np.maximum(expected.margin - overhead, 0.0)
        asks[held[~self._trades[farm[held]]]] = np.inf
        asks[leases.is_leased] = np.inf
        spare = funds - sums(farm[held], area * expected.cost, self._nobody)
        fields, bidders = self._bidders(season, np.isfinite(asks), is_farming)
        self._auction(farm, fields, bidders, appraise(bidders, fields), asks, spare)
        return farm

    def _can_finance(self, farm: np.ndarray, held: np.ndarray, expected: Appraisal) -> np.ndarray:
        """Of the fields held, those that a farm's money reaches, from the one that gains most."""
        leases, books = self._leases, self._books
        # What a lease takes from the year's funds, and giving it back would free.
        tied = leases.rent_per_ha - books.settings.credit_per_rented_ha * leases.is_leased
        rent = leases.rent_per_ha[held] + leases.share_of_sales[held] * expected.sales
        needs = leases.area_ha[held] * (expected.cost + tied[held])
        funds = books.funds(farm) + books.by_farm(farm, tied)
        return affordable(farm[held], rent - expected.margin, needs, funds)

    def newcomers(self, appraise: Appraise) -> np.ndarray:
        """The farms to be taken up again, as their first fields lie idle and would pay a living."""
        books, first = self._books, self._view.site.tenure.field_farm
        idle = np.flatnonzero((self._view.field_farm == self._nobody) & books.is_vacant[first])
        margins = self._leases.area_ha[idle] * np.maximum(appraise(first[idle], idle).margin, 0.0)
        return np.flatnonzero(sums(first[idle], margins, books.farms) > books.fixed_costs)

    def _bidders(
        self, season: int, is_offered: np.ndarray, is_farming: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a field and a farm: its last tenant, those around it, and a few from afar."""
        view, may_bid = self._view, np.append(is_farming & self._trades, False)
        offered, (here, beside) = np.flatnonzero(is_offered), view.field_borders
        random = np.random.default_rng([view.site.scenario.seed, MARKET_STREAM, season])
        distant = offered.repeat(self._settings.distant_bidders * may_bid.any())
        drawn = random.choice(np.flatnonzero(may_bid), distant.size)
        fields = np.concatenate([offered, here, distant])
        farms = np.concatenate([view.field_farm[offered], view.field_farm[beside], drawn])
        is_sitting = (farms == view.field_farm[fields]) & np.append(is_farming, False)[farms]
        bids = is_offered[fields] & (may_bid[farms] | is_sitting)
        bids &= farms != self._leases.owner[fields]
        pairs = np.sort(fields[bids].astype(np.int64) * self._nobody + farms[bids])
        return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], self._nobody)

    def _auction(
        self,
        farm: np.ndarray,
        fields: np.ndarray,
        bidders: np.ndarray,
        expected: Appraisal,
        asks: Floats,
        spare: Floats,
    ) -> None:
        """Each field goes to its best bidder. One that cannot pay for all it won drops some."""
        leases, bids = self._leases, self._bids(expected)
        is_sitting = bidders == self._view.field_farm[fields]
        credit = self._books.settings.credit_per_rented_ha
        if is_fixed := self._settings.rent == "fixed":  # nobody bids more than it could pay
            most = (1 - 1e-9) * spare[bidders] / leases.area_ha[fields] + credit - expected.cost
            bids = np.minimum(bids, most)
        outlay = expected.cost + bids * is_fixed - credit
        needs = leases.area_ha[fields] * np.maximum(outlay, 0.0)
        live = np.flatnonzero(bids > asks[fields])
        offers = np.where(is_sitting, LOYALTY, 1.0)[live] * bids[live]
        live = live[np.lexsort((-spare[bidders[live]], -offers, fields[live]))]
        while (live := live[needs[live] <= spare[bidders[live]]]).size:
            is_best = np.append(True, np.diff(fields[live]) != 0)
            has_rival = np.append(~is_best[1:], False)
            best, rival = live[is_best], np.where(has_rival, bids[np.roll(live, -1)], 0.0)[is_best]
            floor = np.minimum(np.maximum(rival, asks[fields[best]]), bids[best])
            rank = np.where(is_sitting[best], -np.inf, floor - bids[best])
            won = affordable(bidders[best], rank, needs[best], spare)
            taken = fields[signed := best[won]]
            spare -= sums(bidders[signed], needs[signed], spare.size)
            farm[taken], leases.years_left[taken] = bidders[signed], self._settings.lease_years
            self._sign(taken, (bids[signed] + floor[won]) / 2, expected.sales[signed])
            live = live[~is_best & ~leases.is_leased[fields[live]]]
