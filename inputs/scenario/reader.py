"""TOML files of settings, and changes to their keys."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..errors import InputError, suggest
from ..in_memory import is_data
from ..tables.encoding import decode
from ..validation import explain
from .code_names import named
from .sections.farmers import FarmerSettings
from .traits import dotted

Table = TypeVar("Table", bound=BaseModel)

MOST_BYTES, MOST_LEVELS = 20_000_000, 50
# Looked for before parsing, which would take minutes over a name of a million parts.
_ENDLESS_NAME = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){200}""")
_RULES = ("sowing", "irrigation", "fertiliser", "tillage", "residue", "cover_crop")
_RULES += ("drainage", "soil_test")
# A quoted Windows path, in which TOML would take each backslash for an escape.
_WINDOWS_PATH = re.compile(r'"((?:[^"\\\n]*\\(?!["\\]))+[^"\\\n]*)"')
_BRACKETS = re.compile(r"\[([^\]]*)\]")
_PATH_KEY = re.compile(r"(file|dem|clip|folder|land|_from|_map|_series|scenario|base)\s*=\s*$")


def toml_text(path: Path) -> str:
    """The text of a TOML file, as Notepad or any other editor saved it."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large to be a file of settings. Give a .toml file.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name.") from None
    text = decode(raw).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    text = _WINDOWS_PATH.sub(_forward_slashes, text)
    if _ENDLESS_NAME.search(text):
        raise _too_deep(str(path))
    return text


def read_toml(path: Path) -> dict[str, Any]:
    text = toml_text(path)
    try:
        return _parse(text, str(path))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:120] if found else ""
        shown = f" The line is: {line}" if line and line.isprintable() else ""
        raise InputError(
            f"{path} is not valid TOML: {error}. {_cure(line, str(error))}{shown}"
        ) from None


def _parse(text: str, where: str) -> dict[str, Any]:
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(where) from None
    level: list[Any] = [tables]
    for _ in range(MOST_LEVELS):
        inner = (x for node in level for x in (node.values() if isinstance(node, dict) else node))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise _too_deep(where)
    return tables


def _too_deep(where: str) -> InputError:
    return InputError(
        f"{where} has tables or lists nested over {MOST_LEVELS} deep, which no setting is. Look "
        "for a name with too many dots, or for too many brackets."
    )


def _forward_slashes(found: re.Match[str]) -> str:
    before = found.string[max(found.start() - 40, 0) : found.start()]
    is_path = _PATH_KEY.search(before) or re.search(r"\.[A-Za-z]\w{1,6}$", found[1])
    has_only_escapes = re.fullmatch(r"([^\\]|\\u[0-9a-fA-F]{4})*", found[1])
    return found[0].replace("\\", "/") if is_path and not has_only_escapes else found[0]


def _cure(line: str, error: str) -> str:
    if re.search(r"[“”‘’]", line):
        return 'Use straight quotes (").'
    if re.search(r"=\s*-?\d+,\d+\s*([#,}]|$)", line):
        return "Write decimals with a point."
    if re.search(r"=\s*\d+/\d+/\d+", line):
        return "Write dates as in 1971-05-01."
    if re.match(r"[\w.]*\*", line):
        return 'Put a key with a * in quotes, as in "farmers.*.sowing".'
    if "overwrite" in error or "twice" in error:
        return "Give each key and table once. Put new keys under the [heading] that is there."
    if re.search(r"=\s*[\d.,]+\s*%", line):
        return "Write no % sign. A share of 20 % is 0.2."
    if re.search(r"=\s*-?[\d.,]+\s*[^\W\d][\w/]*\s*([#,}]|$)", line):
        return "Write the number alone, in the unit that ends the key's name."
    if re.search(r"(?i)=\s*(s[ií]m?|yes|no|true|false|verdadero|falso)\s*(#|$)", line):
        return "Write true or false, in small letters."
    return 'Each line is key = value, with text in "quotes".'


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """The changes in texts such as `soil.column=bucket`. Text needs no quotes."""
    changes = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in seed=2.")
        check_key(key)
        try:
            value = _parse(f"value = {text}", f"--set {key[:60]}")["value"] if text else None
        except tomllib.TOMLDecodeError:
            value = text.strip("\"'")
        is_text = re.search(r"(^|\.)(title|name)$", key) and not isinstance(value, str | None)
        # The shell's user names files from where they stand, and expects them found there.
        is_here = isinstance(value, str) and re.search(r"[./\\]", value) and _exists(value)
        changes[key] = text if is_text else str(Path(str(value)).resolve()) if is_here else value
    return changes


def _exists(name: str) -> bool:
    try:
        return Path(name).exists()
    except (OSError, ValueError):
        return False


def check_key(key: object) -> None:
    if not isinstance(key, str):
        raise InputError(f'{key!r} is not a key. Give dotted text, as in "soil.column".')
    if key.count(".") + key.count("[") >= MOST_LEVELS:
        raise _too_deep(f"{key[:60]}...")


def set_key(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in nested tables, in place. None removes it."""
    check_key(key)
    parts = _BRACKETS.sub(r".\1", key).split(".")
    population = tables.get("population")
    if isinstance(population, dict) and parts[:2] == ["farmers", "*"] and parts[2:]:
        # All farmers include the population, which then no longer draws this key.
        population["types"] = population.get("types") or [{}]
        _set(population, ["types", "*", *parts[2:]], value, key)
        for kind in population["types"]:
            if isinstance(traits := kind.get("traits"), dict):
                kind["traits"] = {k: v for k, v in dotted(traits) if k != ".".join(parts[2:])}
        if not tables.get("farmers"):
            return
    if parts[:2] == ["population", "types"] and parts[2:]:
        population = tables.setdefault("population", {})
        if isinstance(population, dict) and not population.get("types"):
            population["types"] = [{}]
    if parts[0] == "farmers" and len(parts) > 1 and not tables.get("farmers"):
        tables["farmers"] = [{}]
    _set(tables, parts, value, key)


def _set(node: Any, parts: list[str], value: Any, key: str) -> None:
    name, rest = parts[0], parts[1:]
    if not isinstance(node, dict | list):
        raise InputError(f"{key}: what comes before '{name}' is a value, and has no keys to set.")
    for count in range(2, len(parts) + 1) if isinstance(node, dict) else ():
        if ".".join(parts[:count]) in node:  # a trait's own name has dots
            name, rest = ".".join(parts[:count]), parts[count:]
    for place in _places(node, name, key) if isinstance(node, list) else [name]:
        holder: Any = node
        if not rest and value is None and isinstance(node, dict):
            node.pop(name, None)
        elif not rest:
            holder[place] = deep_copy(value)
        else:
            inner = node.get(name) if isinstance(node, dict) else holder[place]
            if inner is None and value is None:
                continue
            if isinstance(inner, str) and name in _RULES:
                inner = {"rule": inner}
            holder[place] = list(inner) if isinstance(inner, tuple) else _table_at(inner)
            _set(holder[place], rest, value, key)


def _table_at(inner: Any) -> Any:
    return inner if is_data(inner) else inner or {}


def deep_copy(value: Any) -> Any:
    """A deep copy, which is quick for what TOML holds. Classes and functions get their names."""
    if isinstance(value, dict):
        return {key: deep_copy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [deep_copy(item) for item in value]
    return value if isinstance(value, str | int | float) else deepcopy(named(value))


def _places(entries: list[Any], name: str, key: str) -> list[Any]:
    if name == "*":
        return list(range(len(entries)))
    if name.isdecimal() and int(name) < len(entries):
        return [int(name)]
    names = [str(entry.get("name", "")) if isinstance(entry, dict) else "" for entry in entries]
    if name in names:
        return [names.index(name)]
    choices = [*filter(None, names), *map(str, range(len(entries))), "*"]
    if key.startswith(f"farmers.{name}") and name in FarmerSettings.model_fields:
        everyone = key.replace("farmers.", "farmers.*.", 1)
        raise InputError(f'{key}: say which farmer, by name, or write "{everyone}" for all.')
    raise InputError(f"{key}: there is no entry '{name}'. {suggest(name, choices)}")


def validate(kind: type[Table], tables: Mapping[str, Any], name: str, folder: Path) -> Table:
    """Settings of any kind from the tables of the file `name`, whose paths start in `folder`."""
    try:
        return kind.model_validate(tables, context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"{name}: {explain(error, kind)}") from None
