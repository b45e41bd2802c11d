"""A record whose gaps are filled, and what a user is told of the filling."""

import re
from dataclasses import dataclass, field

from ..wording import counted
from .days import Flags, Floats, after, name_days, stretches
from .gaps import GapRule
from .record import LABELS, Record
from .series import Fill

METHOD_NAMES = {
    "given": "as given",
    "constant": "constant",
    "penman_monteith": "by FAO-56 Penman-Monteith",
    "hargreaves": "by Hargreaves",
}


@dataclass(frozen=True)
class Recipe:
    """All that completing a record depends on. The fields are those of `WeatherSettings`."""

    latitude: float | None
    elevation_m: float
    wind_height_m: float
    et0_method: str
    et0_mm: float | None
    rain_fill: str
    temperature_shift_c: float
    max_missing_rain_share: float
    max_rain_gap_days: int
    max_missing_share: float
    estimated: frozenset[str] = frozenset()
    """Those of radiation, humidity and wind that the run lacks too often for seasonal means."""


@dataclass(eq=False)
class Completed:
    """A whole record with its gaps filled. `rules` say which stretches of it may be used."""

    record: Record
    recipe: Recipe
    values: dict[str, Floats] = field(default_factory=dict)
    """rain and et0 in mm, and where the record allows, tmin, tmax, radiation, humidity_min."""
    et0_method: str = "given"
    filled: list[tuple[str, Flags, str]] = field(default_factory=list)
    """A variable, the days on which it was missing, and what stood in."""
    rules: list[GapRule] = field(default_factory=list)
    spare_rules: list[GapRule] = field(default_factory=list)
    """For temperatures that ET0 does not need: a run that breaks these goes without them."""
    warnings: list[str] = field(default_factory=list)

    def fills(self, used: Flags, without: tuple[str, ...] = ()) -> tuple[list[Fill], list[str]]:
        """What was filled on the record's `used` days, as a list and as warnings."""
        start, fills, warnings = self.record.start, [], []
        for variable, missing, method in self.filled:
            days = missing & used
            if variable in without or not days.any():
                continue
            for first, stop in zip(*(edges.tolist() for edges in stretches(days)), strict=True):
                span = after(start, first), after(start, stop - 1)
                fills.append(Fill(variable, *span, stop - first, method))
            warnings.append(
                f"{self.record.label}: {LABELS[variable]} is missing on "
                f"{counted(days.sum(), 'day')} ({name_days(start, days, 3)}) and was filled "
                f"with {method}."
            )
        return fills, warnings


def merged_warnings(by_place: list[list[str]]) -> list[str]:
    """Each place's warnings, with those that differ only in their place and figures said once."""
    if len(by_place) <= 3:
        return list(dict.fromkeys(text for texts in by_place for text in texts))
    alike: dict[str, dict[str, None]] = {}
    for text in (text for texts in by_place for text in texts):
        kind = re.sub(r"\(\d[^)]*\)|[\d.,]+|days?", "", text.partition(": ")[2])
        alike.setdefault(kind, {})[text] = None
    return [
        next(iter(texts))
        + (f" Likewise at {len(texts) - 1} more place(s)." if len(texts) > 1 else "")
        for texts in alike.values()
    ]
