"""The adaptive farmer of Zellner et al. (2020, 4.2)."""

from collections.abc import Generator, Iterator
from datetime import date

import numpy as np

from ...inputs.calendar import days_between, in_year, shifted
from ...inputs.crops import FALLOW, Crops
from ...inputs.errors import InputError
from ...landscape.site import Site
from ..observation import Observation
from ..orders import Order, SowingRule
from .rotation import is_staggered, years_ahead

NOTHING, WHEAT, COVER = range(3)
_DATES = ("winter_date", "maize_date", "soybean_date", "short_soybean_date")


class Adaptive(SowingRule):
    """Follows maize, soybean, wheat and soybean where the table allows, and otherwise waits."""

    def __init__(self, site: Site, farm: int, key: str) -> None:
        self._settings = site.farmers[farm].sowing
        given = tuple(getattr(self._settings, name) for name in _DATES)
        days = site.once((_DATES, given), lambda: _days_of(site.crops, given, key))
        site.defaults |= {f"{key}.{name}": day for name, day in days.items()}
        self.dates = self._days = list(days.values())

    def decide(self, observation: Observation) -> Iterator[Order]:
        self.begin(observation)
        return self.choose(observation.date, observation.depth_m)

    def begin(self, observation: Observation) -> None:
        """Fill the memory, the first time."""
        if not self.memory:
            passed = np.full(observation.units, self._settings.first_year - 1)
            if is_staggered(observation, self._settings):
                passed += years_ahead(observation, self._settings, 3)
            self.memory = {
                "year": (passed % 3 + 1).astype("i1"),
                "winter_crop": np.zeros(observation.units, "i1"),
                "has_summer_crop": np.zeros(observation.units, bool),
            }

    def take_on(self, is_new: np.ndarray, fields: np.ndarray) -> None:
        if self.memory:
            self.memory["year"][is_new] = fields[is_new] % 3 + 1

    def choose(self, today: date, depth: np.ndarray) -> Iterator[Order]:
        """No unit depends on another, and the memory changes in place, so farms can be joined."""
        checks = (self._winter, self._maize, self._soybean, self._short_soybean)
        for day, check in zip(self._days, checks, strict=True):
            if in_year(day, today.year) == today:
                yield from check(depth, **self.memory)

    def _winter(
        self,
        depth: np.ndarray,
        year: np.ndarray,
        winter_crop: np.ndarray,
        has_summer_crop: np.ndarray,
    ) -> Iterator[Order]:
        shallow, deep = self._settings.winter_min_depth_m, self._settings.winter_max_depth_m
        is_safe = depth > shallow
        sown = is_safe & ((depth < deep) | (year == 3))
        cover = sown & (winter_crop == WHEAT)
        wheat = sown & ~cover
        winter_crop[:] = WHEAT * wheat + COVER * cover
        has_summer_crop[:] = False
        reason = f"table between {shallow:g} and {deep:g} m, or deeper in year 3"
        yield Order("wheat", wheat, reason)
        yield Order("cover", cover, f"{reason}; wheat last year")
        yield Order(FALLOW, ~is_safe, f"table no deeper than {shallow:g} m")
        yield Order(FALLOW, is_safe & ~sown, f"table below {deep:g} m: water kept for summer")

    def _maize(
        self,
        depth: np.ndarray,
        year: np.ndarray,
        winter_crop: np.ndarray,
        has_summer_crop: np.ndarray,
    ) -> Iterator[Order]:
        asked = (winter_crop == NOTHING) & (year == 1)
        sown = yield from _check("maize", asked, depth, self._settings.maize_min_depth_m)
        year[sown] = 2
        has_summer_crop |= sown

    def _soybean(
        self,
        depth: np.ndarray,
        year: np.ndarray,
        winter_crop: np.ndarray,
        has_summer_crop: np.ndarray,
    ) -> Iterator[Order]:
        asked = ~has_summer_crop & (winter_crop != WHEAT)
        sown = yield from _check("soybean", asked, depth, self._settings.soybean_min_depth_m)
        ends_rotation = sown & (year == 3) & (winter_crop == COVER)
        year[sown & (year == 2)] = 3
        year[ends_rotation] = 1
        has_summer_crop |= sown

    def _short_soybean(
        self,
        depth: np.ndarray,
        year: np.ndarray,
        winter_crop: np.ndarray,
        has_summer_crop: np.ndarray,
    ) -> Iterator[Order]:
        limit = self._settings.soybean_min_depth_m
        sown = yield from _check("short_soybean", ~has_summer_crop, depth, limit)
        year[sown & (year == 3) & (winter_crop != NOTHING)] = 1
        has_summer_crop |= sown


def _days_of(crops: Crops, given: tuple[str | None, ...], key: str) -> dict[str, str]:
    winter = min(crops.years.first_day(2002), crops.planned("wheat", 2002).sowing)
    usual = (f"{winter:%m-%d}", crops["maize"].sowing, shifted(crops["soybean"].sowing, -1))
    usual += (crops["short_soybean"].sowing,)
    days = {name: own or day for name, own, day in zip(_DATES, given, usual, strict=True)}
    since_winter = [days_between(days["winter_date"], day) for day in days.values()]
    if since_winter != sorted(since_winter):
        listed = ", ".join(f"{name} {day}" for name, day in days.items())
        raise InputError(f"{key}: these must follow one another within a year: {listed}.")
    return days


def _check(
    crop: str, asked: np.ndarray, depth: np.ndarray, limit: float
) -> Generator[Order, None, np.ndarray]:
    sown = asked & (depth > limit)
    yield Order(crop, sown, f"table deeper than {limit:g} m")
    yield Order(FALLOW, asked & ~sown, f"table no deeper than {limit:g} m: no {crop}")
    return sown
