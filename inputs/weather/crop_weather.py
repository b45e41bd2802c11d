"""The light and the dryness of the air that crops grow in, estimated where they are not known."""

from typing import NamedTuple

import numpy as np

from . import et0
from .days import Floats, days_of_year
from .series import Weather

LEAST_DEFICIT_KPA = 0.2
# Stands in for the day's range where only its mean temperature is known.
USUAL_RANGE_C = 10.0
_PSYCHROMETRIC_KPA_C, _MJ_M2_PER_M = 0.066, 2450.0


class CropWeather(NamedTuple):
    """Arrays are [day, station]."""

    radiation_mj_m2: Floats
    deficit_kpa: Floats  # of vapour pressure, by day
    estimates: list[str]


def crop_weather(weather: Weather) -> CropWeather:
    """For weather that has temperatures."""
    low, high, estimates = weather.tmin_c, weather.tmax_c, []
    assert low is not None and high is not None
    has_range = (high > low).any(axis=0)
    radiation = weather.radiation_mj_m2
    if radiation is None and weather.latitude_deg is not None and has_range.all():
        top = et0.sun(weather.latitude_deg, days_of_year(weather.start, len(low)))[0]
        radiation = et0.radiation_from_temperature(low, high, top[:, None])
        estimates.append("radiation from the day's range of temperature")
    elif radiation is None:
        radiation = _radiation_from_et0(weather.et0_m, (low + high) / 2)
        estimates.append("radiation from ET0")

    widening = np.where(has_range, 0.0, USUAL_RANGE_C / 2)
    saturation = et0.saturation_kpa(high + widening)
    least = et0.saturation_kpa(low - widening) / saturation
    read = np.full(low.shape, np.nan)
    if weather.humidity_min_percent is not None:
        read = np.where(has_range, weather.humidity_min_percent / 100, np.nan)
    if (lacking := np.isnan(read)).any():
        days = "" if lacking.all() else f", on {lacking.sum() / lacking.size:.1%} of the days"
        estimates.append(f"humidity from dew at the day's minimum{days}")
    deficit = 0.66 * saturation * (1 - np.where(lacking, least, read))
    return CropWeather(radiation, np.maximum(deficit, LEAST_DEFICIT_KPA), estimates)


def _radiation_from_et0(et0_m: Floats, tmean_c: Floats) -> Floats:
    """Makkink's formula in de Bruin's (1987) form, solved for the radiation."""
    slope = 4098 * et0.saturation_kpa(tmean_c) / (tmean_c + 237.3) ** 2
    radiation = _MJ_M2_PER_M * et0_m * (slope + _PSYCHROMETRIC_KPA_C) / (0.65 * slope)
    return np.minimum(radiation, 32.0)  # a clear midsummer day; wind can drive ET0 beyond it
