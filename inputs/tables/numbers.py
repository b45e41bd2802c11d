"""Numbers as people write them."""

import re
from collections.abc import Iterable

MISSING_CODES = (
    -99.0,
    -99.9,
    -99.99,
    -999.0,
    -999.9,
    -999.99,
    -9999.0,
    -9999.9,
    -99999.0,
    -32768.0,
)

_MISSING = re.compile(
    r"|n\.?/?[ad]\.?|-?nan|nat|<na>|null|nulo|none|nil|s\.?/?[di]\.?|s/dato|sin datos?|sem dados?|"
    r"no ?data|missing|m|falta|falha|[-–—.*?/_]+|#.*",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+−–]?(\d+([.,' \u00a0\u202f]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_SPACED = re.compile(r"[-+]?\d{1,3}([' \u00a0\u202f]\d{3})+([.,]\d*)?")
_EITHER = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_DATE_OR_TIME = re.compile(
    r"(\d{1,4}[-/. ]\d{1,2}[-/. ]\d{1,4}|\d{4}[-/]\d{1,3}|\d{1,2}/\d{4}|\d{8}T\d+Z?|"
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


def could_be_thousands(cell: str) -> bool:
    """Whether a cell such as 1.234 or 1,234 has two readings."""
    return bool(_EITHER.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal marks."""
    marks = set()
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and is_number(cell) and not could_be_thousands(cell):
            mark = cell[last]
            marks.add(mark if cell.count(mark) == 1 else {".": ",", ",": "."}[mark])
    return marks


def to_number(cell: str, marks: set[str]) -> float | None:
    """The number in a cell, where `marks` are the decimal marks; None if it holds none."""
    if not is_number(cell):
        return None
    cell = cell.replace("−", "-").replace("–", "-")
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[^-+\d.,]", "", cell)
    elif len(marks) == 1 or not could_be_thousands(cell):
        for mark in sorted(marks):
            if _GROUPED[mark].fullmatch(cell):
                cell = cell.replace("," if mark == "." else ".", "")
                break
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) != float("inf") else None
