"""The farmer: a Mesa agent that wakes on its dates and leaves standing orders."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

import mesa
import numpy as np

from ..inputs.calendar import DAY, on_or_after
from ..inputs.errors import InputError
from ..inputs.scenario.keys import month_day
from .batch import Batch
from .decisions import Sower
from .farm import Farm
from .observation import Observation
from .orders import Order
from .practices import Practices
from .rules import build_rule
from .rules.own import blamed_on
from .seasons import Seasons
from .soil_care import SoilCare

if TYPE_CHECKING:
    from .community import Community


@lru_cache(maxsize=1024)
def _next(dates: tuple[str | date, ...], day: date) -> date:
    days = (one if isinstance(one, date) else on_or_after(one, day) for one in dates)
    return min((one for one in days if one >= day), default=date.max)


class Farmer(mesa.Agent):
    """Public: `name`, `area_ha`, `profit`, `last_profit_per_ha`, `mean_depth_m`, `covers_ha`."""

    def __init__(
        self, model: mesa.Model, community: "Community", number: int, owned: np.ndarray
    ) -> None:
        super().__init__(model)
        self.community, self.view = community, community.view
        view, site = self.view, self.view.site
        self.settings = site.farmers[number]
        self.name = self.settings.name
        key = site.farmer_key(number)
        self.farm = Farm(view, number, owned, key)
        self.area_ha = site.cell_ha * owned.size
        self.rule = build_rule(site, number, key)
        self._is_own_rule = self.settings.sowing.choice == "module:Class"
        self.sower = Sower(view, self.farm, community.log)
        self.practices = Practices(view, self.farm)
        self.seasons = Seasons(view, self.farm)
        self.soil_care = SoilCare(view, self.farm)
        self.profit = 0.0
        self.last_profit_per_ha: float | None = None
        self.last_crops: Callable[[], list[str]] = list
        self.plan_from(view.today)

    def plan_from(self, day: date) -> None:
        """Find the first day from this one on which there is something to do."""
        choices = map(self._checked, self.rule.dates) if self._is_own_rule else self.rule.dates
        self.next_choice = _next(tuple(choices), day)
        self._next_event = _next(tuple(self.practices.dates), day)
        self._next_set = _next(tuple(self.seasons.dates), day)
        self._next_care = _next(tuple(self.soil_care.dates), day)
        self.next_wake = min(self.next_choice, self._next_event, self._next_set, self._next_care)
        self.community.wake_days[self.farm.number] = self.next_wake.toordinal()
        self.soil_care.set_outlets(self.view.today)

    @property
    def only_sows(self) -> bool:
        """Whether it has land to sow, and wakes for nothing but its rule."""
        has_chores = self.practices.dates or self.seasons.dates or self.soil_care.dates
        return self.farm.cells.size > 0 and not has_chores

    def _checked(self, day: Any) -> str | date:
        try:
            return day if isinstance(day, date) else month_day(day)
        except ValueError as error:
            raise InputError(f"{self.farm.key}.sowing: the rule's dates: {error}.") from None

    def step(self, batch: Batch | None = None) -> None:
        """Decide, if today is a day for it. The rule's orders may be left in a batch."""
        today = self.view.today
        if today < self.next_wake:
            return
        if today == self._next_event:
            self.practices.wake(today)
        if today == self._next_care:
            self.soil_care.wake(today)
        if self.farm.cells.size:
            self._sow(today, batch)
        self.plan_from(today + DAY)

    def _sow(self, today: date, batch: Batch | None) -> None:
        """In this order, as a later order for the same land replaces an earlier one."""
        sower, care, observation = self.sower, self.soil_care, Observation(self)
        cares, is_set = today == self._next_care, today == self._next_set
        if cares:
            sower.settle()
            for order in care.tolerant_crops(observation):
                sower.place(order, observation, self.seasons.left_to_rule(today))
        if today == self.next_choice:
            sower.settle()
            within = care.left_to_rule(self.seasons.left_to_rule(today))
            orders = self._orders(observation)
            if batch and within is None and not (cares or is_set or self._is_own_rule):
                batch.add(sower, orders, observation)
            else:
                for order in orders:
                    sower.place(order, observation, within)
        if is_set:
            sower.settle()
            for order, within in self.seasons.orders(today):
                sower.place(order, Observation(self), within)
        if cares:
            for order, within in care.cover_crops(today, self.rule):
                sower.place(order, Observation(self), within)

    def renew_pasture(self) -> None:
        """A perennial's yield is counted, and its costs paid, by crop year."""
        if self.farm.pasture.size:
            self.sower.sow_now(self.farm.pasture, "pasture", "the farm's pasture")
        if self.settings.perennial and self.farm.perennial.size:
            crop = self.settings.perennial.crop
            self.sower.sow_now(self.farm.perennial, crop, "the farm's perennial")

    def _orders(self, observation: Observation) -> list[Order]:
        if not self._is_own_rule:
            return list(cast(Iterable[Order], self.rule.decide(observation)))
        with blamed_on(self.settings.sowing, self.farm.key):
            answer = self.rule.decide(observation)
            orders = list(answer) if isinstance(answer, Iterable) else [answer] if answer else []
        if not all(isinstance(order, Order) for order in orders):
            raise InputError(
                f"{self.farm.key}.sowing: 'decide' gave {answer!r}. Return or yield Orders, as in "
                'Order("maize").'
            )
        return orders

    @property
    def mean_depth_m(self) -> float:
        view = self.view
        return float(view.depth_m[self.farm.owned].mean()) if view.has_table else np.nan

    @property
    def covers_ha(self) -> dict[str, float]:
        site = self.view.site
        counts = np.bincount(self.view.living_crop(self.farm.owned))
        return {site.crops.names[n]: site.cell_ha * c for n, c in enumerate(counts.tolist()) if c}

    def remembered(self) -> dict[str, Any]:
        """All that a checkpoint must hold of this farmer."""
        return {
            "profit": self.profit,
            "last_profit_per_ha": self.last_profit_per_ha,
            "last_crops": list(self.last_crops()),
            "reasons": self.sower.reasons,
            "memory": self.rule.memory,
        }

    def recall(self, kept: dict[str, Any]) -> None:
        self.profit, self.last_profit_per_ha = kept["profit"], kept["last_profit_per_ha"]
        self.last_crops, self.sower.reasons = kept["last_crops"].copy, kept["reasons"]
        self.rule.memory = kept["memory"]
        self.plan_from(self.view.today)
