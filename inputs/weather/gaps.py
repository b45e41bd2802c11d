"""Which gaps in a record may be filled, and with what."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ..errors import counted
from .days import (
    Flags,
    Floats,
    Integers,
    YearStart,
    after,
    first_day,
    name_days,
    stretches,
    whole_years,
)

_HALF_WINDOW_DAYS = 7


def seasonal_mean(values: Floats, slot: Integers) -> Floats:
    """For each day, the mean of all years' values within a week of its date."""
    known = ~np.isnan(values)

    def within_a_week(by_slot: Floats | Integers) -> Floats:
        wrapped = np.pad(by_slot, _HALF_WINDOW_DAYS, mode="wrap")
        return np.convolve(wrapped, np.ones(2 * _HALF_WINDOW_DAYS + 1), mode="valid")

    total = within_a_week(np.bincount(slot[known], values[known], 366))
    count = within_a_week(np.bincount(slot[known], minlength=366))
    seen = np.flatnonzero(count)
    return np.interp(np.arange(366), seen, total[seen] / count[seen], period=366)[slot]


@dataclass(frozen=True, eq=False)
class GapRule:
    """The days on which something that a run needs is missing, and how many it may lack."""

    subject: str
    """As in "rain (column 'PP')"."""
    start: date
    missing: Flags
    max_share: float
    share_setting: str
    max_gap_days: int | None = None

    @cached_property
    def _missing_before(self) -> Integers:
        return np.concatenate([[0], np.cumsum(self.missing)])

    @cached_property
    def _overlong_before(self) -> Integers:
        """The count of days that end more than `max_gap_days` missing days in a row."""
        assert self.max_gap_days is not None
        length, before = min(self.max_gap_days, len(self.missing)) + 1, self._missing_before
        overlong = np.zeros(len(before), dtype=np.int64)
        overlong[length:] = before[length:] - before[:-length] == length
        return np.cumsum(overlong)

    def allows(self, first: int, stops: Integers) -> Flags:
        """Whether the record's days from `first` up to each of `stops` may be filled."""
        count = self._missing_before[stops] - self._missing_before[first]
        allowed = (count == 0) | (count / (stops - first) < self.max_share) | (self.max_share == 1)
        if self.max_gap_days is not None:
            earliest = np.minimum(first + min(self.max_gap_days, len(self.missing)), stops)
            allowed &= self._overlong_before[stops] == self._overlong_before[earliest]
        return allowed

    def fault(self, first: int, stop: int) -> tuple[str, str] | None:
        """Why these days cannot be filled, and the settings that would allow it."""
        if self.allows(first, np.array([stop]))[0]:
            return None
        missing = self.missing[first:stop]
        firsts, stops = stretches(missing)
        longest, share = int((stops - firsts).max()), float(missing.mean())
        cures = []
        if share >= self.max_share and self.max_share < 1:
            cures.append(f"weather.{self.share_setting} = {min(1, (share * 100 // 1 + 2) / 100):g}")
        if self.max_gap_days is not None and longest > self.max_gap_days:
            cures.append(f"weather.max_rain_gap_days = {longest}")
        cause = (
            f"{self.subject} is missing on {counted(missing.sum(), 'day')} "
            f"({100 * share:.1f} %) from {after(self.start, first)} to "
            f"{after(self.start, stop - 1)}: {name_days(after(self.start, first), missing)}"
        )
        return cause, " and ".join(cures)


def allowed_by_all(rules: Sequence[GapRule], first: date, lengths: Integers) -> Flags:
    """Whether each period of so many days from `first`, all within the records, may be filled."""
    allowed = np.ones(len(lengths), dtype=bool)
    for rule in rules:
        offset = (first - rule.start).days
        allowed &= rule.allows(offset, offset + lengths)
    return allowed


def common_period(rules: Sequence[GapRule]) -> tuple[date, date]:
    return (
        max(rule.start for rule in rules),
        min(after(rule.start, len(rule.missing) - 1) for rule in rules),
    )


def longest_period(rules: Sequence[GapRule], year_start: YearStart) -> tuple[date, date] | None:
    """The longest allowed stretch of whole crop years, or else of days. Of equals, the latest."""
    start, end = common_period(rules)
    if end < start:
        return None
    years = whole_years(start, end, year_start)
    turns = [(first_day(year, year_start) - start).days for year in (*years, years.stop) if years]
    edges = np.array(turns, dtype=np.int64)
    if found := _longest(rules, start, edges[:-1], edges[1:], slack=2):
        return found
    complete = np.ones((end - start).days + 1, dtype=bool)
    for rule in rules:
        complete &= ~rule.missing[(start - rule.start).days :][: len(complete)]
    return _longest(rules, start, *stretches(complete), slack=0)


def _longest(
    rules: Sequence[GapRule], start: date, firsts: Integers, stops: Integers, slack: int
) -> tuple[date, date] | None:
    """`slack` keeps a leap day from deciding between equal counts of years."""
    best, most = None, 1
    for first in firsts.tolist():
        lengths = stops[stops - first >= max(1, most - slack)] - first
        lengths = lengths[allowed_by_all(rules, after(start, first), lengths)]
        if lengths.size:
            most = int(lengths[-1])
            best = after(start, first), after(start, first + most - 1)
    return best
