"""All the farmers of a landscape: who is due, what they decided, and what they know in common."""

from datetime import date
from functools import cache, partial

import mesa
import numpy as np

from ..inputs.crops import FALLOW
from ..landscape.seasons import SeasonTotals
from .batch import Batch
from .crowd import Crowd, alike
from .decisions import Log
from .farm import owned_cells
from .farmer import Farmer
from .main_crops import main_crops
from .observation import Neighbour
from .seasons import check_seasons
from .view import LandscapeView

# When this many farmers are due on one day, their orders are placed together.
LEAST_BATCH = 8
# Orders that are kept for longer leave the CPU's cache, and busy the garbage collector.
LARGEST_BATCH = 128


class Community:
    """`farmers` are in the order of the tenure's farms. `log` has this crop year's decisions."""

    def __init__(self, model: mesa.Model, view: LandscapeView) -> None:
        self.view, site = view, view.site
        *owned, self._unfarmed = owned_cells(view)
        self.log = Log(view)
        self.wake_days = np.zeros(len(owned), np.int64)  # ordinals, which each farmer keeps
        check_seasons(site)
        self.farmers = [Farmer(model, self, number, cells) for number, cells in enumerate(owned)]
        self._crowds = [Crowd(group) for group in alike(self.farmers) if len(group) >= LEAST_BATCH]
        self._season: int | None = None
        self._forget()

    def _forget(self) -> None:
        self._seen: dict[int, Neighbour] = {}
        self._mean_depth: float | None = None

    @property
    def next_wake(self) -> date:
        return date.fromordinal(int(self.wake_days.min(initial=date.max.toordinal())))

    def wake(self) -> None:
        """Let those decide who have something to do today."""
        today = self.view.today
        self._limit_practices(today)
        for crowd in self._crowds:
            if (self.wake_days[crowd.numbers] == today.toordinal()).all():
                crowd.step()
        due = (self.wake_days <= today.toordinal()).nonzero()[0].tolist()
        self._forget()
        for first in range(0, len(due), LARGEST_BATCH):
            batch = Batch(self.view, self.log) if len(due) >= LEAST_BATCH else None
            for number in due[first : first + LARGEST_BATCH]:
                self.farmers[number].step(batch)
            if batch:
                batch.place()
        self._forget()

    def _limit_practices(self, today: date) -> None:
        """At the start, and then in each crop year if the scenario has [[seasons]]."""
        site = self.view.site
        season = site.crops.years.season_of(today) if site.scenario.seasons else 0
        if season != self._season:
            self._season = season
            for farmer in self.farmers:
                farmer.seasons.limit_practices(today)

    def renew_perennials(self) -> None:
        for farmer in self.farmers:
            farmer.renew_pasture()
        cover = self.view.site.scenario.crops.unfarmed
        if self._unfarmed.size and cover != FALLOW:
            self.view.sow(self._unfarmed, cover, self.view.today)

    def close_season(self, totals: SeasonTotals, profit_by_field: np.ndarray) -> None:
        for farmer in self.farmers:
            farmer.sower.settle()
        if not (totals.is_over and self.farmers):
            return
        # Few runs ever ask for these.
        farms = [farmer.farm for farmer in self.farmers]
        grown = cache(partial(main_crops, self.view.site, farms, totals))
        for number, farmer in enumerate(self.farmers):
            profit = float(profit_by_field[farmer.farm.fields].sum())
            farmer.profit += profit
            farmer.last_profit_per_ha = profit / farmer.area_ha
            farmer.last_crops = lambda number=number: grown()[number]

    def neighbours_of(self, farm: int) -> list[Neighbour]:
        """The farms that border one, or all others if none does, as they look this morning."""
        beside = self.view.bordering(farm)
        beside = beside or [other for other in range(len(self.farmers)) if other != farm]
        for number in beside:
            if number not in self._seen:
                other = self.farmers[number]
                known = (other.covers_ha, list(other.last_crops()), other.last_profit_per_ha)
                self._seen[number] = Neighbour(other.name, *known)
        return [
            Neighbour(one.name, dict(one.covers_ha), list(one.last_crops), one.last_profit_per_ha)
            for one in map(self._seen.__getitem__, beside)
        ]

    def mean_depth(self) -> float:
        """Under all farms this morning."""
        if self._mean_depth is None:
            is_farmed = self.view.farm < len(self.farmers)
            self._mean_depth = float(self.view.depth_m[is_farmed].mean())
        return self._mean_depth
