"""Which of a table's columns holds each variable."""

import re
from dataclasses import dataclass, replace

from ....errors import InputError, suggest
from ....tables import Column, Table
from ....tables.numbers import MISSING_CODES, is_missing
from ...record import LABELS
from ..headings import MODEL_EVAPORATION, meaning_of, stated_unit
from ..readings import Options
from ..units import Unit, parse_unit, unit_named
from .formats import Format

_WITH_UNIT = re.compile(r"(-?[\d.,]+)\s*([°º]?\s?[a-zA-Z][\w/²]*)")
_NUMBER_FIRST = re.compile(r"[-+−]?[.,]?\d[\d.,]*(?![-/:\d.,])")
_MONTH = re.compile(r"0?[1-9]|1[0-2]")
_CODES = {form.format(code) for code in MISSING_CODES for form in ("{:g}", "{:.1f}", "{:.2f}")}


@dataclass(frozen=True)
class Chosen:
    column: Column
    unit: Unit | None
    basis: str
    rival: Column | None = None
    """Another column with as good a claim."""


def named_column(table: Table, key: str, name: str) -> Column:
    if column := table.find(name):
        return column
    raise InputError(
        f"{table.path}: weather.columns.{key} is '{name}', but no column has that name. "
        + suggest(name, table.names)
    )


def choose_columns(
    table: Table, format_: Format, options: Options, dating: list[Column]
) -> dict[str, Chosen]:
    """The user's choice, else the format's, else the heading that names the variable best."""
    wanted = {key: name for key, name in options.columns if key != "date"}
    named = {key: named_column(table, key, name) for key, name in wanted.items() if name}
    claims: dict[str, list[tuple[tuple[int, int], Column]]] = {name: [] for name in LABELS}
    usual: dict[tuple[str, Column], str] = {}
    for variable, entry in format_.columns.items():
        for rank, alternative in enumerate(entry.split(" | ")):
            heading, _, unit = alternative.partition(": ")
            if column := table.find(heading):
                claims[variable].append(((-1, rank), column))
                usual[variable, column] = unit
    taken = [*dating, *(column for _, column in usual)]
    for column in () if format_.only_these else table.columns:
        meaning = None if column in taken else meaning_of(column.name, column.unit)
        if meaning and not _is_namesake(table, meaning.variable, column):
            claims[meaning.variable].append((meaning.rank, column))
    if not (claims["rain"] or format_.only_these):
        claims["rain"] = [((0, 0), column) for column in _millimetres(table) if column not in taken]
    if claims["tmax"] or claims["tmean"]:
        claims["et0"] = [claim for claim in claims["et0"] if claim[1].key not in MODEL_EVAPORATION]
    chosen = {}
    for variable, rivals in claims.items():
        column, rival = named.get(variable), None
        if variable not in wanted:
            column, rival = _best(table, [c for c in rivals if c[1] not in named.values()])
        if column:
            unit, basis = _unit(table, variable, column, usual.get((variable, column)), options)
            chosen[variable] = Chosen(column, unit, basis, rival)
    return chosen


def with_unit_in_cells(table: Table, variable: str, chosen: Chosen) -> Chosen:
    """Where cells read "0.12 in", take the unit out of them and give it to the column."""
    cells = table.text(chosen.column)
    parts = {cell: match for cell in set(cells) if (match := _WITH_UNIT.fullmatch(cell))}
    units = {parse_unit(variable, match[2]) for match in parts.values()}
    unit = units.pop() if len(units) == 1 else None
    most = 2 * sum(cell in parts for cell in cells) > sum(not is_missing(cell) for cell in cells)
    if unit is None or not (
        unit == chosen.unit or (chosen.unit is None and (most or unit.scale == 1))
    ):
        return chosen
    for row, cell in zip(table.rows, cells, strict=True):
        row[chosen.column.index] = parts[cell][1] if cell in parts else cell
    return chosen if chosen.unit else replace(chosen, unit=unit, basis="stated")


def _best(
    table: Table, claims: list[tuple[tuple[int, int], Column]]
) -> tuple[Column | None, Column | None]:
    """The best claim among columns that are not much emptier than the others, and its equal."""
    claims = sorted(claims, key=lambda claim: claim[0])
    if len(claims) < 2:
        return (claims[0][1] if claims else None), None
    filled = []
    for _, column in claims:
        cells = table.text(column)[:: max(1, len(table) // 2000)]
        filled.append(sum(bool(_NUMBER_FIRST.match(c)) and c not in _CODES for c in cells))
    claims = [
        claim for claim, count in zip(claims, filled, strict=True) if 2 * count >= max(filled)
    ]
    rank, best = claims[0]
    equals = (c for r, c in claims[1:] if r[0] == rank[0] >= 0 and (r == rank or rank[0] > 0))
    return best, next((c for c in equals if table.text(c) != table.text(best)), None)


def _millimetres(table: Table) -> list[Column]:
    """A gauge's readings may be headed by their unit alone. MM may also be the month."""
    column = table.find("mm", "milimetros", "millimetres", "millimeters")
    return [column] if column and not all(map(_MONTH.fullmatch, table.text(column))) else []


def _is_namesake(table: Table, variable: str, column: Column) -> bool:
    """P and PP may be air pressure instead of rain, and HR the hour instead of humidity."""
    if len(column.key) > 3 or variable not in ("rain", "humidity"):
        return False
    values = table.select(range(min(len(table), 500))).numbers(column, strict=False)
    values = values[values >= 0]
    if not values.size:
        return False
    return bool(values.min() > 500 if variable == "rain" else 1 < values.max() <= 24)


def _unit(
    table: Table, variable: str, column: Column, usual: str | None, options: Options
) -> tuple[Unit | None, str]:
    if unit := options.unit(variable):
        return unit, "set"
    legend = next((line for line in table.preamble if line.split()[:1] == [column.name]), "")
    in_legend = (
        legend.rstrip(' ,;"\t').rpartition("(")[2] if "POWER" in "".join(table.preamble) else ""
    )
    if unit := stated_unit(variable, column.name, column.unit or in_legend):
        return unit, "stated"
    return (unit_named(variable, usual) if usual else None), "by the format"
