"""Dates written in one cell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .names import plain_name
from .table import Column, Table

Stamps = NDArray[np.datetime64]

CENTURY_TOLD = "Its years have two digits, and were given the latest century that ends by 2040."
_LAST_TWO_DIGIT_YEAR = 2040
_MONTHS = (
    *("jan ene", "feb fev", "mar mrt", "apr abr avr", "may mai mei", "jun", "jul", "aug ago"),
    *("sep set", "oct out okt", "nov", "dec dic dez"),
)
_MONTH_NUMBER = {name: n + 1 for n, names in enumerate(_MONTHS) for name in names.split()}
_CLOCK = re.compile(
    r"(?<!\d)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|gmt|hs?\.?)?\s*(?:[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
# The formats that a date of each shape may have. An m marks a month that was given by its name.
_FORMATS = {
    r"\d{4}-\d\d?-\d\d?": ["%Y-%m-%d"],
    r"\d\d?-\d\d?-\d{4}": ["%d-%m-%Y", "%m-%d-%Y"],
    r"\d\d?-\d\d?-\d\d": ["%d-%m-%y", "%m-%d-%y", "%y-%m-%d"],
    r"\d\d?-\d\d-m\d+": ["%d-%y-m%m"],
    r"\d\d?-\d{4}-m\d+": ["%d-%Y-m%m"],
    r"\d{4}-\d\d?-m\d+": ["%Y-%d-m%m"],
    r"\d{4}-\d{3}": ["%Y-%j"],
    r"\d{4}(0\d|1[0-2])\d\d": ["%Y%m%d"],
    r"\d{8}": ["%d%m%Y", "%m%d%Y"],
    r"\d{7}": ["%Y%j"],
    r"\d{5}": ["%y%j"],
}
_SHAPE = re.compile("|".join(f"(?P<n{n}>{shape})" for n, shape in enumerate(_FORMATS)))


def month_number(word: str) -> int | None:
    """1 to 12 for a month's name in English, Spanish or Portuguese."""
    return _MONTH_NUMBER.get(plain_name(word)[:3])


def parse_clock(text: str, *, hundreds: bool = False) -> int | None:
    """Seconds into the day. 24:00 ends its day, so it is the day's last second."""
    if match := _CLOCK.search(text):
        hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
        if match[4]:
            hour = hour % 12 + 12 * (match[4].lower() == "p")
    elif match := re.fullmatch(r"(\d{1,4})(?:\.0+)?( ?utc)?", text, re.IGNORECASE):
        number, second = int(match[1]), 0
        hour, minute = divmod(number, 100) if hundreds or match[2] else (number, 0)
    else:
        return None
    seconds = 3600 * hour + 60 * minute + second
    return min(seconds, 86399) if minute < 60 and seconds <= 86400 else None


def parse_as(texts: Sequence[str], form: str) -> Stamps:
    """NaT where a text is no date in this format."""
    import pandas as pd

    parsed = pd.to_datetime(list(texts), format=form, errors="coerce")
    stamps = np.array(parsed.tz_localize(None), "M8[s]")
    with suppress(ValueError):  # pandas 2 knows only 1677 to 2262, and climate runs go further
        for n in np.flatnonzero(np.isnat(stamps)).tolist():
            stamps[n] = datetime.strptime(texts[n], form).replace(tzinfo=None)
    if form.endswith("%j"):  # day 366 of a common year would pass for 1 January
        stamps[np.char.endswith(texts, "366") & (parsed.month == 1)] = "NaT"
    return in_one_century(stamps) if "%y" in form else stamps


def in_one_century(stamps: Stamps) -> Stamps:
    """Dates of two-digit years, moved to make the shortest record that ends by 2040."""
    months, known = stamps.astype("M8[M]"), ~np.isnat(stamps)
    years = np.where(known, months.astype(np.int64) // 12 + 1970, 0)
    if not (present := np.unique(years[known] % 100)).size:
        return stamps
    last = int(present[np.diff(present, append=present[0] + 100).argmax()])
    full = _LAST_TWO_DIGIT_YEAR - (_LAST_TWO_DIGIT_YEAR - last) % 100 - (last - years) % 100
    return months + (12 * (full - years)).astype("m8[M]") + (stamps - months)


def parse_column(table: Table, column: Column, date_format: str | None, setting: str) -> Stamps:
    """A column's stamps, NaT where a cell is not a date."""
    cells = [re.sub(r"^'|(?<=^\d{5})[.,]0+$", "", cell) for cell in table.text(column)]
    order = _order_in(date_format or f"{column.name} {column.unit}")
    texts, seconds = zip(*map(_day_and_clock, cells), strict=True)
    clocks = np.array(seconds, "m8[s]")
    if date_format and not (order and re.search(r"[-/. ]", date_format)):
        stamps = _by_pattern(table, cells, date_format, setting)
        return np.where(np.isnat(stamps), parse_as(texts, "%Y-%m-%d") + clocks, stamps)
    if (counted := _serial_dates(cells)) is not None:
        return counted
    if any(len(text) == 8 and text.isdigit() for text in texts):  # spreadsheets drop a leading 0
        texts = [text.zfill(8) if text.isdigit() else text for text in texts]
    by_shape = defaultdict(list)
    for row, text in enumerate(texts):
        if shape := _SHAPE.fullmatch(text):
            by_shape[int(str(shape.lastgroup)[1:])].append(row)
    stamps = np.full(len(cells), "NaT", "M8[s]")
    for shape, rows in sorted(by_shape.items()):
        # pandas alone would guess the order of day and month from the first row, or row by row.
        forms = list(_FORMATS.values())[shape]
        forms = [form for form in forms if _order_in(form) == order] or forms
        ways = {form: parse_as([texts[row] for row in rows], form) for form in forms}
        form, *rivals = _likeliest(ways, cells[rows[0]])
        if rivals:
            raise _order_unknown(table.where(rows[0]), cells[rows[0]], column, setting)
        stamps[rows] = ways[form]
        if len(forms) > 1:
            told = ", ".join(
                {"d": "day", "m": "month"}.get(x, "year") for x in form[1:].replace("-", "")[::2]
            )
            table.assumed.append(f"Dates such as '{cells[rows[0]]}' were read as {told}.")
        table.assumed += [CENTURY_TOLD] * ("%y" in form)
    if table.sheet and 0 in by_shape and 1 in by_shape:
        _swap_back(table, stamps, texts, by_shape[0], by_shape[1])
    if date_format and np.isnat(stamps).all():
        return _by_pattern(table, cells, date_format, setting)
    return stamps + clocks


@lru_cache(maxsize=1 << 16)  # a file of wells has its dates read for each of them
def _day_and_clock(cell: str) -> tuple[str, int | None]:
    """The numbers of a cell's date, joined by dashes, and the seconds into that day."""
    if compact := re.fullmatch(r"(\d{8})[T :]?(\d\d)(\d\d)?(\d\d)?Z?(?:[.,]0+)?", cell):
        return compact[1], parse_clock(":".join(compact.groups("00")[1:]))
    clock = _CLOCK.search(cell) if ":" in cell else None
    day = cell[: clock.start()] if clock else re.sub(r"(?<=^\d{8})[.,]0+$", "", cell)
    numbers = re.findall("[0-9]+", day)
    months = [f"m{n}" for word in re.findall(r"[^\W\d]{3,}", day) if (n := month_number(word))]
    hour = numbers.pop() if len(numbers) == 4 and not clock else "0"
    return "-".join(numbers + months[-1:]), parse_clock(clock[0] if clock else hour)


def _serial_dates(cells: list[str]) -> Stamps | None:
    """Excel's count of days, or Unix times that fall on whole minutes."""
    numbers = [cell.replace(",", ".") for cell in cells]
    counts = np.array([float(n) if re.fullmatch(r"\d+(\.\d+)?", n) else np.nan for n in numbers])
    known = counts[~np.isnan(counts)]
    if 2 * known.size <= sum(map(bool, cells)):
        return None
    if np.median(known) < 100_000:
        year, day = np.divmod(known, 1000)
        yearlong = (day.min() == 1 and day.max() >= 365) or year.max() > 73 or year.min() < 10
        if yearlong and day.min() >= 1 and day.max() <= 366 and len(max(cells, key=len)) == 5:
            return None  # a year and its day, as in 86001
        days = np.where((counts > 3000) & (counts <= 73050), counts, np.nan)  # not plain years
        return np.datetime64("1899-12-30") + (np.round(days * 1440) * 60).astype("m8[s]")
    dated = sum(bool(re.match(r"(1[89]|2[0-3])\d\d[01]\d[0-3]", cell)) for cell in cells)
    if 1e8 <= known.max() < 1e13 and not (known % 60).any() and 2 * dated < known.size:
        return (counts / (1000 if known.max() > 1e11 else 1)).astype("m8[s]") + np.datetime64(
            0, "s"
        )
    return None


def _order_in(pattern: str) -> str | None:
    """ "dmy", "mdy" or "ymd", if a date format or a heading spells the order out."""
    pattern = re.sub(r"%[bB]", "%m", pattern.replace("%M", "")).lower().replace("aa", "yy")
    part = r"(?:%([dmy])|([dmy])(?:[dmy](?:yy)?)??)"
    match = re.search(rf"(?<![a-z]){part}[-/. ]{part}[-/. ]{part}(?![a-su-z])", pattern)
    order = "".join(filter(None, match.groups())) if match else None
    return order if order in ("dmy", "mdy", "ymd") else None


def _likeliest(ways: dict[str, Stamps], example: str) -> list[str]:
    """The formats that the dates themselves cannot choose between."""
    faults = {form: int(np.isnat(stamps).sum()) for form, stamps in ways.items()}
    best = [form for form in ways if faults[form] == min(faults.values())]
    if len(best) == 1 or min(faults.values()):
        return best[:1]
    if "%y-%m-%d" in best:  # years read as days scatter a record over decades
        if 2 * np.ptp(ways["%y-%m-%d"].view("i8")) < np.ptp(ways[best[0]].view("i8")):
            return ["%y-%m-%d"]
        best.pop()
    if "." in example[:3] or (ways[best[0]] == ways[best[-1]]).all():
        return best[:1]  # no country writes month.day.year
    return [form for form in best if _is_monthly(ways[form])] or best


def _is_monthly(stamps: Stamps) -> bool:
    """Read the other way, one day of every month would be the same twelve days of each year."""
    months = stamps.astype("datetime64[M]")
    days = (stamps.astype("datetime64[D]") - months).astype(int)
    distinct = np.unique(months).astype(int)
    return not np.ptp(days) and distinct.size > 12 and np.unique(distinct % 12).size == 12


def _order_unknown(where: str, example: str, column: Column, setting: str) -> InputError:
    cure = f"Head the column '{column.name} (dd/mm/yyyy)' or '... (mm/dd/yyyy)'."
    if setting:
        cure = (
            f'Set {setting} = "%d/%m/%Y" if the day comes first, or "%m/%d/%Y" if the month does.'
        )
    return InputError(
        f"{where}: in dates such as '{example}' the day cannot be told from the month. {cure}"
    )


def _swap_back(
    table: Table, stamps: Stamps, texts: Sequence[str], converted: list[int], left: list[int]
) -> None:
    """A spreadsheet set to the other order converts the dates that it can, wrongly."""
    swapped = parse_as([texts[row] for row in converted], "%Y-%d-%m")
    days = (stamps[left].astype("M8[D]") - stamps[left].astype("M8[M]")).astype(int) + 1
    if len(converted) >= 12 and not np.isnat(swapped).any() and days.min() > 12:
        stamps[converted] = swapped
        table.notes.append(
            f"{table.path.name}: the spreadsheet had swapped day and month in the first 12 days "
            "of each month and left the other dates as text. They were swapped back."
        )


def _by_pattern(table: Table, cells: list[str], pattern: str, setting: str) -> Stamps:
    form = pattern
    if "%" not in form:
        codes = {"yyyy": "%Y", "yy": "%y", "ddd": "%j", "dd": "%d", "mm": "%m"}
        form = re.sub("|".join(codes), lambda part: codes[part[0]], form.lower().replace("a", "y"))
    table.assumed += [CENTURY_TOLD] * ("%y" in form)
    with suppress(ValueError, re.error):
        if "%y" in form.lower():
            return parse_as(cells, form)
    raise InputError(f"{setting} = '{pattern}' is no format with a year. Write \"%d/%m/%Y\".")
