"""Records whose headings do not say what they hold: those of mHM, the GRDC, the USGS and DINO."""

import re
from dataclasses import replace
from pathlib import Path

from ..cache import cached
from ..errors import InputError
from ..tables import Column, Table, plain_name
from ..tables.files import is_workbook, read_bytes, to_lines
from ..tables.numbers import by_decimal_mark
from ..tables.reader import parse_table, table_of_lines

# The key of a depth whose sign is its agency's, so that a negative one is water above the ground.
SIGNED_DEPTH = "depth_below_ground"

_HEADINGS = "date;discharge (m3/s)"
_MHM_FACTS = re.compile(r"(?im)^\s*nodata\s+(\S+).*\n\s*n\s.*\n\s*start\s.*\n\s*end\s.*")
_MHM_READING = re.compile(r"\s*(\d{4})" + 4 * r"\s+(\d\d?)" + r"\s+(\S+)\s*")
_GRDC_HEADINGS = re.compile(r"(?i)\W*YYYY-MM-DD\W+hh:mm\W+Value\W*")
_USGS_WIDTHS = re.compile(r"(\W*\d+[sdn]\b){3,}.*")
# Of two parameters for one thing, the first is used.
_USGS_PARAMETERS = {
    "00060": ("discharge", "cfs"),
    "30208": ("discharge", "m3/s"),
    "72019": (SIGNED_DEPTH, "ft"),
    "30210": (SIGNED_DEPTH, "m"),
    **dict.fromkeys(("62611", "62610", "72150", "72020"), ("head", "ft")),
}
_KEYS = {
    "lev_va": (SIGNED_DEPTH, "ft"),
    "sl_lev_va": ("head", "ft"),
    "stand_cm_t_o_v_mv": (SIGNED_DEPTH, "cm"),
    "peildatum": ("peildatum", "dd-mm-yyyy"),
}


def read_readings(path: Path, sheet: str | None) -> Table:
    """One of these records, or else any table. It is parsed once for all the wells in it."""
    table = cached(("readings", path, sheet), [path] * path.is_file(), lambda: _read(path, sheet))
    return replace(table, notes=list(table.notes), assumed=list(table.assumed))


def _read(path: Path, sheet: str | None) -> Table:
    data = read_bytes(path)
    lines = [] if is_workbook(data) else to_lines(data, path)
    if plain := _mhm(lines, path) or _grdc(lines) or _usgs(lines):
        # As in a workbook, a point is then never taken to part thousands.
        table = replace(table_of_lines(plain, path), delimiter=None)
    else:
        table = parse_table(data, path, sheet) if not lines else table_of_lines(lines, path)
    table.columns = list(map(_decode_heading, table.columns))
    return _pivot_parameters(table)


def _mhm(lines: list[str], path: Path) -> list[str] | None:
    if not (facts := _MHM_FACTS.search(top := "\n".join(lines[:200]))):
        return None
    plain = [""] * top.count("\n", 0, facts.end()) + [_HEADINGS]
    for line in lines[len(plain) :]:
        if found := _MHM_READING.fullmatch(line):
            year, month, day, hour, minute, value = found.groups()
            known = {*by_decimal_mark(value).values()}.isdisjoint(
                by_decimal_mark(facts[1]).values()
            )
            line = f"{year}-{month}-{day} {hour}:{minute:0>2};{value.replace(',', '.') * known}"
        elif re.match(r"\s*\d", line):
            raise InputError(
                f"{path}, line {len(plain) + 1}: '{line.strip()[:40]}' is not a reading. Give the "
                f"year, month, day, hour, minute and discharge, with {facts[1]} if that is missing."
            )
        plain.append(line)
    return plain


def _grdc(lines: list[str]) -> list[str] | None:
    top = next((n for n, line in enumerate(lines[:200]) if _GRDC_HEADINGS.fullmatch(line)), 0)
    # The centre's files of other quantities have the same headings.
    if "DISCHARGE" not in "".join(lines[:top]).upper():
        return None
    mark = next((mark for mark in ";\t" if mark in lines[top]), ",")
    rows = (line.replace('"', "").split(mark) for line in lines[top + 1 :])
    plain = (";".join(row[:1] + row[2:]).replace(",", ".") for row in rows)
    return [*[""] * top, _HEADINGS, *plain]


def _usgs(lines: list[str]) -> list[str] | None:
    """Under its headings is a row of the columns' widths."""
    widths = next((n for n, line in enumerate(lines[:2000]) if _USGS_WIDTHS.fullmatch(line)), 0)
    below = ("" if _USGS_WIDTHS.fullmatch(line) else line for line in lines[widths - 1 :])
    return [*[""] * (widths - 1), *below] if widths else None


def _decode_heading(column: Column) -> Column:
    """The USGS heads a column by its parameter's code, and 00003 if it is the day's mean."""
    key, unit = _KEYS.get(plain_name(column.name), (column.key, column.unit))
    codes = "|".join(_USGS_PARAMETERS)
    if code := re.fullmatch(rf"(?:x_|\d+_)?({codes})(_\d{{5}}|_mean|_m..imum)?", column.key):
        key, unit = _USGS_PARAMETERS[code[1]]
        key += "" if code[2] in (None, "_00003", "_00000", "_mean") else "_extreme"
    return replace(column, key=key, unit=unit)


def _pivot_parameters(table: Table) -> Table:
    """The USGS also gives a row for each parameter, with heads on two datums."""
    days = table.text("lev_dt") if table.find("lev_dt") else []
    if vague := {row for row, day in enumerate(days) if re.fullmatch(r"\d{4}(-\d\d)?", day)}:
        table.notes.append(f"{table.path.name}: {len(vague)} reading(s) with no day are left out.")
        table = table.select([row for row in range(len(table)) if row not in vague])
    if not (named := table.find("parameter_cd", "parameter_code")):
        return table
    codes, value, done = [cell.zfill(5) for cell in table.text(named)], table.find("value"), set()
    for code, (key, unit) in _USGS_PARAMETERS.items():
        column = next((column for column in table.columns if column.key == key), value)
        if column and code in codes and key not in done:
            done.add(key)
            name = f"{column.name} {code}"
            table.columns = [replace(c, key="") if c == column else c for c in table.columns]
            table.columns.append(Column(len(table.columns), name, key, unit))
            for row, own in zip(table.rows, codes, strict=True):
                row.append(row[column.index] if own == code else "")
    return table
