"""The days that a calibration runs."""

from bisect import bisect_left
from datetime import date

import numpy as np

from ...inputs.calendar import DAY
from ...inputs.errors import InputError
from ...inputs.observations.depth_series import read_depth_series
from ...inputs.weather.recorded import RecordedWeather
from ...landscape.site import Site, weather_source

WARM_UP_DAYS, TRIED_EVERY_DAYS = 3 * 365, 30


def _record(site: Site) -> RecordedWeather | None:
    """None for weather that has no dates of its own."""
    weather, source = site.scenario.weather, weather_source(site.scenario, site.terrain)
    is_dated = not (site.weather.generated or weather.repeat_years or weather.resample_years)
    return source if is_dated and isinstance(source, RecordedWeather) else None


def start_for(site: Site, days: np.ndarray) -> date:
    """That from which the weather reaches the most readings, after a warm-up if it can."""
    time, record = site.scenario.time, _record(site)
    if time.start or time.start_from or not record or not days.size:
        return site.start
    days = np.sort(days)
    first, last = days[0].item() - WARM_UP_DAYS * DAY, days[-1].item()
    starts = [first + n * DAY for n in range(0, (last - first).days, TRIED_EVERY_DAYS)]
    best, most = site.start, 0
    for start, end in record.reaches(sorted([*starts, days[0].item()]), site.terrain.places):
        count = np.count_nonzero((days >= np.datetime64(start)) & (days <= np.datetime64(end)))
        if count > most:
            best, most = start, count
    return best


def end_of_weather(site: Site, start: date) -> date:
    """The last day that a run could reach, in the middle of a crop year if need be."""
    if not (record := _record(site)):
        return site.end
    ((_, end),) = record.reaches([start], site.terrain.places)
    groundwater = site.scenario.groundwater
    if not (groundwater.mode == "fixed" and (series := groundwater.depth_series)):
        return end

    def is_refused(extra_days: int) -> bool:
        try:
            read_depth_series(series, start, site.end + extra_days * DAY)
        except InputError:
            return True
        return False

    return site.end + bisect_left(range(1, (end - site.end).days + 1), True, key=is_refused) * DAY
