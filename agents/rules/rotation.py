"""Sowing by the calendar."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from ...inputs.calendar import DAY, on_or_after
from ...inputs.crops import FALLOW, Crops
from ...inputs.errors import InputError
from ...inputs.scenario.sections.sowing import SowingSettings
from ...landscape.site import Site
from ..observation import Observation
from ..orders import Order, SowingRule


def in_turn(crops: Crops, names: list[str], key: str) -> list[str]:
    """One season's crops, without fallow, once it is sure that they can follow one another."""
    names = [name for name in names if crops.number(name, key)]
    seasons = [crops.planned(name, 2001) for name in names]
    for (one, earlier), (other, later) in pairwise(zip(names, seasons, strict=True)):
        is_after = earlier.sowing < later.sowing
        if not is_after or later.harvest <= earlier.harvest + (later.start - later.sowing):
            raise InputError(
                f"{key}: {other} ({later.sowing:%d %b} to {later.harvest:%d %b}) cannot follow "
                f"{one} ({earlier.sowing:%d %b} to {earlier.harvest:%d %b}) in one year. "
                f'Give each year a list of its own, as in [["{one}"], ["{other}"]].'
            )
    return names


class ByCalendar(SowingRule):
    """What the rules share that pick each season's crops and then sow them on their days."""

    def __init__(self, site: Site, farm: int, key: str) -> None:
        self.site, self.key, self.settings = site, key, site.farmers[farm].sowing
        self.crops, self.years = site.crops, site.crops.years
        self.memory = {}

    def wake_for(self, names: Iterable[str]) -> None:
        self._names = sorted(set(names) - {FALLOW}, key=self.crops.names.index)
        days = {self.crops[name].sowing for name in self._names}
        self.dates = [self.site.start, *sorted(days | {self.years.start})]

    def due(self, observation: Observation) -> Iterator[tuple[str, int, bool]]:
        """Each crop to be sown today, the season that lists it, and whether that is too late."""
        today = observation.date
        is_first = today == self.site.start and not self.memory.get("begun")
        self.memory["begun"] = True
        for name in self._names:
            crop = self.crops[name]
            season = crop.season(today)
            if season.sowing == today or (is_first and season.sowing < today):
                late = today > season.sowing + self.settings.wait_days * DAY and not crop.perennial
                listed = self.crops.planned_in(name, season)
                if not late or listed >= self.years.season_of(today):
                    yield name, listed, late

    def order(
        self, name: str, where: Any, reason: str, late: bool, on: date | None = None
    ) -> Order:
        if late:
            return Order(FALLOW, where, f"the run starts too late to sow {name}")
        settings = self.settings
        return Order(
            name,
            where,
            reason,
            on=on,
            wait_days=settings.wait_days,
            min_depth_m=settings.min_depth_m,
            min_available_water=settings.min_available_water,
            max_available_water=settings.max_available_water,
        )


class Rotation(ByCalendar):
    """The strict farmer of Zellner et al. (2020, 4.2)."""

    def __init__(self, site: Site, farm: int, key: str) -> None:
        super().__init__(site, farm, key)
        self.sequence = [
            in_turn(self.crops, year, f"{key}.sequence") for year in self.settings.sequence
        ]
        self.wake_for(name for year in self.sequence for name in year)
        self._warn_of_overlaps()

    def _warn_of_overlaps(self) -> None:
        """A crop waits for the one before it, which may leave it little of its season."""
        in_turn = [
            (name, self.crops.planned(name, 2001 + year))
            for year, names in enumerate([*self.sequence, self.sequence[0]])
            for name in names
        ]
        self.site.warnings += dict.fromkeys(
            f"{self.key}.sequence: {one} stands until {earlier.harvest:%d %b}, which leaves the "
            f"{other} after it ({later.sowing:%d %b} to {later.harvest:%d %b}) under half its "
            "season. Change the order, or the crops' dates."
            for (one, earlier), (other, later) in pairwise(in_turn)
            if later.harvest - earlier.harvest < (later.harvest - later.sowing) / 2
        )

    def plan(self, season: int, ahead: int) -> tuple[list[str], str]:
        """The crops of a season on land that is some years ahead in the rotation, and why."""
        passed = season - self.memory["first_season"] + self.settings.first_year - 1
        year = (passed + ahead) % len(self.sequence)
        return self.sequence[year], f"year {year + 1} of the rotation"

    def _plans(self, season: int) -> Iterator[tuple[Any, list[str], str]]:
        """Each part of the farm that has a plan of its own, with that plan."""
        if "ahead" not in self.memory:
            yield True, *self.plan(season, 0)
            return
        for ahead in np.unique(self.memory["ahead"]).tolist():
            yield self.memory["ahead"] == ahead, *self.plan(season, ahead)

    def sows_nothing_between(self, today: date, until: date) -> Any:
        """For all the farm or for each unit, as far as the plan is known."""
        is_free: Any = True
        for name in self._names if "first_season" in self.memory else ():
            crop = self.crops[name]
            if (sowing := on_or_after(crop.sowing, today)) < until:
                for where, names, _ in self._plans(
                    self.crops.planned_in(name, crop.season(sowing))
                ):
                    is_free = is_free & np.logical_not(where & (name in names))
        return is_free

    def take_on(self, is_new: np.ndarray, fields: np.ndarray) -> None:
        if "ahead" in self.memory:
            self.memory["ahead"][is_new] = fields[is_new] % len(self.sequence)

    def start_year(self, observation: Observation) -> None:
        """A chance to change the plan."""

    def decide(self, observation: Observation) -> Iterator[Order]:
        self.memory.setdefault("first_season", observation.season)
        if "ahead" not in self.memory and is_staggered(observation, self.settings):
            self.memory["ahead"] = years_ahead(observation, self.settings, len(self.sequence))
        if self.memory.get("season") != observation.season:
            self.memory["season"] = observation.season
            self.start_year(observation)
            for where, names, reason in self._plans(observation.season):
                if not names:
                    yield Order(FALLOW, where, reason)
        for name, season, late in self.due(observation):
            for where, names, reason in self._plans(season):
                if name in names:
                    yield self.order(name, where, reason, late)


def is_staggered(observation: Observation, settings: SowingSettings) -> bool:
    return settings.random_start or (settings.stagger and observation._farm.fields.size > 1)


def years_ahead(observation: Observation, settings: SowingSettings, years: int) -> np.ndarray:
    """For each unit, how far its field is ahead. The years are dealt out in turn."""
    farm = observation._farm
    if not settings.random_start:
        return (farm.unit_place % years).astype("i2")
    # Fields that are all pasture draw too, so that planting them moves no other field's lot.
    fields = np.sort(farm.field_names)
    turns = observation.rng.permutation(fields.size) + observation.rng.integers(years)
    return (turns % years).astype("i2")[np.searchsorted(fields, observation.field)]
