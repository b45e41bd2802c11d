"""Which past year's weather each member gets (Day 1985), and how likely each year is."""

import tomllib
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...hydrology.compiler import Floats
from ...inputs.calendar import DAY
from ...inputs.errors import InputError
from .weather import YEAR_DAYS, Climate

PHASES = ("nino", "neutral", "nina")
# The weight of a year of the same phase, of the next one or an unknown one, and of the opposite.
PHASE_WEIGHTS = (1.0, 0.25, 0.05)
SEASON_DAYS = 91
# A year that several members get is moved by these many days for each.
SHIFTS = (0, 7, -7, 14, -14, 4, -4, 11, -11, 18, -18, 21, -21)
FEWEST_YEARS = 2


@dataclass(frozen=True, eq=False)
class Expected:
    """What the user knows of the coming weather. `terciles` are dry, normal and wet."""

    enso: str | None = None
    terciles: Floats | None = None
    short: dict[str, Floats] = field(default_factory=dict)


class Futures(NamedTuple):
    years: list[date]
    weights: Floats
    drawn: list[tuple[int, int]]  # for each member, a place in `years` and a shift in days

    def rows(self, climate: Climate, member: int, days: int) -> np.ndarray:
        """The climate's rows from tomorrow on. After one year comes the next on record."""
        place, shift = self.drawn[member]
        years = (self.years[(place + n) % len(self.years)] for n in range(days // YEAR_DAYS + 1))
        return np.concatenate([np.roll(climate.rows(year), shift) for year in years])[:days]


@cache
def _phases() -> dict[int, int]:
    table = tomllib.loads(Path(__file__).with_name("enso.toml").read_text(encoding="utf-8"))
    return {year: PHASES.index(name) for name, years in table.items() for year in years}


def _by_phase(years: list[date], phase: str) -> Floats:
    """A stretch counts under the year, from July, in which its first three months end."""
    ends = (first + SEASON_DAYS * DAY for first in years)
    own = (_phases().get(end.year - (end.month < 7)) for end in ends)
    apart = [1 if number is None else abs(number - PHASES.index(phase)) for number in own]
    return np.take(PHASE_WEIGHTS, apart)


def _by_tercile(weights: Floats, rain: Floats, chances: Floats) -> Floats:
    """Each third of the years gets its chance in all (Stedinger and Kim 2010)."""
    third = (3 * (np.argsort(np.argsort(rain, kind="stable")) + 0.5) / rain.size).astype(int)
    return weights * chances[third] / np.bincount(third, weights, 3)[third]


def draw_futures(climate: Climate, today: date, expected: Expected, members: int) -> Futures:
    """Years are dealt out by weight and in order of rain, so that few members span them all."""
    years = climate.years(today)
    least = FEWEST_YEARS + (expected.terciles is not None)
    if len(years) < least:
        raise InputError(
            f"The weather has under {least} whole years before {today}, too few to show what may "
            'come. Give a longer record, or set weather.generator = "fitted".'
        )
    rain = np.array([climate.weather.rain_m[climate.rows(y)[:SEASON_DAYS]].sum() for y in years])
    weights = np.ones(len(years))
    if expected.enso and not climate.weather.generated:
        weights = _by_phase(years, expected.enso)
    if expected.terciles is not None:
        weights = _by_tercile(weights, rain, expected.terciles)
    weights, order = weights / weights.sum(), np.argsort(rain, kind="stable")
    places = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(members) + 0.5) / members)]
    repeats = [int(np.sum(places[:n] == place)) for n, place in enumerate(places)]
    shifts = (SHIFTS[repeat % len(SHIFTS)] for repeat in repeats)
    return Futures(years, weights, list(zip(places.tolist(), shifts, strict=True)))
