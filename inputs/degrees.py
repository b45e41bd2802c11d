"""Latitudes and longitudes as people type them, or copy them from a GPS or Google Earth."""

import re
from typing import Any

from pydantic import ValidationInfo

_NUMBER = r"(\d+(?:[.,]\d*)?)\s*"
_ANGLE = re.compile(
    rf"(?i)([NSEW]?)\s*([-+−]?)\s*{_NUMBER}(?:[°º]\s*(?:{_NUMBER}['′´’]\s*(?:{_NUMBER}"
    r"(?:\"+|″|”|'')?\s*)?)?)?((?:[NSEWOL]|south|sur|sul|west|oeste)(?![a-z]))?"
)
# O is oeste, and L is leste.
_SIGNS = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "L": 1, "W": -1, "O": -1}}


def read_degrees(text: str, axis: str, *, whole: bool = True) -> float | None:
    """From -35.9, -35,9, 35.9 S or 35°54'S. None if the text is, or starts with, no such angle."""
    if not (found := (_ANGLE.fullmatch if whole else _ANGLE.match)(text.strip())):
        return None
    before, sign, *numbers, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in numbers)
    letter, is_negative = (before or after or "")[:1].upper(), sign in ("-", "−")
    side = _SIGNS[axis].get(letter) if letter else -1 if is_negative else 1
    if side is None or max(minutes, seconds) >= 60 or (is_negative and side > 0 and whole):
        return None
    return (-1 if is_negative else side) * (degrees + minutes / 60 + seconds / 3600)


def as_degrees(value: Any, info: ValidationInfo) -> Any:
    """A validator of the keys `latitude` and `longitude`."""
    if not isinstance(value, str):
        return value
    axis = str(info.field_name)
    if (degrees := read_degrees(value, axis)) is None:
        example = "35°54'S" if axis == "latitude" else "61°54'W"
        raise ValueError(f'{value[:40]!r} is no {axis}. Give degrees, or text such as "{example}"')
    return degrees
