"""What was asked for: a calibration file or a scenario, a file of wells, and changes to them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...inputs.errors import InputError
from ...inputs.scenario import Scenario
from ...inputs.scenario.reader import read_toml, set_key, validate
from ..ready_made import open_scenario, ready_made
from ..states import site_of
from .settings import OF_BOUNDS, Bounds, CalibrationSettings, dotted
from .well_files import KEY
from .wells import place_wells


class Request(NamedTuple):
    settings: CalibrationSettings
    scenario: Scenario
    keys: list[str]
    """By which messages name each of the observations."""
    is_chosen: bool
    """Whether parameters are chosen for the user, beside those of `settings`."""
    held: frozenset[str]
    """Keys that are not to be chosen."""
    warnings: list[str]


def read_request(path: Path, wells: Path | None, changes: Mapping[str, Any]) -> Request:
    """A change goes to the calibration if it has such a key, and otherwise to its scenario."""
    tables, folder = _tables(path, wells), path.resolve().parent
    is_chosen = not tables.get("parameters")
    of_scenario, of_wells, held = {}, {}, set()
    for key, value in changes.items():
        table, _, rest = key.partition(".")
        if table == "parameters" and rest:
            _set_bounds(tables, rest, value)
            held |= {rest} if value is None else set()
        elif table == "set" and rest:
            of_scenario[rest] = value
        elif wells and table == KEY and rest and not rest[0].isdigit():
            set_key(of_wells, rest, value)
        elif re.sub(r"\[.*", "", table) in CalibrationSettings.model_fields:
            set_key(tables, key, value)
        else:
            of_scenario[key] = value
    settings = validate(CalibrationSettings, tables, str(path), folder)
    source = folder / Path(settings.scenario.replace("\\", "/")).expanduser()
    is_ready_made = not source.exists() and ready_made(settings.scenario)
    own = {key: _found_beside(value, folder) for key, value in settings.set.items()}
    if fixed := [key for key in of_scenario if key in settings.parameters]:
        raise InputError(
            f"--set {fixed[0]}: that key is being fitted. To hold it fixed, also give "
            f"--set parameters.{fixed[0]}="
        )
    scenario = open_scenario(settings.scenario if is_ready_made else source, own | of_scenario)
    keys, warnings = [f"{KEY}.{n}" for n in range(len(settings.observations))], []
    if wells:
        scenario, entries = place_wells(wells, site_of(scenario), of_wells, None, warnings)
        settings = settings.model_copy(update={KEY: [*settings.observations, *entries]})
        keys += [KEY] * len(entries)
    if not keys:
        raise InputError(
            f"{wells or path} has no readings to fit. Give a file of them with --wells, or as "
            "[[observations]]."
        )
    if not any(entry.weight for entry in settings.observations):
        raise InputError(f"{path}: every series has weight = 0, so nothing is fitted. Raise one.")
    return Request(settings, scenario, keys, is_chosen, frozenset(held), warnings)


def _tables(path: Path, wells: Path | None) -> dict[str, Any]:
    """A scenario stands for a calibration that names it and says no more."""
    is_scenario = path.is_dir() or (not path.exists() and ready_made(str(path)))
    tables = {} if is_scenario else read_toml(path)
    if "scenario" in tables or not (is_scenario or wells or "weather" in tables):
        return tables
    if not wells:
        raise InputError(
            f"{path} is a scenario. Give its wells' readings with --wells FILE, or write a "
            "calibration file, as in docs/calibration.md."
        )
    return {"scenario": str(path.resolve() if path.exists() else path)}


def _set_bounds(tables: dict[str, Any], key: str, value: Any) -> None:
    given = tables.get("parameters")
    bounds = dict(dotted(given, OF_BOUNDS)) if isinstance(given, dict) else {}
    owner, _, part = key.rpartition(".")
    if part in Bounds.model_fields and isinstance(old := bounds.get(owner), list | dict):
        old = dict(zip(("min", "max"), old, strict=False)) if isinstance(old, list) else old
        key, value = owner, old | {part: value}
    bounds[key] = value
    tables["parameters"] = {name: span for name, span in bounds.items() if span is not None}


def _found_beside(value: Any, folder: Path) -> Any:
    """A file that the calibration names lies beside it, and not beside the scenario."""
    try:
        is_file = isinstance(value, str) and "." in value and (folder / value).exists()
    except (OSError, ValueError):
        return value
    return str(folder / value) if is_file else value
