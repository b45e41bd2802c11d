"""A failed validation as one message: the key, the cause and the cure."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from .errors import suggest
from .soil_units import likely_unit

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_OF_GROUND = ("soil.", "groundwater.", "nitrogen.", "salt.", "structure.")
_WANTED = {
    "float": "a number, with a decimal point and no quotes",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": 'text in "quotes"',
    "path": "a file's name",
    "date": "a date such as 1971-05-01",
    "list": "a list in [brackets], or tables headed by [[double brackets]]",
    "tuple": "a list in [brackets]",
    "dict": "a table of keys",
    "model": "a table of keys",
}


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The kinds of table that a key may hold."""
    if get_origin(annotation) is None and isinstance(annotation, type):
        if issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in get_args(annotation):
            yield from tables_in(argument)


def extra_table(kind: type[BaseModel]) -> type[BaseModel] | None:
    """The kind of the tables that users may name freely in this one."""
    return next(tables_in(kind.__annotations__.get("__pydantic_extra__")), None)


def _follow(
    kind: type[BaseModel], location: tuple[int | str, ...]
) -> tuple[str, list[str], FieldInfo | None]:
    """The dotted key without pydantic's names of types, the keys beside it, and its field."""
    parts, beside, field = [], [], None
    table: type[BaseModel] | None = kind
    for part in map(str, location):
        is_type = re.search(r"\[|^(str|int|float|date|constrained-.*)$", part)
        if is_type and not (table and part in table.model_fields):
            continue
        parts.append(part)
        if table and not part.isdecimal():
            beside = list(table.model_fields)
            field = table.model_fields.get(part)
            table = next(tables_in(field.annotation), None) if field else extra_table(table)
    return ".".join(parts), beside, field


def _all_keys(kind: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in kind.model_fields.items():
        yield prefix + name
        for table in tables_in(field.annotation):
            yield from _all_keys(table, f"{prefix}{name}.")


def explain(error: ValidationError, kind: type[BaseModel]) -> str:
    # A misspelt key also makes the right one missing, and is the cause.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    fault = faults[0]
    if fault["type"].endswith("_type") and isinstance(fault["input"], dict | list):
        # Of the forms that a key may take, speak of the one that the user meant.
        fault = next((f for f in faults if not f["type"].endswith("_type")), fault)
    key, beside, field = _follow(kind, fault["loc"])
    cause, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    if cause == "extra_forbidden":
        word = str(fault["loc"][-1])
        advice = suggest(word, beside)
        homes = [other for other in _all_keys(kind) if other.endswith(f".{word}") or other == word]
        is_misspelt = get_close_matches(word, beside, cutoff=0.75)
        if key.endswith(f"sowing.{word}") and not advice.startswith("Did") and not homes:
            advice += f" A rule of your own takes it as options = {{ {word} = ... }}."
        if homes and not is_misspelt:
            advice = f"Did you mean '{homes[0]}'? A key belongs to the last [heading] above it."
        return f"'{key}' is not a setting. {advice}"
    if cause == "frozen_instance":
        return f'Settings cannot be altered. Make a copy, as in changed({{"{key}": ...}}).'
    if cause == "missing":
        return f"'{key}' is missing. Add it."
    if cause == "value_error":
        text = str(context["error"]).rstrip(".")
    elif cause == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        text = f"{value!r} is not a choice. {suggest(str(value), choices)}".rstrip(".")
    elif bound := next((name for name in _BOUNDS if name in context), None):
        text = f"{value!r} is out of range. It must be {_BOUNDS[bound]} {context[bound]:g}"
        if context.get("le") == 1 and isinstance(value, int | float) and 2 <= value <= 100:
            text += f". For {value:g} %, write {value / 100:g}"
        elif field and isinstance(value, int | float):
            limits = {k: getattr(m, k) for m in field.metadata for k in _BOUNDS if hasattr(m, k)}
            low, high = limits.get("ge", limits.get("gt")), limits.get("le", limits.get("lt"))
            if low is not None and high is not None and key.startswith(_OF_GROUND):
                text = f"{text}.{likely_unit(key.rpartition('.')[2], value, low, high)}".rstrip(".")
    elif wanted := _WANTED.get(cause.split("_")[0]):
        text = f"{str(value)[:60]!r} cannot be used. Give {wanted}"
    else:
        text = fault["msg"]
    return f"{key}{': ' if key else ''}{text}{'' if text.endswith('?') else '.'}"
