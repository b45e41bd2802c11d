"""A study as it was run, written out so that it can be run again whatever is edited later."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from ...inputs import in_memory
from ...inputs.scenario.writer import plain
from .study_file import ONLY_GROUP, Study, located

CITATION = (
    "The Phreatic developers. Phreatic: farmed landscapes over a shallow water table. Version {}."
)
HEADING = """\
# The study as Phreatic {} ran it, with its scenario and every --set written in.
# Run it again with: phreatic study THIS_FOLDER

"""


def repeat_files(study: Study, inputs: list[Path], folder: Path, version: str) -> dict[str, bytes]:
    """What `folder` should hold. Rules and data from Python are copied, and files only named."""
    home, folder = study.scenario._folder or study.folder, folder.resolve()
    own = [file for file in inputs if file.suffix == ".py" or file in study.settings.files]
    copies = {file: file.relative_to(home).as_posix() for file in own if file.is_relative_to(home)}
    applied = {"scenario", "set", "with_record", "fallback_latitude", "variants", "factors"}
    tables = study.settings.model_dump(exclude=applied, exclude_unset=True, warnings=False)
    if study.settings.files:
        tables["files"] = [copies.get(file, file) for file in study.settings.files]
    scenario = study.scenario.model_dump(exclude_unset=True, warnings=False)
    scenario["defaults"] = study.scenario.defaults
    parts = [
        tomli_w.dumps(plain(_given(tables), folder)),
        *_varied(study, home, folder),
        tomli_w.dumps({"scenario": plain(_given(scenario), folder)}),
    ]
    text = HEADING.format(version) + "\n".join(parts)
    rules = {name: file.read_bytes() for file, name in copies.items()}
    return rules | in_memory.copies(inputs) | {"study.toml": text.encode()}


def _given(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    return [_given(item) for item in value] if isinstance(value, list | tuple) else value


def _varied(study: Study, home: Path, folder: Path) -> Iterator[str]:
    """Changes are made in order, which tomli-w would not keep: it writes tables last."""
    groups = study.settings.variants
    tables: dict[tuple[str, ...], dict[str, Any]] = {
        ("variants", *([] if list(groups) == [ONLY_GROUP] else [group]), name): changes
        for group, variants in groups.items()
        for name, changes in variants.items()
    }
    if study.settings.factors:
        tables["factors",] = study.settings.factors
    for heading, changes in tables.items():
        found = plain(located(located(changes, study.folder, Path), home, Path), folder)
        lines = (f"{assignment(key, value)}\n" for key, value in found.items())
        yield f"[{'.'.join(map(_key, heading))}]\n{''.join(lines)}"


def assignment(key: str, value: Any) -> str:
    """One line of TOML."""
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key, ensure_ascii=False)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(assignment(key, item) for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": "" if value is None else plain(value)})[len("v = ") : -1]
