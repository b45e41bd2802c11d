"""Which of a table's columns holds each variable."""

from dataclasses import dataclass

from ...errors import InputError, suggest
from ...tables import Column, Table
from ...tables.numbers import MISSING_CODES, is_missing
from ..record import LABELS
from .formats import Format
from .headings import meaning_of, stated_unit
from .readings import Options
from .units import Unit, unit_named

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
        if meaning and not (meaning.variable == "rain" and _is_pressure(table, column)):
            claims[meaning.variable].append((meaning.rank, column))
    chosen = {}
    for variable, rivals in claims.items():
        column, rival = named.get(variable), None
        if variable not in wanted:
            column, rival = _best(table, [c for c in rivals if c[1] not in named.values()])
        if column:
            unit, basis = _unit(table, variable, column, usual.get((variable, column)), options)
            chosen[variable] = Chosen(column, unit, basis, rival)
    return chosen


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
        filled.append(sum(not is_missing(cell) and cell not in _CODES for cell in cells))
    claims = [
        claim for claim, count in zip(claims, filled, strict=True) if 2 * count >= max(filled)
    ]
    rank, best = claims[0]
    equals = (c for r, c in claims[1:] if r[0] == rank[0] >= 0 and (r == rank or rank[0] > 0))
    return best, next((c for c in equals if table.text(c) != table.text(best)), None)


def _is_pressure(table: Table, column: Column) -> bool:
    """P and PP are rain to some and air pressure to others."""
    sample = table.select(range(0, len(table), max(1, len(table) // 200)))
    values = [value for value in sample.numbers(column, strict=False) if value == value]
    return len(column.key) <= 3 and bool(values) and min(values) > 60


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
