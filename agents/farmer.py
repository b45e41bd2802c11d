"""The farmer: a Mesa agent that wakes on its dates and leaves standing orders."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import lru_cache
from typing import Any, cast

import mesa
import numpy as np

from ..inputs.calendar import DAY, on_or_after
from ..inputs.errors import InputError
from ..inputs.scenario.keys import month_day
from .farm import Farm
from .observation import Morning, Observation
from .orders import Order
from .practices import Practices
from .rules import build_rule
from .rules.user_rules import user_errors
from .seasons import Seasons
from .soil_management import SoilManagement
from .sower import Sower, Sowings
from .view import LandscapeView


@lru_cache(maxsize=1024)
def _next(dates: tuple[str | date, ...], day: date) -> date:
    days = (one if isinstance(one, date) else on_or_after(one, day) for one in dates)
    return min((one for one in days if one >= day), default=date.max)


class Farmer(mesa.Agent):
    """Public: `name`, `area_ha`, `profit`, `last_profit_per_ha`, `mean_depth_m`, `covers_ha`."""

    def __init__(
        self,
        model: mesa.Model,
        view: LandscapeView,
        farm: Farm,
        sower: Sower,
        wake_days: np.ndarray,
    ) -> None:
        """`wake_days` has each farm's next day as an ordinal, and each farmer keeps their own."""
        super().__init__(model)
        self.view, self.farm, self._sower, self.wake_days = view, farm, sower, wake_days
        self.settings = view.site.farmers[farm.number]
        self.name = self.settings.name
        self.area_ha = view.site.cell_ha * farm.owned.size
        self.rule = build_rule(view.site, farm.number, farm.key)
        self._is_own_rule = self.settings.sowing.choice == "module:Class"
        self.practices = Practices(view, self.farm)
        self.seasons = Seasons(view, self.farm)
        self.soil_management = SoilManagement(view, self.farm)
        self.profit = 0.0
        self.last_profit_per_ha: float | None = None
        self.last_crops: Callable[[], list[str]] = list
        self.plan_from(view.today)

    def plan_from(self, day: date) -> None:
        """Find the first day from this one on which there is something to do."""
        choices = map(self._checked, self.rule.dates) if self._is_own_rule else self.rule.dates
        self._next_choice = _next(tuple(choices), day)
        self._next_event = _next(tuple(self.practices.dates), day)
        self._next_season = _next(tuple(self.seasons.dates), day)
        self._next_soil = _next(tuple(self.soil_management.dates), day)
        wake = min(self._next_choice, self._next_event, self._next_season, self._next_soil)
        self.wake_days[self.farm.number] = wake.toordinal()
        self.soil_management.set_outlets(self.view.today)

    @property
    def only_sows(self) -> bool:
        """Whether it has land to sow, and wakes for nothing but its rule."""
        has_chores = self.practices.dates or self.seasons.dates or self.soil_management.dates
        return self.farm.cells.size > 0 and not has_chores

    def _checked(self, day: Any) -> str | date:
        try:
            return day if isinstance(day, date) else month_day(day)
        except ValueError as error:
            raise InputError(f"{self.farm.key}.sowing: the rule's dates: {error}.") from None

    def decide(self, morning: Morning) -> Sowings:
        """Do today's chores, and give today's orders to sow."""
        today, farm = self.view.today, self.farm
        if today == self._next_event:
            self.practices.wake(today)
        if today == self._next_soil:
            self.soil_management.wake(today)
        if farm.cells.size:
            observation = Observation(farm, morning)
            if (error := observation._error) is not None:
                self._sower.reading_error[farm.cells] = farm.on_cells(error)
            for order, within in self._all_orders(observation):
                if (cells := self._cells_for(order, within)).size:
                    yield order, cells
        self.plan_from(today + DAY)

    def _all_orders(self, observation: Observation) -> Iterator[tuple[Order, np.ndarray | None]]:
        """Each with flags for the cropped cells on which it may act, or None for all.

        A later order for the same land replaces an earlier one.
        """
        today, soil = observation.date, self.soil_management
        if today == self._next_soil:
            for order in soil.tolerant_crops(observation):
                yield order, self.seasons.left_to_rule(today)
        if today == self._next_choice:
            within = soil.left_to_rule(self.seasons.left_to_rule(today))
            for order in self._orders(observation):
                yield order, within
        if today == self._next_season:
            yield from self.seasons.orders(today)
        if today == self._next_soil:
            yield from soil.cover_crops(today, self.rule)

    def _cells_for(self, order: Order, within: np.ndarray | None) -> np.ndarray:
        farm, flags = self.farm, np.asarray(order.where)
        self.view.site.crops.number(order.crop, f"{farm.key}.sowing")
        if flags.dtype != bool or flags.shape not in ((), farm.read_cell.shape):
            raise InputError(
                f"{farm.key}.sowing: the order for {order.crop} has a 'where' of {flags.dtype} "
                f"{flags.shape}. Give True, or {farm.read_cell.size} flags, one for each unit."
            )
        chosen = farm.on_cells(flags) if flags.ndim else slice(None if flags else 0)
        return farm.cells[chosen] if within is None else farm.cells[chosen][within[chosen]]

    def _orders(self, observation: Observation) -> list[Order]:
        if not self._is_own_rule:
            return list(cast(Iterable[Order], self.rule.decide(observation)))
        with user_errors(self.settings.sowing, self.farm.key):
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
            "reasons": self._sower.reasons.get(self.farm.number, []),
            "memory": self.rule.memory,
        }

    def recall(self, kept: dict[str, Any]) -> None:
        self.profit, self.last_profit_per_ha = kept["profit"], kept["last_profit_per_ha"]
        self.last_crops = kept["last_crops"].copy
        self._sower.reasons[self.farm.number] = list(kept["reasons"])
        self.rule.memory = kept["memory"]
        self.plan_from(self.view.today)
