"""A calibration with its files read: what is varied, and how far a candidate misses."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from ...inputs.errors import InputError
from ...inputs.observations import read_series
from ...inputs.observations.series import Floats
from ..states import site_of, started
from .choice import choose
from .parameters import Given, believed, read_parameters, values_at
from .period import end_of_weather, start_for
from .request import Request
from .targets import OF_WELLS, Target, read_targets, with_wells

# Against the priors, the readings of a series within so many days count as one.
DAYS_AS_ONE = 7
FEWEST_FITTED, FEWEST_HELD_OUT = 6, 3


class Trial(NamedTuple):
    values: dict[str, float]
    misfit: float
    error: str


class Problem:
    """Making one refuses all bad input, and runs the scenario once as it stands."""

    def __init__(self, request: Request) -> None:
        settings, scenario = request.settings, request.scenario
        if scenario.time.end and not settings.calibration.end:
            period = settings.calibration.model_copy(update={"end": scenario.time.end})
            settings = settings.model_copy(update={"calibration": period})
        self.settings, self.is_chosen, self._held = settings, request.is_chosen, request.held
        self.warnings = list(request.warnings)
        self.on_trial: Callable[[], None] = lambda: None

        site = site_of(scenario)
        start = start_for(site, self._days_read(request)) if self.is_chosen else site.start
        whole = {"time.start": start, "time.end": end_of_weather(site, start)}
        self._as_given = with_wells(site, settings.observations).changed(whole)
        simulation = started(site_of(self._as_given.changed({"output.maps": "none"})))
        self.site, self._given = simulation.site, Given(simulation.site)
        self._asked = read_parameters(settings, self._given, self.warnings)
        simulation.advance(date.max)
        results, landscape = simulation.results(), simulation.landscape
        targets = read_targets(settings, request.keys, landscape, results, self.warnings)
        self.before = [target.whole(results, landscape)[target.rows] for target in targets]
        self.warnings += self._aim_at(targets)
        if not self._has_enough_readings():
            raise InputError(
                f"{sum(self.sizes)} reading(s) cannot fix {len(self.parameters)} parameter(s). "
                "Fit fewer, or add readings."
            )

    def _days_read(self, request: Request) -> np.ndarray:
        days = [np.zeros(0, "datetime64[D]")]
        for entry, key in zip(self.settings.observations, request.keys, strict=True):
            if entry.kind in OF_WELLS:
                days.append(read_series(entry, key, None).times)
        return np.concatenate(days)

    def _aim_at(self, targets: list[Target]) -> list[str]:
        """Gives its notes on what was chosen."""
        self.targets = targets
        self.trials: list[Trial] = []
        self.fitted = [target for target in targets if target.fitted.any()]
        self.sizes = [int(target.fitted.sum()) for target in self.fitted]
        self.independent = sum(np.unique(_weeks(target)).size for target in self.fitted)
        self.scenario, self.parameters, notes = self._as_given, list(self._asked), []
        if self.is_chosen and (wells := [t for t in self.fitted if t.well is not None]):
            changes, beliefs, notes = choose(self.site, self._given, wells, self._held)
            self.scenario = self.scenario.changed(changes)
            for key in self._held - beliefs.keys():
                notes.append(f"{key} is not among the parameters that were chosen.")
            taken = self._held | self.settings.parameters.keys()
            self.parameters += [
                believed(key, belief, has_prior=self.settings.priors)
                for key, belief in beliefs.items()
                if key not in taken
            ]
        if not self.parameters and self.fitted:
            raise InputError(
                "parameters: none is left to fit. They are chosen for you only from the readings "
                "of wells: list yours under [parameters]."
            )
        self._quiet = self.scenario.changed({"output.maps": "none"})
        return notes

    def _has_enough_readings(self) -> bool:
        free = sum(parameter.prior is None for parameter in self.parameters)
        return sum(self.sizes) > max(free, min(len(self.parameters), FEWEST_FITTED - 1))

    def without_latest(self) -> Self | None:
        """The same with its last readings kept for validation, if none are and enough remain."""
        share = self.settings.hold_out_share
        if self.settings.validation or not share:
            return None
        weeks = np.unique(np.concatenate([_weeks(target) for target in self.fitted]))
        kept = round((1 - share) * weeks.size)
        if not kept or weeks.size - kept < FEWEST_HELD_OUT:
            return None
        cut, targets = np.datetime64(int(weeks[kept]) * DAYS_AS_ONE, "D"), []
        for target in self.targets:
            is_late = (target.periods == "calibration") & (target.days >= cut)
            targets.append(replace(target, periods=np.where(is_late, "validation", target.periods)))
        if self.is_chosen and not any(t.fitted.any() and t.well is not None for t in targets):
            return None
        earlier = copy(self)
        earlier._aim_at(targets)
        return earlier if earlier._has_enough_readings() else None

    def _last_day_needed(self) -> date:
        years, days = self.site.crops.years, []
        for target in self.fitted:
            last = target.days[target.fitted][-1].item()
            is_yield = target.settings.kind == "yield"
            days.append(years.last_day(years.season_of(last)) if is_yield else last)
        return max(days)

    def residuals(self, positions: Floats) -> Floats | None:
        """None for a candidate that cannot run. It is noted in `trials` with its cause."""
        try:
            residuals = self._residuals(positions)
            misfit, cause = float(residuals @ residuals), ""
        except Exception as error:  # A user's own rule may raise anything.
            cause = str(error) if isinstance(error, InputError) else repr(error)
            residuals, misfit = None, np.nan
        self.trials.append(Trial(values_at(self.parameters, positions), misfit, cause))
        self.on_trial()
        return residuals

    def simulated(self, positions: Floats, targets: list[Target], until: date) -> list[Floats]:
        """Each target's `whole` series, as far as a day."""
        simulation = started(site_of(self._quiet.changed(values_at(self.parameters, positions))))
        simulation.advance(until)
        results = simulation.results()
        return [target.whole(results, simulation.landscape) for target in targets]

    def _residuals(self, positions: Floats) -> Floats:
        wholes, parts = self.simulated(positions, self.fitted, self._last_day_needed()), []
        for target, whole in zip(self.fitted, wholes, strict=True):
            parts.append(target.residuals(whole))
            if not np.isfinite(parts[-1]).all():
                raise InputError(f"The run gave no number for some readings of {target.name}.")
        return np.concatenate(parts)


def _weeks(target: Target) -> np.ndarray:
    return target.days[target.fitted].astype(int) // DAYS_AS_ONE
