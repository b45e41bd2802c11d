"""Forms, from the settings' own types, ranges and lines of help."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ....inputs.observations import ObservationSettings
from ....inputs.scenario import Scenario
from ....inputs.scenario.keys import Mappable, Only, Switched
from ....inputs.scenario.sections.farmers import FarmerSettings
from ....inputs.scenario.sections.practices import FERTILISER_RULES, IRRIGATION_RULES
from ....inputs.scenario.sections.sowing import SOWING_RULES
from ....inputs.scenario.writer import plain
from ....inputs.soils.textures import TEXTURES
from ....inputs.validation import extra_table
from ...language.texts import Texts, texts_in
from ...report.kit import labels
from ...report.kit.words import Words
from ...studies.settings import StudySettings
from .reader import TEXTS

Node = dict[str, Any]

_BOUNDS = {"ge": "min", "gt": "above", "le": "max", "lt": "below"}
# Text that the settings check later, against what is known by then.
_CHOICES = {"farmers.sowing.rule": SOWING_RULES, "soil.texture": TEXTURES}
_CHOICES |= {"soil.layers.texture": TEXTURES}
# "ordered" goes with a farmer's own code, which is named in the file.
_CHOICES |= {
    f"farmers.{practice}.rule": [rule for rule in rules if rule != "ordered"]
    for practice, rules in (("irrigation", IRRIGATION_RULES), ("fertiliser", FERTILISER_RULES))
}
_ONE_CROP, _BY_CROP = ("crop", "unfarmed", "like"), ("policy.subsidy_per_ha",)
_LISTS = {"crops": "crops", "thirsty_covers": "crops", "sequence": "rotation", "choices": "options"}
_LIKE_FARMERS = ("population.", "population.types.")
_TURNED_ON = ("economy", "market")  # by their heading alone
_NOT_SHOWN = ("version", "output.language")


def forms(words: Words) -> dict[str, Node]:
    tables = {"scenario": ("", Scenario), "observations": ("observations", ObservationSettings)}
    tables |= {"study": ("study", StudySettings)}
    return {name: _table(kind, key, words) for name, (key, kind) in tables.items()}


@cache
def _help(language: str) -> Texts:
    """By its English, so that a line which is changed is never shown with its old meaning."""
    return texts_in(language, TEXTS / "help")


def _table(kind: type[BaseModel], path: str, words: Words) -> Node:
    keys = {name: f"{path}.{name}".lstrip(".") for name in kind.model_fields}
    children = {
        name: _key(field, keys[name], words)
        for name, field in kind.model_fields.items()
        if keys[name] not in _NOT_SHOWN
    }
    node: Node = {"type": "table", "keys": children}
    if issubclass(kind, Switched):
        node["switch"] = kind.switch
    if extra := extra_table(kind):
        node["each"] = _table(extra, path, words)
    return node


def _key(field: FieldInfo, key: str, words: Words) -> Node:
    name = key.rpartition(".")[2]
    # A population's types have the keys of a farmer.
    if key.removesuffix(name) in _LIKE_FARMERS and name in FarmerSettings.model_fields:
        key = key if words.has(f"setting.{key}") else f"farmers.{name}"
    labelled = next(filter(words.has, (f"setting.{key}", f"any.{name}")), None)
    label = words(labelled) if labelled else name.replace("_", " ")
    node = _value(field.annotation, field.metadata, key, words) | {"label": label}
    if key in _TURNED_ON:
        node["is_optional"] = True
    if node.get("by_crop") and not re.search("crop|maize|cover", field.description or ""):
        node["by_crop"] = False  # but by field, or the like
    if english := " ".join((field.description or "").split()):
        own = _help(words.language).get(english)
        node |= {"help": own} if own else {"help": english, "lang": "en"}
    if only := [c for mark in field.metadata if isinstance(mark, Only) for c in mark.choices]:
        node["only"] = only
    if field.default_factory is None and not field.is_required():
        node["default"] = plain(field.default)
    return node


def _kinds(annotation: Any, marks: list[Any]) -> Iterator[Any]:
    """The types that a key may have. The limits on them are added to `marks`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        for mark in arguments[1:]:
            marks += mark.metadata if isinstance(mark, FieldInfo) else [mark]
        yield from _kinds(arguments[0], marks)
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _kinds(argument, marks)
    elif annotation is not NoneType:
        yield annotation


def _value(annotation: Any, marks: list[Any], key: str, words: Words) -> Node:
    """What has no control of its own is typed as in the file."""
    kinds, name = list(_kinds(annotation, marks := list(marks))), key.rpartition(".")[2]
    first, origin = kinds[0], get_origin(kinds[0])
    if key in _CHOICES or (origin is Literal and len(kinds) == 1):
        choices = _CHOICES.get(key) or get_args(first)
        return {"type": "choice", "choices": [[c, labels.value(key, c, words)] for c in choices]}
    if tables := [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]:
        return _table(tables[0], key, words)
    if first is bool:
        return {"type": "flag"}
    if first in (int, float):
        return _number(first, kinds, marks, key, words)
    if first in (date, Path) and len(kinds) == 1:
        return {"type": "date" if first is date else "file"}
    if first in (str, date):
        return {"type": "crop" if name in _ONE_CROP else "text"}
    if origin is list and name in _LISTS:
        return {"type": _LISTS[name]}
    if origin is list:
        entry = _value(get_args(first)[0], [], key, words)
        if entry["type"] in ("table", "choice"):
            return {"type": "list" if entry["type"] == "table" else "several", "entry": entry}
    if key in _BY_CROP:
        return _value(get_args(first)[1], [], key, words) | {"by_crop": True, "default": {}}
    if origin is dict:
        own, inner = get_args(first)
        if names := [
            n for kind in _kinds(own, []) if get_origin(kind) is Literal for n in get_args(kind)
        ]:
            each = _value(inner, [], key, words)
            return {
                "type": "table",
                "keys": {n: each | {"label": words.named("choice", n)} for n in names},
            }
    return {"type": "toml"}


def _number(first: type, kinds: list[Any], marks: list[Any], key: str, words: Words) -> Node:
    limits = {own: getattr(m, b) for m in marks for b, own in _BOUNDS.items() if hasattr(m, b)}
    for mark in (mark for mark in marks if isinstance(mark, Mappable)):
        limits |= {"min": mark.low, "max": mark.high}
    key = re.sub(r"^farmers\.", "farmers.*.", key)
    told = labels.value(key, 0.5, words)
    is_share = told.startswith("×") or told == words.percent(0.5)
    by_crop = any(get_origin(kind) is dict and get_args(kind)[0] is str for kind in kinds)
    return limits | {
        "type": "number",
        "whole": first is int,
        "scale": 100 if is_share else 1,
        "unit": "%" if is_share else labels.unit(key, words),
        "or_file": Path in kinds,
        "by_crop": by_crop,
    }
