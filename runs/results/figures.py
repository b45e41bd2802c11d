"""The one definition of each figure that a report, a study, the terminal or a workshop gives.

A table is harvests.csv, accounts.csv or daily.csv, or any of its rows, by column. Each figure is a
`Ratio`, so that it means the same for a field, a farm, a season and the whole land.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...inputs.crops import Crops
from ...landscape.units import DAYS_PER_YEAR

Table = Any  # a DataFrame, or a dict of arrays or lists

BEST_DEPTHS_M = (1.5, 2.5)
# Unmet demand for irrigation is a headline above this share of all the demand.
NOTABLE_UNMET = 0.1


@dataclass(frozen=True)
class Ratio:
    """What each row adds above and below the line. With nothing below it, a figure is NaN."""

    top: np.ndarray
    bottom: np.ndarray

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top + other.top, self.bottom + other.bottom)

    def summed(self, group: Any, groups: int) -> "Ratio":
        """With a row for each group. `group` numbers the rows from 0."""
        group = np.asarray(group, int)
        return Ratio(*(np.bincount(group, side, groups) for side in (self.top, self.bottom)))

    def each(self) -> np.ndarray:
        nothing = np.full(np.shape(self.top), np.nan)
        return np.divide(self.top, self.bottom, out=nothing, where=self.bottom > 0)

    def by(self, group: Any, groups: int) -> np.ndarray:
        return self.summed(group, groups).each()

    def overall(self) -> float:
        return float(self.top.sum() / self.bottom.sum()) if self.bottom.sum() > 0 else np.nan


class Peak(NamedTuple):
    share: float
    days: np.ndarray  # the rows on which it was reached


def years_in(days: int) -> float:
    """What a total is divided by to make it yearly. Part of a year is not scaled up."""
    return max(days / DAYS_PER_YEAR, 1.0)


def perennials_of(crops: Crops) -> list[str]:
    return [crop.name for crop in crops.sown if crop.perennial]


def _column(table: Table, name: str) -> np.ndarray:
    return np.asarray(table[name], float)


def _over_area(harvests: Table, name: str, counted: np.ndarray) -> Ratio:
    area = _column(harvests, "area_ha") * counted
    return Ratio(area * _column(harvests, name), area)


def _is_of(harvests: Table, crops: Collection[str]) -> np.ndarray:
    return np.isin(np.asarray(harvests["crop"], object), list(crops))


def crops_lost(harvests: Table, perennials: Collection[str]) -> Ratio:
    """Of the area of annual crops whose harvest day came. Pasture would dilute it."""
    return _over_area(harvests, "lost_fraction", ~_is_of(harvests, perennials))


def relative_yield(harvests: Table, perennials: Collection[str]) -> Ratio:
    """Of annual crops, over their potential. A lost crop yields nothing."""
    return _over_area(harvests, "relative_yield", ~_is_of(harvests, perennials))


def of_crop(harvests: Table, crop: str, name: str = "yield_t_ha") -> Ratio:
    """One crop's yield, relative yield or lost share, over all its area, lost or not."""
    return _over_area(harvests, name, _is_of(harvests, [crop]))


def unsown(accounts: Table) -> Ratio:
    """Of the farmed land, that which had no crop in a crop year."""
    return Ratio(_column(accounts, "unsown_ha"), _column(accounts, "area_ha"))


def per_ha(accounts: Table, name: str, years_a_season: float = 1.0) -> Ratio:
    """A column for each hectare farmed, sown or not, in a year.

    `years_a_season` is the run's `years_in` over its crop years, where those are not all whole.
    """
    area, values = _column(accounts, "area_ha"), _column(accounts, name)
    is_per_ha = name.endswith(("_ha", "_mm"))
    return Ratio(values * area if is_per_ha else values, area * years_a_season)


def margin(accounts: Table, years_a_season: float = 1.0) -> Ratio:
    """Sales and outside money, less all costs, as `per_ha` counts."""
    return per_ha(accounts, "profit", years_a_season)


def outside_money(accounts: Table, years_a_season: float = 1.0) -> Ratio:
    """The part of the margin that the land did not earn."""
    return per_ha(accounts, "subsidy", years_a_season)


def earned(accounts: Table, years_a_season: float = 1.0) -> Ratio:
    """The margin without outside money."""
    whole = margin(accounts, years_a_season)
    return Ratio(whole.top - _column(accounts, "subsidy"), whole.bottom)


def irrigation_unmet(table: Table) -> Ratio:
    """Of the gross irrigation that rules asked for, the share that their sources could not give.

    The table is the accounts or the days. Results that did not record it give NaN.
    """
    given = _column(table, "irrigation_mm")
    if "irrigation_unmet_mm" not in table:
        return Ratio(0 * given, 0 * given)
    area = _column(table, "area_ha") if "area_ha" in table else 1.0
    unmet = _column(table, "irrigation_unmet_mm")
    return Ratio(area * unmet, area * (given + unmet))


def daily_mean(daily: Table, name: str) -> Ratio:
    """Over days, as of `flooded_fraction` or `water_table_depth_m`."""
    values = _column(daily, name)
    return Ratio(values, np.ones(values.size))


def at_best_depth(depth_m: np.ndarray) -> np.ndarray:
    return (depth_m >= BEST_DEPTHS_M[0]) & (depth_m <= BEST_DEPTHS_M[1])


def flood_peak(daily: Table) -> Peak:
    """The most land under water on any day, and not only on those with a map."""
    flooded = _column(daily, "flooded_fraction")
    return Peak(float(flooded.max()), np.flatnonzero(flooded >= flooded.max() - 1e-12))
