"""Sowing what a table says was sown."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from ...inputs.crop_names import match_crop
from ...inputs.crops import FALLOW
from ...inputs.errors import InputError, suggest
from ...inputs.labels import plain
from ...landscape.site import Site
from ..observation import Observation
from ..orders import Order
from .rotation import ByCalendar, in_turn

REASON = "crop history"


class History(ByCalendar):
    """A field and season that the table leaves out lie fallow."""

    def __init__(self, site: Site, farm: int, key: str) -> None:
        super().__init__(site, farm, key)
        # The fields of each season and crop, and of each crop that has a day of its own.
        self.planned: dict[tuple[int, str], set[str]] = {}
        self._dated: dict[date, dict[str, set[str]]] = {}
        self._covered: dict[int, set[str]] = {}
        tenure, file = site.tenure, self.settings.file
        own = [tenure.field_names[field] for field in tenure.fields_of[farm]]
        plans = site.once(("history", file), self._read) if file else self._read()
        for field in own:
            for season, crops in plans.get(field, {}).items():
                self.plan(field, season, crops)
        seasons = range(self.years.season_of(site.start), self.years.season_of(site.end) + 1)
        if gaps := [(f, s) for s in seasons for f in own if f not in self._covered.get(s, ())]:
            site.warnings.append(
                f"{key}: the history has no crop for {len(gaps)} of the farm's field-seasons, the "
                f"first '{gaps[0][0]}' in {gaps[0][1]}. They lie fallow."
            )
        self.wake_for(site.crops.names)
        self.dates = [*self.dates, *self._dated]

    def plan(self, field: str, season: int, crops: list[tuple[str, date | None]]) -> None:
        """Set a field's crops for a season, each with its sowing date if that is not the usual."""
        self._covered.setdefault(season, set()).add(field)
        usual = [name for name, day in crops if day is None]
        for name in in_turn(self.crops, usual, f"{self.key}: field '{field}' in {season}"):
            self.planned.setdefault((season, name), set()).add(field)
        for name, day in crops:
            if day and name != FALLOW:
                self._dated.setdefault(day, {}).setdefault(name, set()).add(field)

    def _read(self) -> dict[str, dict[int, list[tuple[str, date | None]]]]:
        """By field and season, on all farms."""
        settings, plans = self.settings, {}
        rows = [
            (f"{self.key}.seasons", field, season, crop, None)
            for field, seasons in (settings.seasons or {}).items()
            for season, crops in seasons.items()
            for crop in crops or [FALLOW]
        ]
        if settings.file:
            from ...inputs.land.history import read_crop_history

            rows += [
                (f"{settings.file}, line {r.line}", r.field, r.season, r.crop, r.sowing_date)
                for r in read_crop_history(
                    settings.file,
                    self.site.scenario.fields,
                    first_month=self.years.month_and_day[0],
                )
            ]
        for where, field, season, crop, day in rows:
            seasons = plans.setdefault(self._field(field, where), {})
            seasons.setdefault(season, []).append((self._crop(crop, where), day))
        return plans

    def _field(self, text: str, where: str) -> str:
        names = self.site.tenure.field_names
        known = self.site.once(
            "field names", lambda: {plain(name): name for name in names} | {n: n for n in names}
        )
        if name := known.get(text) or known.get(plain(text)):
            return name
        raise InputError(f"{where}: there is no field '{text}'. {suggest(text, names)}")

    def _crop(self, text: str, where: str) -> str:
        names = self.crops.names
        return names[self.crops.number(match_crop(text, names) or text, where)]

    def decide(self, observation: Observation) -> Iterator[Order]:
        def among(fields: set[str]) -> np.ndarray:
            return np.array([field in fields for field in observation.field.tolist()], bool)

        for name, season, late in self.due(observation):
            if fields := self.planned.get((season, name)):
                yield self.order(name, among(fields), REASON, late)
        for name, fields in self._dated.get(observation.date, {}).items():
            yield self.order(name, among(fields), REASON, False, observation.date)
