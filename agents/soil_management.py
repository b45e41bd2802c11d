"""A farmer's tillage, cover crops, drain outlets and soil tests."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from ..inputs.calendar import DAY, on_or_before, shifted
from ..inputs.errors import InputError
from ..inputs.scenario.sections.soil_management import is_used
from .farm import Farm
from .observation import Observation
from .orders import Order, Rule
from .practices import falls_on
from .rules.rotation import Rotation
from .view import LandscapeView


class SoilManagement:
    """`dates` are those on which `wake`, `tolerant_crops` or `cover_crops` has something to do."""

    def __init__(self, view: LandscapeView, farm: Farm) -> None:
        self._view, self._farm, self._site = view, farm, view.site
        self._settings = settings = view.site.farmers[farm.number]
        self._tillings = settings.tillage.dates if settings.tillage.rule == "dated" else []
        is_dated = view.has_drains and settings.drainage.rule == "dated"
        self._outlets = settings.drainage.events if is_dated else []
        self._cover_days = self._days_for_cover() if is_used(settings.cover_crop) else []
        self._test_days = self._days_for_test() if is_used(settings.soil_test) else []
        moves = [event.date for event in self._outlets]
        self.dates = [*self._tillings, *moves, *self._cover_days, *self._test_days]
        self._site.warnings += [
            f"{farm.key}.tillage.dates: {day} is outside the run, {self._site.start} to "
            f"{self._site.end}."
            for day in self._tillings
            if isinstance(day, date) and not self._site.start <= day <= self._site.end
        ]

    def _days_for_cover(self) -> list[str | date]:
        crops, name = self._site.crops, self._settings.cover_crop.crop
        key = f"{self._farm.key}.cover_crop.crop"
        if not crops.number(name, key) or not crops[name].is_cover or crops[name].perennial:
            raise InputError(
                f'{key}: {name} is not an annual cover crop. Use "cover", or add a crop with '
                'like = "cover" or is_cover = true.'
            )
        harvests = {shifted(crop.harvest, 1) for crop in crops.sown if not crop.is_cover}
        return sorted({crops[name].sowing, *harvests})

    def _days_for_test(self) -> list[str | date]:
        self._site.crops.number(self._settings.soil_test.crop, f"{self._farm.key}.soil_test.crop")
        if not self._site.scenario.salt.enabled:
            self._site.warnings.append(
                f"{self._farm.key}.soil_test has no effect unless salt.enabled = true."
            )
            return []
        # A run that goes on from another in mid-year has had that year's test.
        first = [] if self._site.scenario.time.start_from else [self._site.start]
        return [*first, self._site.crops.years.start]

    def set_outlets(self, today: date) -> None:
        """Put dated outlets where the last change up to today left them."""
        if self._outlets:
            changes = [
                (e.date if isinstance(e.date, date) else on_or_before(e.date, today), n, e.depth_m)
                for n, e in enumerate(self._outlets)
            ]
            last = max((c for c in changes if c[0] <= today), default=(today, 0, np.inf))
            self._view.set_outlets(self._farm.owned, last[2])

    def wake(self, today: date) -> None:
        """Order today's dated tillage."""
        if any(falls_on(day, today) for day in self._tillings):
            self._view.till(self._farm.cells)

    def left_to_rule(self, within: np.ndarray | None) -> np.ndarray | None:
        """Of the flagged cells, or of all, those that have not failed a soil test."""
        if not self._test_days or (retired := self._view.retired) is None:
            return within
        passed = ~retired[self._farm.cells]
        return passed if within is None else passed & within

    def tolerant_crops(self, observation: Observation) -> Iterator[Order]:
        """Test the soil, if today is the day, and order the tolerant crop where it fails."""
        test, farm = self._settings.soil_test, self._farm
        is_due = any(falls_on(day, observation.date) for day in self._test_days)
        if not is_due or (retired := self._view.retired) is None:
            return
        worst = np.maximum(observation.ece_ds_m / test.max_ece_ds_m, observation.esp / test.max_esp)
        had_failed = farm.unit_means(retired[farm.cells]) > 0.5
        fails = (worst > 1) | (had_failed & (worst >= test.return_share))
        retired[farm.cells] = farm.on_cells(fails)
        limits = f"ECe {test.max_ece_ds_m:g} dS/m or ESP {test.max_esp:g}"
        yield Order(test.crop, worst > 1, f"soil test over {limits}")
        yield Order(test.crop, fails & (worst <= 1), f"soil test still near {limits}")

    def cover_crops(self, today: date, rule: Rule) -> Iterator[tuple[Order, np.ndarray]]:
        """Today's order, if any, with a flag for each cropped cell that is bare."""
        if not any(falls_on(day, today) for day in self._cover_days):
            return
        settings, view, cells = self._settings.cover_crop, self._view, self._farm.cells
        season = self._site.crops[settings.crop].season(today)
        enough = today + settings.min_days * DAY
        has_time = rule.sows_nothing_between(today, enough) if isinstance(rule, Rotation) else True
        if today < season.sowing or season.harvest < enough or not np.any(has_time):
            return
        is_bare = (view.crop[cells] == 0) & ~view.has_order(cells)
        if not falls_on(self._site.crops[settings.crop].sowing, today):
            is_bare &= view.was_harvested_yesterday(cells)
        yield Order(settings.crop, has_time, "the land was bare"), is_bare
