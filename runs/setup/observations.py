"""How a table of well readings, discharge or yields is read, for `phreatic check`."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...inputs.crop_names import match_crop
from ...inputs.errors import InputError, counted, listed
from ...inputs.labels import label, plain
from ...inputs.observations import ObservationSettings, Series, read_series
from ...inputs.observations.agencies import read_readings
from ...inputs.observations.columns import (
    CROP_COLUMNS,
    columns_named_for,
    level_kinds,
    stated_units,
)
from ...inputs.observations.quantities import METRES, POUNDS_A_BUSHEL, VOLUMES, level_kind, unit_in
from ...inputs.observations.yields import SEASONS, totals
from ...inputs.tables import Table, has_dates
from .choices import settings_for

Facts = dict[str, Any]

_LEVELS = {"depth": "below the ground", "head": "above its datum"}
_TO_FIT = "To fit a scenario to it, use phreatic calibrate."


def describe_readings(
    path: Path, changes: Mapping[str, Any], kept: dict[str, Series] | None = None
) -> Facts | None:
    """None if the file is no such table. What was read is put in `kept`, by its crop or kind."""
    kept = {} if kept is None else kept
    try:
        table = read_readings(path, changes.get("observations.sheet"))
    except InputError:
        return None
    kinds = [changes["observations.kind"]] if "observations.kind" in changes else _kinds(table)
    if not kinds and "observations.column" in changes:
        raise InputError(f"{path}: say what it holds, as in --set observations.kind=depth.")
    if not kinds:
        for column in table.columns:
            if column.key.startswith("abs_pres") or column.spellings[1].startswith("pressurecm"):
                raise InputError(
                    f"{path}: '{column.name}' is a logger's pressure, which includes the air's. "
                    "Compensate it with a barometer's record, and export the water level."
                )
        return None

    def read(kind: str, **keys: Any) -> Series:
        given = {"file": path, "kind": kind, **keys}
        settings = settings_for(ObservationSettings, "observations", given, changes)
        return read_series(settings, "observations", None, preview=True)

    if kinds == ["yield"]:
        kept |= {name: read("yield", **keys) for name, keys in _crops(table, changes)}
        return _yields(path, kept)
    if kinds[0] in _LEVELS:
        kinds = kinds[:1] if "observations.column" in changes else kinds
        kept |= {kind: read(kind) for kind in kinds}
        return _well(path, table, kept)
    series = kept[kinds[0]] = read(kinds[0])
    values, is_flow = series.values[~series.stray], kinds == ["discharge"]
    what = "a gauge's record" if is_flow else f"a record of {kinds[0]}"
    facts = _facts(path, "gauge" if is_flow else kinds[0], what, [series])
    key = {"m³/s": "mean_discharge_m3_s", "mm/day": "mean_discharge_mm_day"}.get(
        series.unit, "mean"
    )
    facts["notes"] += [f"Its mean is {values.mean():.4g} {series.unit}.", _TO_FIT]
    return facts | {key: float(values.mean())}


def _kinds(table: Table) -> list[str]:
    """What the headings name, or else the unit of a column of bare values."""
    sown, _, production = totals(table)
    per_area = (unit_in(text, "yield") for text in chain(table.names, *table.rows[:1]))
    if table.find(*SEASONS) and (
        columns_named_for(table, "yield")
        or (sown and production)
        or (any(per_area) and not has_dates(table))
    ):
        return ["yield"]
    if not has_dates(table):
        return []
    flows = [c for c in columns_named_for(table, "discharge") if any(table.text(c))]
    if flows and not any(map(level_kind, table.columns)):
        return ["discharge"]
    if (levels := level_kinds(table)) or flows:
        return levels
    value = table.find("value", "valor")
    for kind, units in (("discharge", set(VOLUMES)), ("depth", set(METRES) - {"mm", "in"})):
        if value and units & set(stated_units(table, value, kind) or ()):
            return [kind]
    return []


def _facts(path: Path, kind: str, what: str, each: list[Series]) -> Facts:
    times = np.unique(np.concatenate([series.times[~series.stray] for series in each]))
    lines = [str(line) for series in each for line in series.lines[series.stray]]
    left_out = [f"{path.name}: stray readings are left out, at line {listed(lines)}."] * bool(lines)
    count = counted(times.size, "season") if kind == "yields" else counted(times.size, "day")
    opening = f"{path.name} is {what}, with readings on {count} from {times[0]} to {times[-1]}."
    return {
        "kind": kind,
        "readings": times.size,
        "start": str(times[0]),
        "end": str(times[-1]),
        "notes": [opening, *dict.fromkeys(note for series in each for note in series.notes)],
        "warnings": [*dict.fromkeys(w for series in each for w in series.warnings), *left_out],
    }


def _well(path: Path, table: Table, each: dict[str, Series]) -> Facts:
    facts = _facts(path, "well", "a well's record", list(each.values()))
    for kind, series in each.items():
        values = series.values[~series.stray]
        facts[f"mean_{kind}_m"] = float(values.mean())
        facts.setdefault("min_m", float(values.min()))
        facts.setdefault("max_m", float(values.max()))
        facts["notes"].append(
            f"The water lay {values.min():.2f} to {values.max():.2f} m {_LEVELS[kind]}, and "
            f"{values.mean():.2f} m on average."
        )
        column = table.find(series.column)
        if column and not level_kind(column) and {"level", "wl"} & set(plain(column.key).split()):
            facts["warnings"].append(
                f"{path.name}: nothing says what '{column.name}' is measured from, and it was read "
                f"as a {kind}. A calibration's kind and ground_m say that."
            )
    facts["notes"].append(
        "To fit a scenario to it, give the well a [[wells]] entry and use phreatic calibrate."
    )
    return facts


def _crops(table: Table, changes: Mapping[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Each crop that the table names, with the keys that pick its rows."""

    def crop_in(text: str) -> str:
        meant = (match_crop(word, list(POUNDS_A_BUSHEL)) for word in plain(text).split())
        return next(filter(None, meant), "crop")

    column = table.find(*CROP_COLUMNS)
    chosen = changes.get("observations.crop") or (
        column and changes.get(f"observations.where.{column.name}")
    )
    if chosen or not column or not all(table.text(column)):
        named = [c.name for c in columns_named_for(table, "yield")]
        named = named or [name for name in table.names if unit_in(name, "yield")]
        headed = {crop_in(name): name for name in named if crop_in(name) != "crop"}
        if len(headed) > 1 and not chosen and "observations.column" not in changes:
            return [(crop, {"crop": crop, "column": name}) for crop, name in headed.items()]
        crop = crop_in(str(chosen or " ".join([*table.names, *table.preamble])))
        return [(str(chosen or crop), {"crop": crop})]
    names = dict.fromkeys(map(label, table.text(column)))
    return [(name, {"crop": crop_in(name), "where": {column.name: name}}) for name in names]


def _yields(path: Path, each: dict[str, Series]) -> Facts:
    facts = _facts(path, "yields", "a table of yields", list(each.values()))
    means = {name: float(series.values[~series.stray].mean()) for name, series in each.items()}
    facts["notes"] += [f"The mean of {name} is {mean:.2f} t/ha." for name, mean in means.items()]
    facts["notes"].append(_TO_FIT)
    return facts | {"mean_yield_t_ha": means}
