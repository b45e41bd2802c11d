"""Numbers as people write them."""

import math
import re

MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32768)
METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}

_MISSING = re.compile(
    r"|n\.?/?[ad]\.?|-?nan|nat|<na>|null|nulo|none|nil|s\.?/?[di]\.?|s/dato|sin datos?|sem dados?|"
    r"no ?data|missing|m|falta|falha|[-–—.*?/_]+|#.*",
    re.IGNORECASE,
)
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?((?=\{mark}?\d)\d*(\{mark}\d*)?([eE][-+]?\d+)?|"
        rf"[1-9]\d{{0,2}}([{other}' ]\d{{3}})+(\{mark}\d*)?)"
    )
    for mark, other in (".,", ",.")
}
_NUMBER = re.compile(r"[-+−–]?(\d+([.,' \u00a0\u202f]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"(.*?\d\.?)\s*(%|[°º]?\s?[A-Za-z][\w/]*)\.?")
_TYPOGRAPHY = str.maketrans("０１２３４５６７８９＋－．，−–\u00a0\u202f", "0123456789+-.,--  ")
_DATE_OR_TIME = re.compile(
    r"(\d{1,4}[-/. ]\d{1,2}[-/. ]\d{1,4}|\d{4}[-/]\d{1,4}|\d{1,2}/\d{4}|\d{8}T\d+Z?|"
    r"\d{1,2}:\d\d|([^\W\d]+\.?,? )?\d{1,4}([-/. ]| de )?[^\W\d]{3,10}\.?([-/., ]+| de )?\d{1,4}|"
    r"([^\W\d]+,? )?[^\W\d]{3,10}\.? \d{1,2}(st|nd|rd|th)?,? \d{4})"
    r"([T ,_:]+\d[\d:.+ -]*[A-Za-z. ]{0,9}[-+\d:]*)?"
)


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell has the shape of a number, a date or a time."""
    return bool(_NUMBER.fullmatch(cell) or _DATE_OR_TIME.fullmatch(cell))


def split_typed_unit(cell: str) -> tuple[str, str]:
    """A cell such as "1.25 m" as its number and its unit, which may be empty."""
    found = None if is_number(cell) else _WITH_UNIT.fullmatch(cell[:60])
    return (found[1], found[2]) if found and is_number(found[1]) else (cell, "")


def by_decimal_mark(cell: str) -> dict[str, float]:
    """The cell's number under each decimal mark that it can have: 1.234 has two."""
    cell = (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).removeprefix("'")
    numbers = {
        mark: float(re.sub(rf"[^-+eE\d{mark}]", "", cell).replace(",", "."))
        for mark, form in _WITH_MARK.items()
        if form.fullmatch(cell)
    }
    return numbers if all(map(math.isfinite, numbers.values())) else {}
