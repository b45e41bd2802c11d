"""Days of the year, and crop years. A rule dated 29 February falls on the 28th in common years."""

from calendar import isleap
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

DAY = timedelta(days=1)


@lru_cache(maxsize=4096)
def in_year(month_day: str, year: int) -> date:
    if month_day == "02-29" and not isleap(year):
        return date(year, 2, 28)
    return date(year, int(month_day[:2]), int(month_day[3:]))


def on_or_after(month_day: str, day: date) -> date:
    this_year = in_year(month_day, day.year)
    return this_year if this_year >= day else in_year(month_day, day.year + 1)


def on_or_before(month_day: str, day: date) -> date:
    this_year = in_year(month_day, day.year)
    return this_year if this_year <= day else in_year(month_day, day.year - 1)


def shifted(month_day: str, days: int) -> str:
    """So many days later, in a year of 365."""
    number = (days_between("01-01", month_day) + days) % 365
    return f"{date(2001, 1, 1) + number * DAY:%m-%d}"


def days_between(first: str, second: str) -> int:
    """From one day of the year on to another, in a year of 365."""
    return (in_year(second, 2001) - in_year(first, 2001)).days % 365


@dataclass(frozen=True)
class CropYears:
    """A season is a crop year, named by the year in which it starts."""

    start: str

    @property
    def month_and_day(self) -> tuple[int, int]:
        first = in_year(self.start, 2001)
        return first.month, first.day

    def season_of(self, day: date) -> int:
        return on_or_before(self.start, day).year

    def first_day(self, season: int) -> date:
        return in_year(self.start, season)

    def last_day(self, season: int) -> date:
        return self.first_day(season + 1) - DAY
