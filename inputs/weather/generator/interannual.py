"""Fitting the slow factors that make years differ as much as a record's do."""

from dataclasses import replace

import numpy as np

from ..days import Floats, Integers
from .climate import MONTH_DAYS, SHARES, Climate

YEARS_FOR_VARIANCE = 5
_VARIANCES = np.linspace(0, 0.7, 141) ** 2
_MEMORIES = np.linspace(0.6, 0.98, 39)
_APART = np.arange(-11, 12)
"""The months by which two months of a year can lie apart."""


def with_slow_factors(climate: Climate, months: Integers, rain: Floats, et0: Floats) -> Climate:
    """Match twelve-month totals: their spread, rain's persistence, and the link of rain to ET0.

    The factors make up what the daily draws lack.
    """
    rain_years, et0_years = _yearly_departures(months, rain), _yearly_departures(months, et0)
    if _count(rain_years) < YEARS_FOR_VARIANCE:
        return climate
    whole_depths = climate.depths_mm
    for _ in range(3):
        climate = _with_wetness(climate, rain_years)
        climate = replace(
            climate, depths_mm=_reduce_variance(whole_depths, climate.wetness_variance)
        )
    if _count(et0_years + rain_years) < YEARS_FOR_VARIANCE:
        return climate
    return _with_demand(climate, rain_years, et0_years)


def _moments(depths: Floats) -> tuple[Floats, Floats]:
    """The mean of a wet day's rain, and of its square."""
    low, high, widths = depths[..., :-1], depths[..., 1:], np.diff(SHARES)
    return (low + high) / 2 @ widths, (low**2 + low * high + high**2) / 3 @ widths


def _wet_day_variance(climate: Climate) -> Floats:
    """Each month's share of the variance of a year's count of wet days (Katz 1985)."""
    wet, stay = climate.wet_share, climate.wet_after_wet - climate.wet_after_dry
    return MONTH_DAYS * wet * (1 - wet) * (1 + stay) / (1 - stay)


def _reduce_variance(depths: Floats, variance: float) -> Floats:
    """Depths that have the record's spread once the factor acts, so heavy days gain nothing."""
    powers, narrowed = np.linspace(0.3, 1, 71), depths.copy()
    for month in np.flatnonzero(depths[:, -1] > depths[:, 0]):
        mean, square = _moments(depths[month] ** powers[:, None])
        spread = square / mean**2
        shape = depths[month] ** np.interp(spread[-1] / np.exp(variance), spread, powers)
        narrowed[month] = shape * mean[-1] / _moments(shape)[0]
    return narrowed


def _with_wetness(climate: Climate, rain_years: Floats) -> Climate:
    depth, square = _moments(climate.depths_mm)
    wet_days = MONTH_DAYS * climate.wet_share
    by_days = float(wet_days @ (square - depth**2) + _wet_day_variance(climate) @ depth**2)
    monthly, spread = wet_days * depth, _covariance(rain_years, rain_years)
    persistence = _covariance(rain_years[12:], rain_years[:-12])
    fits = []
    for memory in _MEMORIES[::-1]:
        variance = _variance(spread, by_days, monthly, memory)
        between = np.expm1(variance * memory ** (12 + _APART)) @ _pairs(monthly, monthly)
        fits.append((abs(between - persistence), float(memory), variance))
    _, memory, variance = min(fits, key=lambda fit: fit[0])
    return replace(climate, wetness_variance=variance, wetness_memory=memory)


def _with_demand(climate: Climate, rain_years: Floats, et0_years: Floats) -> Climate:
    variance, memory = climate.wetness_variance, climate.wetness_memory
    depth, spells = _moments(climate.depths_mm)[0], _wet_day_variance(climate)
    monthly = MONTH_DAYS * climate.wet_share * depth
    index = climate.variables.index("et0")
    excess, daily = climate.wet_excess[:, index], climate.memory[index]
    by_days = MONTH_DAYS @ climate.deviation[:, index] ** 2 * (1 + daily) / (1 - daily)
    demand = MONTH_DAYS * climate.mean[:, index]
    spread = _covariance(et0_years, et0_years)
    own = _variance(spread, by_days + spells @ excess**2, demand, memory)
    lacking = _covariance(rain_years, et0_years) - spells @ (depth * excess)
    most = np.sqrt(variance * own) * memory ** np.abs(_APART) @ _pairs(monthly, demand)
    link = float(np.clip(lacking / most, -1, 1)) if most > 0 else 0.0
    return replace(climate, demand_variance=own, demand_link=link)


def _yearly_departures(months: Integers, values: Floats) -> Floats:
    """The total of each twelve months in a row, less their mean; NaN where one is incomplete."""
    length = MONTH_DAYS[np.arange(months[0], months[-1] + 1) % 12]
    days = np.bincount(months - months[0], ~np.isnan(values))
    totals = np.bincount(months - months[0], np.nan_to_num(values)) * length / np.maximum(days, 1)
    years = np.convolve(np.where(days < 0.8 * length, np.nan, totals), np.ones(12), mode="valid")
    known = years[~np.isnan(years)]
    return (years - (known.mean() if known.size else 0)).astype(np.float64)


def _count(years: Floats) -> float:
    return (int(np.count_nonzero(~np.isnan(years))) + 11) / 12


def _covariance(first: Floats, second: Floats) -> float:
    count = _count(first * second)
    return float(np.nanmean(first * second)) * count / (count - 1) if count > 2 else 0.0


def _pairs(first: Floats, second: Floats) -> Floats:
    """The sum of products of monthly means so far apart, in a year that starts in any month."""
    return np.array([(12 - abs(k)) / 12 * first @ np.roll(second, k) for k in _APART])


def _variance(spread: float, by_days: float, monthly: Floats, memory: float) -> float:
    """The factor's variance that brings the variance of a year's total up to `spread`."""
    if spread <= by_days + 1e-6:
        return 0.0
    slow = np.expm1(np.outer(_VARIANCES, memory ** np.abs(_APART))) @ _pairs(monthly, monthly)
    return float(np.interp(spread, slow + by_days * np.exp(_VARIANCES), _VARIANCES))
