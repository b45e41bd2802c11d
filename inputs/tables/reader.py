"""Reading a file into a table."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..errors import InputError, suggest
from .delimiters import (
    SPACES,
    cells_under,
    cut_by_ruler,
    find_delimiter,
    headings_of,
    is_comment,
    is_remark,
    split_lines,
)
from .files import is_workbook, read_bytes, to_lines, to_sheets
from .layout import Layout, Row, find_layout
from .names import plain_name, split_unit
from .numbers import is_value
from .table import Table, make_columns

# A line of a CSV file that was opened as one column and saved again.
_WRAPPED = re.compile(r'"(?![-+]?\d+,\d+"$).*[,;]')
# Headings that need the one above them, which may span several.
_PARTS = ("max", "min", "maxima", "minima", "maximum", "minimum", "media", "mean", "med", "avg")


def read_table(path: Path | str, *, is_header: Callable[[Row], bool] | None = None) -> Table:
    """Read a table as people save them. Of a workbook: the longest sheet.

    `is_header` finds headings that are years, or that stand over text, and so look like data.
    """
    data = read_bytes(path := Path(path))
    return (is_header and _under_header(data, path, is_header)) or parse_table(data, path, None)


def _under_header(data: bytes, path: Path, is_header: Callable[[Row], bool]) -> Table | None:
    if is_workbook(data):
        ways = [(None, name, rows) for name, rows in to_sheets(data, path).items()]
    else:
        ways = [(mark, None, split_lines(to_lines(data, path), mark)) for mark in "\t;|, "]
    for delimiter, sheet, rows in ways:
        filled = [n for n, row in enumerate(rows) if any(row) and not is_comment(row[0])]
        for top in (n for n in filled[:30] if is_header(rows[n])):
            below = [n for n in filled if n > top and rows[n] != rows[top]]
            rows[:top] = [[]] * top
            return _table(rows, [], Layout(below, top), path, delimiter, sheet)
    return None


def parse_table(data: bytes, path: Path, sheet: str | None = None) -> Table:
    if not is_workbook(data):
        return table_of_lines(to_lines(data, path), path)
    strays: list[str] = []
    sheets = to_sheets(data, path, strays).items()
    tables = [table for name, rows in sheets if (table := _sheet_table(rows, path, name))]
    if not tables:
        raise _no_data(path)
    named = [table for table in tables if sheet in (None, table.sheet)]
    if not named:
        known = suggest(str(sheet), (str(table.sheet) for table in tables))
        raise InputError(f"{path}: no sheet named '{sheet}' holds a table. {known}")
    chosen = max(named, key=len)
    chosen.notes += strays
    chosen.other_sheets = [table for table in tables if table is not chosen]
    return chosen


def table_of_lines(lines: list[str], path: Path) -> Table:
    lines = cut_by_ruler(lines)
    delimiter = find_delimiter(lines)
    rows = split_lines(lines, delimiter)
    if all(len(row) <= 1 for row in rows) and any(map(_WRAPPED.match, lines[1:20])):
        unquoted = [line.strip().removeprefix('"').removesuffix('"') for line in lines]
        return table_of_lines([line.replace('""', '"') for line in unquoted], path)
    layout = find_layout(rows)
    if layout.data and delimiter == SPACES and layout.header is not None:
        _align(lines, rows, layout, path)
    if not layout.data:
        raise _no_data(path)
    return _table(rows, lines, layout, path, delimiter, None)


def _sheet_table(rows: list[Row], path: Path, sheet: str) -> Table:
    lines = ["\t".join(row).strip() for row in rows]
    pasted = sum(any(mark in line for mark in ",;") for line in lines) > len(lines) / 2
    if pasted and all(len(row) == 1 for row in rows):
        return replace(table_of_lines(lines, path), sheet=sheet)
    return _table(rows, lines, find_layout(rows), path, None, sheet)


def _no_data(path: Path) -> InputError:
    return InputError(f"{path}: it holds no rows of data. Give a table with a row of headings.")


def _align(lines: list[str], rows: list[Row], layout: Layout, path: Path) -> None:
    """Give each row set out with spaces a cell for each heading."""
    assert layout.header is not None
    heading_line = lines[layout.header]
    width = Counter(len(rows[index]) for index in layout.data).most_common(1)[0][0]
    names = rows[layout.header] = headings_of(heading_line, width)
    if layout.units is not None:
        units = headings_of(lines[layout.units].replace("#", "-").replace("deg ", "deg"), width)
        if len(units) == width == len(names) + 1:
            names.insert(0, units[0])  # a first heading that has no unit, set on the lower line
        if len(units) != len(names):
            units = cells_under(heading_line, lines[layout.units]) or []
        rows[layout.units] = units
    if len(names) == width + 1 and " " in rows[layout.data[0]][0]:
        del names[1]  # the heading of the time, which stayed with its date
    for index in list(layout.data):
        row = rows[index]
        if len(row) == len(names) and is_value(row[-1]):
            continue
        cells = cells_under(heading_line, lines[index])
        if cells and len(cells) == len(names):
            rows[index] = cells
        elif len(row) < len(names) and not is_value(row[0]):
            layout.data.remove(index)
            layout.left_out.append(index)
        elif 1 < len(row) < len(names):
            raise InputError(
                f"{path}, line {index + 1}: {len(row)} values stand under {len(names)} headings, "
                "so their columns cannot be told. Write NA for a missing value, or separate the "
                "columns with commas or tabs."
            )


def _table(
    rows: list[Row],
    lines: list[str],
    layout: Layout,
    path: Path,
    delimiter: str | None,
    sheet: str | None,
) -> Table:
    data = [rows[index] for index in layout.data]
    usual = Counter(map(len, data)).most_common(1)[0][0] if data else 0
    units = [] if layout.units is None else rows[layout.units]
    if layout.header is None:
        names = [str(number + 1) for number in range(usual)]
    else:
        names = _headings(rows, layout.header)
        if usual == len(names) + 1 and _has_row_numbers(data):
            names, units = ["", *names], ["", *units]  # R leaves its row numbers unnamed
    width = len(names)
    for position, row in enumerate(data):
        if len(row) == width:
            continue
        extra = [cell for cell in row[width:] if cell]
        if extra and not is_remark(extra[0], row[:width] if delimiter == SPACES else ()):
            raise InputError(
                f"{path}, line {layout.data[position] + 1}: {len(row)} values stand under {width} "
                "headings. Give each column a heading, and if commas also mark decimals, "
                "separate the columns with semicolons."
            )
        data[position] = row[:width] + [""] * (width - len(row))
    top = layout.header if layout.header is not None else min(layout.data, default=0)
    notes = []
    if layout.left_out:
        first = min(layout.left_out)
        text = lines[first].strip()
        notes.append(
            f"{path.name}: left out {len(layout.left_out)} line(s) that are not rows of the table, "
            f"the first being line {first + 1} ('{text[:60]}{'...' if text[60:] else ''}')."
        )
    columns, numbers = make_columns(names, units, data), [index + 1 for index in layout.data]
    preamble = [line for line in lines[:top] if line.strip()]
    has_header = layout.header is not None
    return Table(path, columns, data, numbers, has_header, preamble, delimiter, sheet, notes=notes)


def _has_row_numbers(data: list[Row]) -> bool:
    firsts = [row[0] for row in data]
    return all(row[-1] for row in data[:20]) and (
        all(first.isdigit() and len(first) < 7 for first in firsts)
        and len(set(firsts)) == len(firsts)
    )


def _headings(rows: list[Row], header: int) -> list[str]:
    """The names in the header, completed from the row above where headings take two rows."""
    names = [rows[header][0].lstrip("#!@ "), *rows[header][1:]]
    above = rows[header - 1] if header else []
    parts = [name for name in names if plain_name(split_unit(name)[0]) in _PARTS]
    filled = [name for name in names if name]
    repeats = len(set(filled)) < len(filled)
    incomplete = (
        parts or repeats or any(top and not name for top, name in zip(above, names, strict=False))
    )
    if len(above) != len(names) or sum(map(bool, above)) < 2 or not incomplete:
        return names
    if any(map(is_value, above)):
        return names
    joined, group = [], ""
    for top, name in zip(above, names, strict=True):
        group = top or (group if name in parts else "")
        joined.append(f"{group} {name}".strip())
    return joined
