"""Fitting the generator to a record."""

import calendar
from dataclasses import replace
from datetime import date

import numpy as np

from ...errors import InputError
from ..days import Flags, Floats, Integers, months_from
from .climate import MONTH_DAYS, SHARES, Climate

YEARS_FOR_VARIANCE = 5
_LEAST_DAYS_A_MONTH = 14
_MOST_WETNESS_VARIANCE = 0.5


def fit(label: str, start: date, values: dict[str, Floats]) -> Climate:
    """`values` holds rain, et0 and perhaps tmin, tmax and radiation, with NaN where missing."""
    rain = values["rain"]
    months, _ = months_from(start, len(rain))
    month = months % 12
    others = {name: values[name] for name in ("et0", "radiation") if name in values}
    if "tmin" in values:
        others["tmean"] = (values["tmin"] + values["tmax"]) / 2
        others["trange"] = values["tmax"] - values["tmin"]

    def days_by_month(series: Floats) -> Integers:
        return np.bincount(month[~np.isnan(series + rain)], minlength=12)

    least = days_by_month(others["et0"])
    if least.min() < _LEAST_DAYS_A_MONTH:
        raise InputError(
            f"{label}: fitting the generator needs rain and ET0 on {_LEAST_DAYS_A_MONTH} days of "
            f"each month of the year, and {calendar.month_name[int(least.argmin()) + 1]} has "
            f"{least.min()}. Give a record of a year or more."
        )
    others = {n: v for n, v in others.items() if days_by_month(v).min() >= _LEAST_DAYS_A_MONTH}
    table = np.where(np.isnan(rain)[:, None], np.nan, np.column_stack(list(others.values())))
    climate = Climate(
        *_chain(rain, month),
        np.array([_depths(rain[(month == m) & (rain > 0)]) for m in range(12)]),
        0.0,
        0.0,
        list(others),
        *_given_rain(table, rain > 0, month),
    )
    variance, memory = _slow_wetness(climate, rain, months)
    return replace(climate, wetness_variance=variance, wetness_memory=memory)


def _chain(rain: Floats, month: Integers) -> tuple[Floats, Floats]:
    """The chances of rain after a dry and a wet day that keep the share of wet days."""
    known, wet = ~np.isnan(rain), rain > 0

    def share(part: Flags, whole: Flags) -> Floats:
        return np.bincount(month, part & whole, 12) / np.maximum(np.bincount(month, whole, 12), 1)

    wet_share = share(wet, known)
    after_wet = np.maximum(share(wet, known & np.append(False, wet[:-1])), wet_share)
    after_wet = np.where(wet_share < 1, np.minimum(after_wet, np.maximum(0.98, wet_share)), 1)
    after_dry = wet_share * (1 - after_wet) / np.maximum(1 - wet_share, 1e-12)
    return np.where(wet_share < 1, after_dry, 1), after_wet


def _depths(wet_days: Floats) -> Floats:
    if not wet_days.size:
        return np.zeros(len(SHARES))
    depths = np.quantile(wet_days, SHARES, method="hazen")
    return depths * wet_days.mean() / np.trapezoid(depths, SHARES)


def _given_rain(
    table: Floats, wet: Flags, month: Integers
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    mean, excess, deviation = np.zeros((3, 12, table.shape[1]))
    departures = np.zeros_like(table)
    for m, index in np.ndindex(mean.shape):
        days = np.flatnonzero((month == m) & ~np.isnan(table[:, index]))
        values, rainy = table[days, index], wet[days]
        mean[m, index] = values.mean()
        if 3 <= rainy.sum() <= len(days) - 3:
            excess[m, index] = values[rainy].mean() - values[~rainy].mean()
        left = values - values.mean() - (rainy - rainy.mean()) * excess[m, index]
        deviation[m, index] = left.std()
        departures[days, index] = left / left.std() if left.std() > 1e-9 else 0
    size = np.sqrt(np.maximum((departures**2).sum(axis=0), 1e-12))
    departures /= size
    memory = np.clip((departures[1:] * departures[:-1]).sum(axis=0), 0, 0.95)
    shocks = departures.T @ departures * (1 - np.outer(memory, memory))
    sizes, directions = np.linalg.eigh(shocks)
    mixing = directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T
    return mean, excess, deviation, memory, mixing


def _slow_wetness(climate: Climate, rain: Floats, months: Integers) -> tuple[float, float]:
    """The variance and memory that match twelve-month totals: their spread and their persistence.

    The chain's own share of that spread is Katz's (1985).
    """
    months = months - months[0] + months[0] % 12
    month = np.arange(months[-1] + 1) % 12
    days = np.bincount(months, ~np.isnan(rain))
    totals = np.bincount(months, np.nan_to_num(rain)) * MONTH_DAYS[month] / np.maximum(days, 1)
    totals[days < 0.8 * MONTH_DAYS[month]] = np.nan
    years = np.convolve(totals, np.ones(12), mode="valid")
    count = np.count_nonzero(~np.isnan(years)) / 12 + 11 / 12
    if count < YEARS_FOR_VARIANCE:
        return 0.0, 0.0
    years -= np.nanmean(years)
    spread = np.nanmean(years**2) * count / (count - 1)
    pairs = years[12:] * years[:-12]
    persistence = np.nansum(pairs) / max(1, np.count_nonzero(~np.isnan(pairs)))

    low, high, widths = climate.depths_mm[:, :-1], climate.depths_mm[:, 1:], np.diff(SHARES)
    depth, square = (low + high) / 2 @ widths, (low**2 + low * high + high**2) / 3 @ widths
    wet, stay = climate.wet_share, climate.wet_after_wet - climate.wet_after_dry
    spells = wet * (1 - wet) * (1 + stay) / (1 - stay)
    by_chain = MONTH_DAYS @ (wet * (square - depth**2) + depth**2 * spells)
    if by_chain >= spread:
        return 0.0, 0.0
    monthly = MONTH_DAYS * wet * depth
    apart = np.arange(1 - 12, 12)
    weight = np.array([(12 - abs(k)) / 12 * monthly @ np.roll(monthly, k) for k in apart])
    variances = np.linspace(0, _MOST_WETNESS_VARIANCE, 501)
    fits = []
    for memory in np.linspace(0.6, 0.98, 39):
        within = np.expm1(np.outer(variances, memory ** np.abs(apart))) @ weight
        variance = np.interp(spread, within + by_chain * np.exp(variances), variances)
        between = np.expm1(variance * memory ** (12 + apart)) @ weight
        fits.append((abs(between - persistence), float(variance), float(memory)))
    return min(fits)[1:]
