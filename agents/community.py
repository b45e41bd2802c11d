"""All the farmers of a landscape: who is due, and what they decided."""

from collections import defaultdict
from datetime import date
from functools import partial

import mesa
import numpy as np

from ..inputs.crops import FALLOW
from ..landscape.seasons import SeasonTotals
from .accounts import MainCrops
from .cohort import Cohort, cohorts
from .decisions import Log
from .farm import Farm, owned_cells
from .farmer import Farmer
from .observation import Morning
from .seasons import check_seasons
from .sower import Sower
from .view import LandscapeView

# The orders of more farmers than this leave the CPU's cache, and busy the garbage collector.
MOST_AT_ONCE = 128


class Community:
    """`farmers` are in the order of the tenure's farms. `log` has this crop year's decisions."""

    def __init__(self, model: mesa.Model, view: LandscapeView) -> None:
        self._view, self.log = view, Log(view)
        check_seasons(view.site)
        *owned, self._unfarmed = owned_cells(view)
        farms = [Farm(view, number, cells) for number, cells in enumerate(owned)]
        self._sower = Sower(view, farms, self.log)
        self._wake_days = np.zeros(len(farms), np.int64)
        self.farmers = [Farmer(model, view, farm, self._sower, self._wake_days) for farm in farms]
        # Who decides for each farm, as a place in `_deciders`: its farmer, or their cohort.
        self._deciders: list[Farmer | Cohort] = list(self.farmers)
        self._decider = np.arange(len(farms))
        for cohort in cohorts(self.farmers):
            self._decider[cohort.numbers] = len(self._deciders)
            self._deciders.append(cohort)
        self._season: int | None = None

    @property
    def next_wake(self) -> date:
        return date.fromordinal(int(self._wake_days.min(initial=date.max.toordinal())))

    def wake(self) -> None:
        """Let those decide who have something to do today."""
        today = self._view.today
        self._limit_practices(today)
        due = (self._wake_days <= today.toordinal()).nonzero()[0]
        self._sower.settle(due.tolist())
        morning = Morning(self._view, self.farmers)
        deciders = [self._deciders[place] for place in dict.fromkeys(self._decider[due].tolist())]
        for first in range(0, len(deciders), MOST_AT_ONCE):
            self._sower.place(one.decide(morning) for one in deciders[first : first + MOST_AT_ONCE])

    def _limit_practices(self, today: date) -> None:
        """At the start, and then in each crop year if the scenario has [[seasons]]."""
        site = self._view.site
        season = site.crops.years.season_of(today) if site.scenario.seasons else 0
        if season != self._season:
            self._season = season
            for farmer in self.farmers:
                farmer.seasons.limit_practices(today)

    def renew_perennials(self) -> None:
        """A perennial's yield is counted, and its costs paid, by crop year."""
        pastures = [farmer.farm.pasture for farmer in self.farmers if farmer.farm.pasture.size]
        if pastures:
            self._sower.sow_now(np.concatenate(pastures), "pasture", "the farm's pasture")
        planted: dict[str, list[np.ndarray]] = defaultdict(list)
        for farmer in self.farmers:
            if farmer.settings.perennial and farmer.farm.perennial.size:
                planted[farmer.settings.perennial.crop].append(farmer.farm.perennial)
        for crop, cells in planted.items():
            self._sower.sow_now(np.concatenate(cells), crop, "the farm's perennial")
        cover = self._view.site.scenario.crops.unfarmed
        if self._unfarmed.size and cover != FALLOW:
            self._view.sow(self._unfarmed, cover, self._view.today)

    def close_season(self, totals: SeasonTotals, profit_by_field: np.ndarray) -> None:
        self._sower.settle(range(len(self.farmers)))
        if not (totals.is_over and self.farmers):
            return
        site = self._view.site
        grown = MainCrops(site, [farmer.farm for farmer in self.farmers], totals)
        profits = np.bincount(site.tenure.field_farm, profit_by_field).tolist()
        for number, (farmer, profit) in enumerate(zip(self.farmers, profits, strict=True)):
            farmer.profit += profit
            farmer.last_profit_per_ha = profit / farmer.area_ha
            farmer.last_crops = partial(grown.of, number)
