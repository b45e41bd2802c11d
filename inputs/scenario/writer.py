"""Settings as plain values, and as a TOML file."""

import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

from ..in_memory import copy_name
from .code_names import named
from .keys import Rule, Switched, applying


def plain(
    value: Any, folder: Path | None = None, name_file: Callable[[Path], str] | None = None
) -> Any:
    """Settings as tables, with every key that applies. Paths are made relative to `folder`."""
    name_file = name_file or (lambda path: _relative(path, folder).as_posix())
    rules: dict[int, dict[str, Any]] = {}  # thousands of farmers may share one

    def table_of(settings: BaseModel) -> dict[str, Any]:
        return {key: convert(item) for key, item in applying(settings) if item is not None}

    def convert(value: Any) -> Any:
        if isinstance(value, str | int | float):
            return value
        if id(value) in rules:
            return rules[id(value)]
        if isinstance(value, Rule):
            return rules.setdefault(id(value), table_of(value))
        if isinstance(value, BaseModel):
            return table_of(value)
        if isinstance(value, dict):
            return {str(key): convert(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [convert(item) for item in value]
        return name_file(value) if isinstance(value, Path) else named(value)

    return convert(value)


def _relative(path: Path, folder: Path | None) -> Path:
    """Files near the folder are likely to move with it, and others to stay where they are."""
    if folder and (name := copy_name(path)):
        return Path(name)
    near = folder and next((up for up in folder.parents[:3] if path.is_relative_to(up)), None)
    return Path(os.path.relpath(path, folder)) if near and near != near.parent else path


def as_toml(settings: BaseModel, folder: Path | None = None) -> str:
    """The text of a file in `folder` that reads back as these settings."""
    return tomli_w.dumps(plain(settings, folder and folder.resolve()))


def walk(value: Any, key: str = "", *, defaults: bool = True) -> Iterator[tuple[str, Any]]:
    """Every table and value in some settings, or only those that were set, with its dotted key."""
    yield key, value
    if isinstance(value, list):
        for place, item in enumerate(value):
            yield from walk(item, f"{key}.{place}".lstrip("."), defaults=defaults)
    elif isinstance(value, BaseModel):
        given = value.model_fields_set
        for name, item in applying(value):
            if defaults or name in given:
                yield from walk(item, f"{key}.{name}".lstrip("."), defaults=defaults)


def files_named(settings: BaseModel) -> list[Path]:
    return [value for _, value in walk(settings, defaults=False) if isinstance(value, Path)]


def idle_keys(settings: BaseModel) -> list[str]:
    """A warning for each key that was set but has no effect."""
    return [
        f"{key}.{name} has no effect with {table.switch} = "
        f"{json.dumps(getattr(table, table.switch), ensure_ascii=False)}."
        for key, table in walk(settings, defaults=False)
        if isinstance(table, Switched)
        for name in sorted(table.model_fields_set)
        if not table.applies(name)
    ]


def changed_defaults(settings: BaseModel, then: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each key that was left out and had another value `then`, in settings stored by `plain`."""
    for name, value in applying(settings):
        if not (isinstance(then, dict) and name in then) or isinstance(value, Path):
            continue
        entries = value if isinstance(value, list) and isinstance(then[name], list) else []
        if isinstance(value, BaseModel):
            yield from changed_defaults(value, then[name], f"{key}{name}.")
        elif name not in settings.model_fields_set:
            if len({json.dumps(one, default=str) for one in (plain(value), then[name])}) > 1:
                yield key + name, then[name]
        elif entries and isinstance(entries[0], BaseModel):
            for place, pair in enumerate(zip(entries, then[name], strict=False)):
                yield from changed_defaults(*pair, f"{key}{name}.{place}.")
