"""What the user asks of a forecast, checked before any work is done."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from ...hydrology.compiler import Floats
from ...inputs.errors import InputError
from ...inputs.labels import plain
from .futures import PHASES

DAYS, MOST_DAYS = 182, 730
MEMBERS, MEMBER_LIMITS = 50, (4, 1000)
_OF_WELLS = "observations."


def day_of(today: date | str) -> date:
    if isinstance(today, date):
        return today.date() if isinstance(today, datetime) else today
    try:
        return date.fromisoformat(str(today).strip())
    except ValueError:
        raise InputError(
            f"--today: {today!r} is not a date. Write year, month and day, as in 1971-05-01."
        ) from None


def check_sizes(days: int, members: int) -> None:
    for flag, value, low, high in (
        ("days", days, 1, MOST_DAYS),
        ("members", members, *MEMBER_LIMITS),
    ):
        if not (isinstance(value, int | np.integer) and low <= value <= high):
            raise InputError(f"--{flag} {value}: give a whole number from {low} to {high}.")


def phase_of(enso: str | None) -> str | None:
    """Also as people write it: "El Niño", "la-nina", "neutro"."""
    if enso is None:
        return None
    for phase in PHASES:
        if phase[:5] in plain(enso):
            return phase
    raise InputError(f"--enso {enso}: the phase is nino, neutral or nina.")


def chances_of(terciles: Sequence[float] | str | None) -> Floats | None:
    """They may be shares or per cent."""
    if terciles is None:
        return None
    parts = (
        terciles.replace("%", "").replace("/", ",").split(",")
        if isinstance(terciles, str)
        else terciles
    )
    try:
        chances = np.array(parts, float)
    except (TypeError, ValueError):
        chances = np.zeros(0)
    total = chances.sum()
    if chances.shape != (3,) or chances.min() < 0 or not np.isclose(total, [1, 100], 0.021).any():
        raise InputError(
            "--terciles: give the chances of a dry, a normal and a wet season, which add up to "
            "100, as in 20,30,50."
        )
    return chances / total


def parted(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario's keys, and those that say how to read the wells' file."""
    own, of_wells = {}, {}
    for key, value in changes.items():
        if not key.startswith(_OF_WELLS):
            own[key] = value
        elif (name := key.removeprefix(_OF_WELLS)).startswith("where."):
            of_wells.setdefault("where", {})[name.removeprefix("where.")] = value
        else:
            of_wells[name] = value
    return own, of_wells
