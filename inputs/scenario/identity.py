"""The settings by which a stopped run or a saved workshop knows its scenario again."""

import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from .idealised import idealised_defaults
from .keys import Rule, applying

# The values of each rule that has been seen, as thousands of farmers may share one.
_Rules = dict[tuple[int, str], list[tuple[str, Any]]]


@cache
def _first_keys() -> dict[str, set[str]]:
    text = Path(__file__).with_name("first_keys.toml").read_text(encoding="utf-8")
    return {table: set(keys.split()) for table, keys in tomllib.loads(text).items()}


@cache
def _later_defaults(kind: type[BaseModel], table: str) -> dict[str, Any]:
    idealised = idealised_defaults(table.partition(".")[2]) | {"defaults": "idealised"}
    return {
        name: idealised.get(name, field.get_default(call_default_factory=True))
        for name, field in kind.model_fields.items()
        if name not in _first_keys().get(table, ())
    }


def defining(settings: BaseModel) -> Iterator[tuple[str, Any]]:
    """Each value that applies, with its dotted key. Files are left out, as they may move.

    A key that came after the first release counts only away from its idealised default. So adding
    a key does not change the hash of a stored run.
    """
    return ((key.lstrip("."), value) for key, value in _values(settings, "", "scenario", {}))


def _values(value: Any, key: str, table: str, rules: _Rules) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        for place, item in enumerate(value):
            yield from _values(item, f"{key}.{place}", table, rules)
    elif isinstance(value, Rule):
        if (shared := (id(value), table)) not in rules:
            rules[shared] = list(_of_table(value, "", table, rules))
        for name, item in rules[shared]:
            yield key + name, item
    elif isinstance(value, BaseModel):
        yield from _of_table(value, key, table, rules)
    elif not isinstance(value, Path):
        yield key, value


def _of_table(value: BaseModel, key: str, table: str, rules: _Rules) -> Iterator[tuple[str, Any]]:
    fields, later = type(value).model_fields, _later_defaults(type(value), table)
    for name, item in applying(value):
        if not (name in later and (item is later[name] or item == later[name])):
            inner = f"{table}.{name if name in fields else 'NAME'}"
            yield from _values(item, f"{key}.{name}", inner, rules)
