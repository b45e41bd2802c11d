"""Fitting the generator to a record."""

import calendar
from datetime import date

import numpy as np

from ...errors import InputError
from ..days import Flags, Floats, Integers, months_from
from .climate import SHARES, Climate
from .interannual import with_slow_factors

_LEAST_DAYS_A_MONTH = 14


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
    return with_slow_factors(climate, months, rain, values["et0"])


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
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    mean, excess, deviation, reach = np.zeros((4, 12, table.shape[1]))
    departures = np.zeros_like(table)
    for m, index in np.ndindex(mean.shape):
        days = np.flatnonzero((month == m) & ~np.isnan(table[:, index]))
        values, rainy = table[days, index], wet[days]
        mean[m, index], reach[m, index] = values.mean(), values.max() - values.mean()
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
    return mean, excess, deviation, reach, memory, mixing
