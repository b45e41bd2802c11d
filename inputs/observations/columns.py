"""Finding a series' rows, column and unit in a table."""

import re
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ..crop_names import match_crop
from ..errors import InputError, listed, suggest
from ..labels import matching, plain
from ..tables import Column, Table, plain_name
from ..tables.dates import date_columns
from ..tables.names import is_unit
from .datum import is_from_casing
from .quantities import METRES, QUANTITIES, level_kind, unit_in, unit_named
from .settings import ObservationSettings

CROP_COLUMNS = ("crop", "cultivo", "cultivo_nombre", "cultura", "commodity", "produto", "item")
WELL_COLUMNS = ("well", "well_id", "pozo", "poco", "freatimetro", "piezometer", "piezometro")
_CHOSEN_BY = {
    "well": WELL_COLUMNS,
    "field": ("field", "lote", "talhao"),
    "farmer": ("farmer", "farm", "productor"),
}
_PLACE_COLUMNS = (
    *WELL_COLUMNS,
    *("station", "estacion", "site", "site_no", "sitio", "gauge", "sensor", "locatie"),
    *("filternummer", "monitoring_location_id", "departamento", "departamento_nombre", "partido"),
    *("provincia", "provincia_nombre", "municipio", "county", "state"),
)
_UNIT_COLUMNS = ("unit", "units", "unit_of_measure", "uom", "unidad", "unidade", "data_item")
_OTHER_UNITS = re.compile(r"\b(cwt|bu|bushels?|lbs?|ac|acres?|yards?|psi|[hk]pa|m?bar)\b.*")


def chosen_rows(table: Table, settings: ObservationSettings, key: str) -> Table:
    """Those that `where` picks, and the named well's, field's or crop's among several."""
    where = dict(settings.where)
    for setting, names in () if where else _CHOSEN_BY.items():
        if (name := getattr(settings, setting)) and (column := _label_column(table, names)):
            where[column.name] = name
    for name, value in where.items():
        cells = table.text(table.require(name, setting=f"{key}.where"))
        if not (found := matching(value, cells)):
            raise InputError(
                f"{key}: no row of {table.path} has '{value}' under '{name}'. "
                f"{suggest(value, dict.fromkeys(cells))}"
            )
        table = table.select([row for row, cell in enumerate(cells) if cell in found])
    if settings.crop and (column := _label_column(table, CROP_COLUMNS)):
        cells = list(accumulate(map(plain, table.text(column)), lambda above, own: own or above))
        ours = {c for c in set(cells) if match_crop(c.removesuffix(" total"), settings.crop)}
        if len(ours) != 1:
            raise _ambiguous_rows_error(table, column, "crops", key)
        table = table.select([row for row, cell in enumerate(cells) if cell in ours])
        table.assumed.append(f"The rows of '{min(ours)}' under '{column.name}' were used.")
    if (settings.crop or not where) and (column := _label_column(table, _PLACE_COLUMNS)):
        raise _ambiguous_rows_error(table, column, "places", key)
    return table


def _ambiguous_rows_error(table: Table, column: Column, things: str, key: str) -> InputError:
    labels = list(dict.fromkeys(filter(None, table.text(column))))
    return InputError(
        f"{key}: {table.path} holds the readings of several {things}: {listed(labels)}. Choose "
        f'one, as in {key}.where = {{ "{column.name}" = "{labels[0]}" }}.'
    )


def _label_column(table: Table, names: tuple[str, ...]) -> Column | None:
    """A column that tells apart the places to which the rows belong."""
    for column in filter(None, map(table.find, names)) if len(table.columns) > 2 else ():
        labels = {plain(cell) or cell for cell in set(table.text(column)) if cell}
        numbers = table.numbers(column, strict=False)
        # A column named "pozo" may as well hold the well's readings.
        are_numbers = np.isfinite(numbers).sum() > len(labels) / 2
        are_readings = are_numbers and (len(labels) > len(table) / 2 or np.nansum(numbers % 1))
        if len(labels) > 1 and not are_readings:
            return column
    return None


def columns_named_for(table: Table, kind: str) -> list[Column]:
    """Those whose headings name this kind of reading best."""
    dating = date_columns(table).values()
    others = [c for c in table.columns if c not in dating and level_kind(c) in (None, kind)]
    if stated := [c for c in others if level_kind(c) and table.has_numbers(c)]:
        others = stated = [c for c in stated if not is_from_casing(table, c)] or stated
    for name in QUANTITIES[kind].names:
        if found := [column for column in others if f"_{name}_" in f"_{column.key}_"]:
            return [column for column in found if column.key == name] or found
    return stated


def level_kinds(table: Table) -> list[str]:
    """Those of "depth" and "head" that its headings name."""
    named = {
        kind: columns
        for kind in ("depth", "head")
        if (columns := [c for c in columns_named_for(table, kind) if any(table.text(c))])
    }
    if named.get("depth") and named["depth"] == named.get("head"):  # as "nivel", which is either
        values = table.numbers(named["depth"][0], strict=False, possible=(-999, 999))
        is_in_m = stated_units(table, named["depth"][0], "depth") in (None, ["m"] * len(table))
        return ["head" if is_in_m and np.nanmedian(values) > 30 else "depth"]
    if named.get("head") and any(is_from_casing(table, c) for c in named.get("depth", ())):
        return ["head"]  # as in DINO's file of a well whose ground was not levelled
    return list(named)


def value_column(table: Table, settings: ObservationSettings, key: str) -> Column:
    if settings.column:
        return table.require(settings.column, setting=f"{key}.column")
    kind, dating = settings.kind, [table.find(settings.date_column or "date")]
    others = [c for c in table.columns if c not in (*dating, *date_columns(table).values())]
    others = [column for column in others if level_kind(column) in (None, kind)]
    found = []
    for name in map(plain_name, filter(None, (settings.well, settings.name, *settings.crop))):
        own = [c for c in others if f"_{name}_" in f"_{c.key}_" and table.has_numbers(c)]
        found = found or [column for column in own if column.key == name] or own
    found = (
        found
        or columns_named_for(table, kind)
        or [c for c in others if c.key in ("value", "valor")]
    )
    numeric = found if len(found) == 1 else [c for c in found or others if table.has_numbers(c)]
    if not numeric:
        raise InputError(f"{key}: {table.path} has no column of numbers that could be the {kind}.")
    # Areas and tonnages are as large as yields are, so a yield is never taken on trust.
    if len(numeric) > 1 or (not found and kind == "yield" and table.has_header):
        raise InputError(
            f"{key}: it is not clear which column of {table.path} holds the {kind}. Set "
            f"column to one of: {', '.join(column.name for column in numeric[:40])}."
        )
    if table.has_header and len(found) != 1:
        table.notes.append(
            f"'{numeric[0].name}' in {table.path.name} was taken for the {kind}, as no other "
            f"column could be. If that is right, set {key}.column to it."
        )
    return numeric[0]


def stated_units(table: Table, column: Column, kind: str) -> list[str] | None:
    """Each row's unit: from the heading, a column of units or the lines above. Else None."""
    if (
        unit := unit_in(column.unit, kind)
        or unit_in(column.key, kind)
        or unit_in(column.name, kind)
    ):
        return [unit] * len(table)
    beside = (f"{column.key}_{name}" for name in ("unit", "units"))
    if units := table.find(*beside, *_UNIT_COLUMNS):
        cells = table.text(units)
        named = {cell: unit_in(cell, kind) or cell for cell in set(cells)}
        return [named[cell] or named[max(cells)] for cell in cells] if any(cells) else None
    if (column.unit and is_unit(column.unit) and not column.unit.isdigit()) or "/" in column.unit:
        return [column.unit] * len(table)
    if other := _OTHER_UNITS.search(plain(column.name)):
        return [other[0]] * len(table)
    above, name = "\n".join(table.preamble), rf"(?<!\w){re.escape(column.name)}(?!\w)"
    said = re.findall(rf"(?i){name}\W*(?:unit\w*|unidad\w*|\b.*?(?: in| en|,|\())\W*(.+)", above)
    said += re.findall(r"(?im)^\W*(?:units?|unidad\w*)\W+(.+)", above)[:1]
    said += re.findall(
        r"(?i)\b(?:levels|depths|readings|values|niveles|valores)\b.* [ie]n (.+)", above
    )
    unit = next(filter(None, (unit_in(text, kind) for text in said)), None)
    return [unit] * len(table) if unit else None


def units_of(table: Table, column: Column, settings: ObservationSettings, key: str) -> list[str]:
    """Each row's, as the entry or the file states it, or else the only one that its size allows."""
    kind, subject = settings.kind, f"'{column.name}' in {table.path.name}"
    quantity = QUANTITIES[kind]
    choices = f"Set {key}.unit to one of: {', '.join(quantity.factors)}."
    if settings.unit:
        if unit := unit_named(settings.unit, kind):
            return [unit] * len(table)
        raise InputError(f"{key}: '{settings.unit}' is not a unit of {kind}. {choices}")
    if units := stated_units(table, column, kind):
        if unknown := set(units) - set(quantity.factors):
            raise InputError(
                f"{key}: {subject} is in '{min(unknown)}', no unit of {kind}. {choices}"
            )
        return units
    possible = (300, np.inf) if kind == "yield" else quantity.possible
    size = np.nanpercentile(np.abs(table.numbers(column, strict=False, possible=possible)), 75)
    guesses = quantity.guesses
    if column.key == "profundidad_napa":  # INTA's stations give it in cm
        guesses += (("cm", 3000),)
    if not (unit := next((unit for unit, limit in guesses if size <= limit), None)):
        raise InputError(
            f"{key}: {subject} states no unit, and its values do not tell it. {choices}"
        )
    said = table.assumed if unit == guesses[0][0] else table.notes
    said.append(
        f"{subject} states no unit, and was read in {unit}. If that is wrong, set {key}.unit."
    )
    return [unit] * len(table)


def levels_m(table: Table, column: Column, kind: str, key: str) -> NDArray[np.float64]:
    """Depths or heads for a key that has no setting for their unit or datum."""
    if kind == "depth" and is_from_casing(table, column):
        raise InputError(
            f"{key}: '{column.name}' in {table.path} is measured from the top of the pipe. "
            "Subtract the pipe's height, and head the column 'depth below ground (m)'."
        )
    units, (low, high) = stated_units(table, column, kind), QUANTITIES[kind].possible
    metres = np.array([METRES.get(unit, np.nan) for unit in units or ["m"]])
    values = table.numbers(column, possible=(low / metres[0], high / metres[0])) * metres
    large = np.abs(values) > QUANTITIES[kind].guesses[0][1]
    if np.isnan(metres).any() or (not units and large.sum() > np.isfinite(values).sum() / 2):
        raise InputError(
            f"{key}: the unit of '{column.name}' in {table.path} cannot be told. Head the column "
            f"'{kind} (m)', '{kind} (cm)' or '{kind} (ft)'."
        )
    return values
