"""Reading a study file, with the scenario it starts from."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...inputs.errors import InputError, suggest
from ...inputs.in_memory import as_file, copy_name, file_of_copy, is_data
from ...inputs.scenario import Scenario
from ...inputs.scenario.reader import check_key, read_toml, validate
from ...inputs.scenario.schema import build_scenario
from ...inputs.weather import open_weather
from ..ready_made import open_scenario, ready_made, study_files
from ..ready_made.released import as_released, file_as_released
from .folder import REPEAT
from .metrics import StudyWords
from .settings import Changes, StudySettings, Translation

# After so many parts, the rest of a key that starts like this is one scenario key.
_DEPTHS = {"set": 1, "with_record": 1, "factors": 1, "variants": 3}
# The group of variants that were given none.
ONLY_GROUP = "variant"
_REPEATED_BY_0_1 = b"# The study as Phreatic 0.1."


@dataclass(frozen=True)
class Study:
    settings: StudySettings
    scenario: Scenario
    name: str
    folder: Path
    warnings: tuple[str, ...] = ()

    @property
    def released(self) -> bool:
        """Whether it must give the numbers of release 0.1, and so try the same values."""
        return self.scenario.defaults == "idealised"

    @cached_property
    def words(self) -> StudyWords:
        return StudyWords.of(self.settings, self.scenario)

    @cached_property
    def wording(self) -> Translation:
        """The study's own words, in the report's language as far as it has them."""
        own, is_spanish = self.settings, self.scenario.output.language == "es"
        other = own.spanish if own.spanish and is_spanish else Translation()
        title, description = other.title or own.title, other.description or own.description
        return Translation(title=title, description=description, names=other.names)

    def located(self, value: Any) -> Any:
        return located(value, self.folder)


def located(value: Any, folder: Path, kind: Callable[[Path], Any] = str) -> Any:
    """A value in which the names of files beside the study are whole paths."""
    if isinstance(value, dict):
        return {key: located(item, folder, kind) for key, item in value.items()}
    if isinstance(value, list):
        return [located(item, folder, kind) for item in value]
    if isinstance(value, str) and set(value) & set("./\\"):
        try:
            if (path := file_of_copy(value) or folder / value.replace("\\", "/")).exists():
                return kind(path.resolve())
        except (OSError, ValueError):
            pass
    # TOML has no null, so "" returns a key to its default, as `--set KEY=` does.
    return None if isinstance(value, str) and not value else value


def open_study(
    source: Path | str, changes: Mapping[str, Any] | None = None, *, released: bool = False
) -> Study:
    """A study from a file, a folder with a study.toml, or a ready-made one's name.

    With `released` it is read as release 0.1 read it, as is a `repeat` folder of that release.
    """
    path = Path(source) / "study.toml" if Path(source).is_dir() else Path(source)
    name, folder = str(path), path.resolve().parent
    if not path.is_file():
        if ready_made(source):
            raise InputError(
                f"{source} is a scenario, not a study. Run it with `phreatic run`, or name it in a "
                f'study file, as in scenario = "{source}".'
            )
        if (path.parent / REPEAT / "study.toml").is_file():
            raise InputError(
                f"{source} holds a study's results. To run that study again: phreatic study "
                f"{path.parent / REPEAT}"
            )
        if str(source) not in study_files():
            raise InputError(
                f"There is no file {path}, and no ready-made study of that name. "
                f"{suggest(str(source), study_files())}"
            )
        path, name, folder = study_files()[str(source)], str(source), Path.cwd()
        path = file_as_released(path) if released else path
    tables, changes = _tidied(read_toml(path)), dict(changes or {})
    is_old_repeat = _REPEATED_BY_0_1 in path.read_bytes()[:100]
    released = released or is_old_repeat
    if "weather" in tables and "scenario" not in tables:
        raise InputError(
            f"{name} is a scenario, not a study. Run it with `phreatic run`, or name it in a study "
            f'file, as in scenario = "{path.name}".'
        )
    _check_placed(tables, name)
    study = _build(tables, changes, name, folder, released)
    weather = study.scenario.weather
    if study.settings.with_record and (weather.file or weather.stations):
        extra = located(study.settings.with_record, folder)
        extra = {key: value for key, value in extra.items() if key not in changes}
        study = _build(tables, extra | changes, name, folder, released)
    _check_not_varied(study.settings, changes)
    if is_old_repeat and study.scenario.defaults == "idealised":
        told = "Phreatic 0.1 wrote this study out, so it is run with the defaults of that release."
        study = replace(study, warnings=(told,))
    return _with_latitude(study)


def _check_placed(tables: Changes, name: str) -> None:
    """TOML gives a key to the last heading above it, wherever its writer meant it to go."""
    of_study, of_scenario = StudySettings.model_fields.keys(), Scenario.model_fields.keys()
    for key in tables:
        if key in of_scenario - of_study:
            raise InputError(f"{name}: '{key}' is a key of the scenario. Put it under [set].")
    below = [tables.get(key) for key in ("set", "factors")]
    if isinstance(groups := tables.get("variants"), dict):
        below += [v for group in groups.values() if isinstance(group, dict) for v in group.values()]
    for key in (key for table in below if isinstance(table, dict) for key in table):
        if key in of_study - of_scenario:
            raise InputError(
                f"{name}: '{key}' is a key of the study. Move it above the first [heading]."
            )


def _with_latitude(study: Study) -> Study:
    latitude, scenario = study.settings.fallback_latitude, study.scenario
    if latitude is None or scenario.terrain.dem or not scenario.weather.file:
        return study
    if open_weather(scenario.weather).latitude_deg is not None:
        return study
    warning = (
        f"{scenario.weather.file.name} states no latitude, so {latitude:g} is taken. For any other "
        "place, set weather.latitude."
    )
    scenario = scenario.changed({"weather.latitude": latitude})
    return replace(study, scenario=scenario, warnings=(*study.warnings, warning))


def _flat(table: Any, prefix: str = "") -> Any:
    """Nested tables as dotted keys. A table given to a quoted dotted key stays whole."""
    if not isinstance(table, dict):
        return table
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and "." not in key:
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _tidied(tables: Changes) -> Changes:
    for key in {"set", "with_record", "factors"} & set(tables):
        tables[key] = _flat(tables[key])
    for key in ("sensitivity", "optimise"):
        if isinstance(table := tables.get(key), dict) and "ranges" in table:
            table["ranges"] = _flat(table["ranges"])
    groups = tables.get("variants")
    if isinstance(groups, dict) and all(isinstance(group, dict) for group in groups.values()):
        inner = [item for group in groups.values() for item in group.items()]
        # This runs again after --set, when a variant's name may look like a scenario's key.
        is_grouped = list(groups) == [ONLY_GROUP] and all(isinstance(v, dict) for _, v in inner)
        if (
            groups
            and not is_grouped
            and (
                not all(groups.values())
                or any(key.split(".")[0] in Scenario.model_fields for key, _ in inner)
                or any(not isinstance(value, dict) for _, value in inner)
            )
        ):
            groups = {ONLY_GROUP: groups}
        tables["variants"] = {
            group: {name: _flat(changes) for name, changes in variants.items()}
            for group, variants in groups.items()
        }
    return tables


def _set(tables: Changes, key: str, value: Any) -> None:
    depth = 2 if key.split(".")[1:2] == ["ranges"] else _DEPTHS.get(key.split(".")[0], -1)
    *path, last = key.split(".", depth)
    for part in path:
        tables = tables.setdefault(part, {})
        if not isinstance(tables, dict):
            raise InputError(f"{key}: '{part}' is a value, and has no keys to set.")
    if value is None:
        tables.pop(last, None)
    else:
        tables[last] = deepcopy(value)


def _by_name(value: Any) -> Any:
    """Data from Python under the name of its copy, which can label a case."""
    if isinstance(value, dict):
        return {key: _by_name(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_by_name(item) for item in value]
    if isinstance(value, np.ndarray) and value.ndim == 1:  # a factor's levels
        return value.tolist()
    return copy_name(as_file(value)) if is_data(value) else value


def _build(tables: Changes, changes: Changes, name: str, folder: Path, released: bool) -> Study:
    tables, of_scenario = deepcopy(tables), {}
    for key, value in changes.items():
        check_key(key)
        first = key.split(".")[0]
        if first in StudySettings.model_fields:
            _set(tables, key, _by_name(value) if first in ("factors", "variants") else value)
        elif first.partition("[")[0] in Scenario.model_fields:
            of_scenario[key] = value
        else:
            known = dict.fromkeys([*StudySettings.model_fields, *Scenario.model_fields])
            raise InputError(f"'{key}' is not a setting. {suggest(first, known)}")
    settings = validate(StudySettings, _tidied(tables), name, folder)
    own = {k: v for k, v in located(settings.set, folder).items() if k not in of_scenario}
    of_scenario = own | of_scenario | {"output.maps": "none"}
    if isinstance(source := settings.scenario, dict):
        scenario = build_scenario(source, of_scenario, name, folder)
    else:
        path = folder / source.replace("\\", "/")
        is_users = path.is_file() or (path / "scenario.toml").is_file()
        if is_users or not ready_made(source):
            scenario = open_scenario(path, of_scenario)
        else:
            scenario = (as_released if released else open_scenario)(source, of_scenario)
    if released and "defaults" not in scenario.model_fields_set:
        scenario = as_released(scenario)
    return Study(settings, scenario, name, folder)


def _check_not_varied(settings: StudySettings, changes: Changes) -> None:
    varied = dict.fromkeys(settings.factors, "factors")
    for name in ("sensitivity", "optimise"):
        if table := getattr(settings, name):
            varied |= dict.fromkeys(table.ranges, f"{name}.ranges")
    for key in changes:
        if key in varied:
            raise InputError(
                f"--set {key} would have no effect, as the study varies that key. Give it other "
                f'values with --set "{varied[key]}.{key}=[...]".'
            )
        for group, variants in settings.variants.items():
            if all(key in variant for variant in variants.values()):
                raise InputError(
                    f"--set {key} would have no effect, as each of variants.{group} sets that key."
                )
