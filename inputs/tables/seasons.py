"""Crop years, as people write them."""

import re

from ..errors import InputError
from .table import Table

_SEASON = re.compile(
    r"'?(?:(?:c|cult\w*?|crop|camp\w*?|safra|season|year|y|x|uso)[\s_.]*)?"
    r"(\d{4}|\d\d)(?:[.,]0+|\s*[-–/_]\s*(\d{4}|\d\d))?"
)


def season_in(text: str) -> int | None:
    """The first year of '2019', '2019/20', '19-20' or 'crop_2019'; not of 'yield 2019'."""
    found = _SEASON.fullmatch(text.strip().lower())
    if not found or (found[2] and (int(found[2]) - int(found[1])) % 100 != 1):
        return None
    year = int(found[1])
    if year < 100:
        return (year + (2000 if year < 60 else 1900)) if found[2] else None
    return year if 1800 <= year <= 2300 else None


def read_seasons(table: Table, cells: list[str]) -> list[int]:
    years = [season_in(cell) or 0 for cell in cells]
    if 0 in years:
        raise InputError(
            f"{table.where(years.index(0))}: '{cells[years.index(0)][:40]}' is not a season. "
            "Write the year in which it starts, such as 2019 or 2019/20."
        )
    return years
