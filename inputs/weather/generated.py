"""A run's weather from the generator, with a built-in climate or one fitted to a record."""

from datetime import date
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import generator
from .days import Floats, YearStart, check_size, period_days
from .et0 import warming_factor
from .generator.interannual import YEARS_FOR_VARIANCE
from .infill import METHOD_NAMES, FilledRecord
from .nearest_station import Places
from .recorded import RecordedWeather
from .series import Weather
from .settings import WeatherSettings

# The latitude of each built-in climate, and whose record it was fitted to.
_BUILT_IN = {
    "pehuajo": (
        -35.87,
        "the record of the Servicio Meteorológico Nacional at Pehuajó, Argentina, 1971 to 2011",
    ),
    "pennsylvania": (
        40.69,
        "the record for Pennsylvania, at 40.7° N, that comes with CyclesGym, 1980 to 1985",
    ),
}


class GeneratedWeather:
    """Has the methods of `RecordedWeather`, but no dates of its own."""

    def __init__(
        self, settings: WeatherSettings, recorded: RecordedWeather | None, latitude: float | None
    ) -> None:
        self._settings, self._recorded = settings, recorded
        self.files = recorded.files if recorded else []
        self.latitude_deg = latitude if settings.latitude is None else settings.latitude
        if self.latitude_deg is None and settings.generator in _BUILT_IN:
            self.latitude_deg = _BUILT_IN[settings.generator][0]

    def usable_period(self, *_: object) -> None:
        return None

    def usable_years(self, *_: object) -> list[int]:
        return []

    def series(
        self,
        start: date,
        end: date,
        *,
        seed: int,
        year_start: YearStart,
        places: Places | None = None,
    ) -> Weather:
        settings, count = self._settings, period_days(start, end)
        check_size("[time]", count, 1, "Set an earlier time.end.")
        if self._recorded:
            values, method, description, warnings = self._like_record(start, count, seed, places)
        else:
            values, method, description = self._built_in(start, count, seed)
            warnings = []
            if settings.et0_mm is not None:
                values["et0"], method = np.full(count, settings.et0_mm), "constant"
            _shift(values, settings.temperature_shift_c)
        columns = {name: series[:, None] for name, series in values.items()}
        about = {"start": start, "et0_method": method, "latitude_deg": self.latitude_deg}
        return Weather.of(
            settings, columns, description, warnings=warnings, generated=True, **about
        )

    def _built_in(self, start: date, count: int, seed: int) -> tuple[dict[str, Floats], str, str]:
        events, depth = self._settings.rain_events_per_day, self._settings.rain_event_mm
        if events is not None and depth is not None:
            text = f"Generated Poisson rain: {events:g} events a day, of {depth:g} mm on average."
            return {"rain": generator.draw_poisson_rain(count, seed, events, depth)}, "", text
        name = str(self._settings.generator)
        climate, (latitude, record) = generator.built_in(name), _BUILT_IN[name]
        text = f"Generated weather, with statistics fitted to {record}."
        if (is_north := (self.latitude_deg or 0) > 0) != (latitude > 0):
            climate, half = climate.in_other_hemisphere(), "northern" if is_north else "southern"
            text += f" Its seasons are moved by six months for the {half} hemisphere."
        return generator.draw(climate, start, count, seed), "penman_monteith", text

    def _like_record(
        self, start: date, count: int, seed: int, places: Places | None
    ) -> tuple[dict[str, Floats], str, str, list[str]]:
        assert self._recorded is not None
        stations, choice = self._recorded.stations(places)
        cells = [1] if choice.of_cell is None else np.bincount(choice.of_cell)
        station = stations[int(np.argmax(cells))]
        record, climate = station.record, _fit_to(station)
        warnings = [*station.warnings, *filter(None, [choice.warning])]
        if len(stations) > 1:
            warnings.append(f"All land takes weather like that of {record.label}.")
        if np.count_nonzero(~np.isnan(record.values["rain"])) < 365 * YEARS_FOR_VARIANCE:
            warnings.append(
                f"{record.label}: under {YEARS_FOR_VARIANCE} years of rain cannot show how years "
                "differ, so runs of wet and dry years will be too mild."
            )
        text = (
            f"Generated weather, with statistics fitted to {Path(record.label).name}, "
            f"{record.start} to {record.end}, with ET0 {METHOD_NAMES[station.et0_method]}."
        )
        return generator.draw(climate, start, count, seed), station.et0_method, text, warnings


@lru_cache(maxsize=16)
def _fit_to(station: FilledRecord) -> generator.Climate:
    """The generator fitted to the days of a record on which its variables were not filled."""
    if "rain" not in station.record.values:
        raise InputError(f"{station.record.label}: it holds no rain to fit the generator to.")
    values = {name: series.copy() for name, series in station.values.items()}
    for name, missing, _ in station.filled:
        for lost in ("tmin", "tmax") if name == "tmean" else (name,):
            if lost in values and lost != "et0":
                values[lost][missing] = np.nan
    for rule in station.rules[1:]:
        values["et0"][rule.missing] = np.nan
    return generator.fit(station.record.label, station.record.start, values)


def _shift(values: dict[str, Floats], shift_c: float) -> None:
    tmean = (values["tmin"] + values["tmax"]) / 2 if "tmin" in values else 15.0
    values["et0"] = values["et0"] * warming_factor(tmean, shift_c)
    for name in {"tmin", "tmax"} & set(values):
        values[name] = values[name] + shift_c
