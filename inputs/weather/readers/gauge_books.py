"""A rain gauge's book: days down and months across, or a row of days for each month."""

import calendar
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import InputError
from ...tables import Table, plain_name
from ...tables.date_formats import month_number
from ...tables.dates import YEAR_NAMES
from ...tables.delimiters import SPACES, find_delimiter, split_lines
from ...tables.files import is_workbook, to_lines, to_sheets
from ...tables.numbers import is_value
from ...tables.table import make_columns
from .headings import meaning_of
from .readings import NotWeatherError
from .units import parse_unit

Row = list[str]
# A line of the file; a year, month and day; and the cell.
_Cell = tuple[int, tuple[int, int, int], str]

_YEAR = re.compile(r"(?<!\d)((?:18|19|20)\d\d)(?:\s?[-/]\s?(\d{4}|\d\d))?(?!\d)")
_DAY = re.compile(r"([a-z]*)_?(\d\d?)")


def grid_tables(data: bytes, path: Path, sheet: str | None) -> list[Table]:
    """Each grid in a file as a table with a row a day."""
    delimiter, sheets = None, dict[str | None, list[Row]]()
    if is_workbook(data):
        sheets.update((n, rows) for n, rows in to_sheets(data, path).items() if sheet in (None, n))
    else:
        lines = to_lines(data, path)
        delimiter = find_delimiter(lines)
        sheets[None] = split_lines(lines, delimiter)
    tables = []
    for name, rows in sheets.items():
        heads = [n for n, row in enumerate(rows) if _month_columns(row) or _day_columns(row)]
        above = 0
        for head, stop in zip(heads, [*heads[1:], len(rows)], strict=False):
            titles = [" ".join(row) for row in rows[above : head + 1]][::-1]
            titles += [name or "", *(" ".join(row) for row in rows[: heads[0]]), path.stem]
            table = Table(path, [], [], [], True, titles, delimiter, name)
            unfold = _days_down if _month_columns(rows[head]) else _days_across
            cells = sorted(unfold(table, rows, head, stop), key=lambda cell: cell[1])
            above = max((line for line, _, _ in cells), default=head + 1)
            if any(text for _, _, text in cells):
                tables.append(_recorded_days(table, cells))
    return tables


def _month_columns(row: Row) -> dict[int, int]:
    if len(row) < 12:
        return {}
    words = ((at, cell.rstrip(".")) for at, cell in enumerate(row))
    months = {at: n for at, word in words if word.isalpha() and (n := month_number(word))}
    return months if len(set(months.values())) == 12 else {}


def _day_columns(row: Row) -> dict[int, int]:
    if len(row) < 32 or is_value(row[0]):
        return {}
    found = ((at, _DAY.fullmatch(plain_name(cell))) for at, cell in enumerate(row))
    days = {at: int(match[2]) for at, match in found if match}
    return days if list(days.values()) == list(range(1, 32)) else {}


def _at(row: Row, index: int | None) -> str:
    return row[index] if index is not None and index < len(row) else ""


def _column(head: Row, *names: str) -> int | None:
    return next((at for at, cell in enumerate(head) if plain_name(cell) in names), None)


def _where(table: Table, index: int) -> str:
    sheet = f"sheet '{table.sheet}', row" if table.sheet else "line"
    return f"{table.path}, {sheet} {index + 1}"


def _year(table: Table, index: int, cell: str, *, spans_two: bool = False) -> int:
    """From a row's own cell, or else from the nearest title that names one year."""
    for text in [cell] if cell else table.preamble:
        if len(found := _YEAR.findall(text)) == 1:
            year, following = found[0]
            if following[-2:] == (f"{(int(year) + 1) % 100:02}" if spans_two else ""):
                return int(year)
    example = "2003/04" if spans_two else "2003"
    raise InputError(
        f"{_where(table, index)}: nothing gives the year of this grid of days and months. Write "
        f"it above the grid, as in {example}, or in a column headed 'year'."
    )


def _require_aligned(table: Table, rows: Sequence[Row], head: int, index: int, last: int) -> None:
    if table.delimiter == SPACES and not last < len(rows[index]) <= len(rows[head]):
        raise InputError(
            f"{_where(table, index)}: its values cannot be matched with the headings. Write NA "
            "in each empty place, or separate the columns with semicolons or tabs."
        )


def _days_down(table: Table, rows: Sequence[Row], head: int, stop: int) -> Iterator[_Cell]:
    months = _month_columns(rows[head])
    first, year_at, written = months[min(months)], _column(rows[head], *YEAR_NAMES), ""
    day_at = _column(rows[head], "day", "dia", "days", "dias")
    day_at = max(min(months) - 1, 0) if day_at is None else day_at
    numbered = [n for n in range(head + 1, stop) if re.fullmatch(r"\d\d?", _at(rows[n], day_at))]
    if not set(range(1, 29)) <= {int(rows[n][day_at]) for n in numbered} or day_at == year_at:
        raise NotWeatherError(
            f"{_where(table, head)}: it has a column for each month, but no row for each day, and "
            'a run needs daily weather. Give a daily record, or use generator = "pehuajo".'
        )
    if len(months) > 12:
        raise InputError(f"{_where(table, head)}: months repeat. Put each year below the last.")
    for index in numbered:
        _require_aligned(table, rows, head, index, max(months))
        written, day = _at(rows[index], year_at) or written, int(rows[index][day_at])
        year = _year(table, index, written, spans_two=first > 1)
        for at, month in months.items():
            yield index + 1, (year + (month < first), month, day), _at(rows[index], at)


def _days_across(table: Table, rows: Sequence[Row], head: int, stop: int) -> Iterator[_Cell]:
    days, names, written = _day_columns(rows[head]), rows[head], ""
    year_at, date_at = _column(names, *YEAR_NAMES), _column(names, "data", "datahora", "fecha")
    month_at, level_at = _column(names, "month", "mes"), _column(names, "nivelconsistencia")
    table.preamble.insert(0, re.sub(r"\d", "", names[min(days)]))
    by_month: dict[tuple[int, int], list[int]] = {}
    for index in range(head + 1, stop):
        row = rows[index]
        if dated := re.match(r"0?1/(0?[1-9]|1[0-2])/(\d{4})", _at(row, date_at)):
            by_month.setdefault((int(dated[2]), int(dated[1])), []).append(index)
            continue
        cell = _at(row, min(days) - 1 if month_at is None else month_at)
        month = int(cell) if cell.isdecimal() and month_at is not None else month_number(cell)
        if month and month <= 12:
            written = _at(row, year_at) or written
            by_month.setdefault((_year(table, index, written), month), []).append(index)
    for (year, month), indices in by_month.items():
        # Brazil's water agency lists a month twice, as read and as checked.
        best = max(_at(rows[index], level_at) for index in indices)
        for index in (index for index in indices if _at(rows[index], level_at) == best):
            _require_aligned(table, rows, head, index, max(days))
            for at, day in days.items():
                yield index + 1, (year, month, day), _at(rows[index], at)


def _recorded_days(table: Table, cells: list[_Cell]) -> Table:
    """Without days that do not exist, or the empty months before and after the record."""
    written = [day[:2] for _, day, text in cells if text]
    for line, (year, month, day), text in cells:
        exists = year and 1 <= day <= calendar.monthrange(year, month)[1]
        if exists and written[0] <= (year, month) <= written[-1]:
            table.rows.append([f"{year:04}-{month:02}-{day:02}", text])
            table.lines.append(line)
    table.columns = make_columns(["date", _heading(table)])
    table.preamble = []
    return table


def _heading(table: Table) -> str:
    """The variable and unit that the titles name."""
    titles = [re.sub(r"\d{4,}", " ", title) for title in table.preamble]
    meanings = (meaning for title in titles if (meaning := meaning_of(title)))
    variable = next((meaning.variable for meaning in meanings if meaning.rank != (5, 0)), None)
    if variable is None:
        dry = sum(not re.search("[1-9]", text) for _, text in table.rows)
        if dry < 0.3 * len(table):
            raise NotWeatherError(
                f"{table.path}: nothing says what its grid of days and months holds. Write that "
                "above it, as in 'Rain (mm)' or 'Maximum temperature (°C)'."
            )
        variable = "rain"
        table.notes.append(f"{table.path.name}: its grid has no title, and was read as rain.")
    units = re.findall(r"(?<=\()[^()]+(?=\))|\bmm\b|[^\W\d]{4,}", " ".join(titles))
    unit = next((text for text in units if parse_unit(variable, text)), None)
    return f"{variable} ({unit})" if unit else variable
