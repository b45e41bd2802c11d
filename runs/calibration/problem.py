"""A calibration with its files read: what is varied, and how far a candidate misses."""

from bisect import bisect_left
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np

from ...inputs.calendar import DAY
from ...inputs.errors import InputError
from ...inputs.observations.depth_series import read_depth_series
from ...inputs.observations.series import Floats
from ...inputs.scenario import Scenario
from ...landscape.site import Site
from ..states import site_of, started
from .parameters import read_parameters, values_at
from .settings import CalibrationSettings
from .targets import read_targets, with_wells

LONGEST_RECORD_DAYS = 2**17


class Trial(NamedTuple):
    values: dict[str, float]
    misfit: float
    error: str


class Problem:
    """Making one refuses all bad input, and runs the scenario once as it stands."""

    def __init__(self, settings: CalibrationSettings, scenario: Scenario) -> None:
        if scenario.time.end and not settings.calibration.end:
            period = settings.calibration.model_copy(update={"end": scenario.time.end})
            settings = settings.model_copy(update={"calibration": period})
        self.settings = settings
        self.warnings: list[str] = []
        self.trials: list[Trial] = []
        self.on_trial: Callable[[], None] = lambda: None

        site = site_of(scenario)
        whole = {"time.start": site.start, "time.end": end_of_weather(site)}
        self.scenario = with_wells(site, settings.observations).changed(whole)
        self._quiet = self.scenario.changed({"output.maps": "none"})
        simulation = started(site_of(self._quiet))
        self.parameters = read_parameters(settings.parameters, simulation.site, self.warnings)
        simulation.advance(date.max)
        self.site, results = simulation.site, simulation.results()
        self.targets = read_targets(settings, simulation.landscape, results, self.warnings)
        self.before = [
            target.simulated(results, simulation.landscape, np.ones(target.days.size, bool))
            for target in self.targets
        ]
        self.fitted = [target for target in self.targets if target.fitted.any()]
        self.sizes = [int(target.fitted.sum()) for target in self.fitted]
        if sum(self.sizes) <= len(self.parameters):
            raise InputError(
                f"{sum(self.sizes)} reading(s) cannot fix {len(self.parameters)} parameter(s). "
                "Fit fewer, or add readings."
            )
        self._until = self._last_day_needed()

    def _last_day_needed(self) -> date:
        years, days = self.site.crops.years, []
        for target in self.fitted:
            last = target.days[target.fitted][-1].item()
            is_yield = target.settings.kind == "yield"
            days.append(years.last_day(years.season_of(last)) if is_yield else last)
        return max(days)

    def residuals(self, positions: Floats) -> Floats | None:
        """None for a candidate that cannot run. It is noted in `trials` with its cause."""
        values = values_at(self.parameters, positions)
        try:
            residuals = self._residuals(values)
            trial = Trial(values, float(residuals @ residuals), "")
        except Exception as error:  # A user's own rule may raise anything.
            cause = str(error) if isinstance(error, InputError) else repr(error)
            residuals, trial = None, Trial(values, np.nan, cause)
        self.trials.append(trial)
        self.on_trial()
        return residuals

    def _residuals(self, values: dict[str, float]) -> Floats:
        simulation = started(site_of(self._quiet.changed(values)))
        simulation.advance(self._until)
        results, parts = simulation.results(), []
        for target in self.fitted:
            simulated = target.simulated(results, simulation.landscape, target.fitted)
            if not np.isfinite(simulated).all():
                raise InputError(f"The run gave no number for some readings of {target.name}.")
            parts.append(target.scale * (simulated - target.series.values[target.fitted]))
        return np.concatenate(parts)


def end_of_weather(site: Site) -> date:
    """The last day that a run could reach, in the middle of a crop year if need be."""
    weather, groundwater = site.scenario.weather, site.scenario.groundwater
    if site.weather.generated or weather.repeat_years or weather.resample_years:
        return site.end

    def is_refused(extra_days: int) -> bool:
        end = site.end + extra_days * DAY
        try:
            site_of(site.scenario.changed({"time.start": site.start, "time.end": end}))
            if groundwater.mode == "fixed" and groundwater.depth_series:
                read_depth_series(groundwater.depth_series, site.start, end)
        except InputError:
            return True
        return False

    most = min(LONGEST_RECORD_DAYS, (date.max - site.end).days)
    return site.end + bisect_left(range(1, most), True, key=is_refused) * DAY
