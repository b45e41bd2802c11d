"""Kinds of value that several tables of a scenario use."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    GetCoreSchemaHandler,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic.functional_validators import ModelWrapValidatorHandler
from pydantic_core import core_schema

from ..errors import suggest
from ..in_memory import as_file, is_data
from ..settings import InputPath, Settings
from ..soil_units import likely_unit
from .code_names import OWN_CODE, CodeName, NamesCode, is_code, is_code_name

_PATH = TypeAdapter(InputPath)


@dataclass(frozen=True)
class Mappable:
    """Marks a key that is a number in this range, or a raster of such numbers."""

    low: float
    high: float

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> Any:
        return core_schema.with_info_plain_validator_function(self._validate)

    def _validate(self, value: Any, info: ValidationInfo) -> float | Path | None:
        if (value := as_file(value)) is None:
            return None
        if isinstance(value, Path) or (isinstance(value, str) and re.search(r"\.[^\W\d]", value)):
            return _PATH.validate_python(value, context=info.context)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(
                f"{value!r} is neither a number nor a file's name. Write a number with a decimal "
                "point and no quotes"
            )
        if not self.low <= value <= self.high:
            hint = likely_unit(info.field_name or "", value, self.low, self.high)
            raise ValueError(
                f"{value:g} is out of range. Give {self.low:g} to {self.high:g}.{hint}"
            )
        return float(value)


class Only:
    """Marks a key that has an effect only under some choices of its table's switch."""

    def __init__(self, *choices: str) -> None:
        self.choices = choices


class Switched(Settings):
    """A table in which one key chooses which of the others apply."""

    switch: ClassVar[str]

    @property
    def choice(self) -> str:
        return getattr(self, self.switch)

    def applies(self, key: str) -> bool:
        return key not in _idle(type(self), self.choice)


@cache
def _idle(kind: type[Switched], choice: str) -> frozenset[str]:
    return frozenset(
        key
        for key, field in kind.model_fields.items()
        if any(choice not in mark.choices for mark in field.metadata if isinstance(mark, Only))
    )


def applying(table: BaseModel) -> list[tuple[str, Any]]:
    """The keys of a table that have an effect, with their values."""
    if not isinstance(table, Switched):
        return list(vars(table).items() if table.model_extra is None else table)
    idle = _idle(type(table), table.choice)
    return [item for item in vars(table).items() if item[0] not in idle]


class Rule(Switched):
    """A farmer's rule, which may be given by its name alone."""

    switch = "rule"

    @model_validator(mode="wrap")
    @classmethod
    def _read_once(
        cls, given: Any, read: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Farmers who give the same table share one object, and what is worked out from it."""
        given = {"rule": given} if isinstance(given, str) or is_code(given) else given
        # Two tables that differ may look alike in print.
        if info.context is None or not isinstance(given, dict) or any(map(is_data, given.values())):
            return read(given)
        rule = getattr(given.get("rule"), "code", given.get("rule"))
        known, text = info.context.setdefault(cls, {}), (repr(given), is_code(rule) and id(rule))
        if text not in known:
            known[text] = read(given)
        return known[text]


OWN = Only(OWN_CODE)


class OpenRule(Rule, NamesCode):
    """A rule that is one of `built_in`, or else a user's own class."""

    code_key: ClassVar[str] = "rule"
    built_in: ClassVar[tuple[str, ...]]
    rule: CodeName

    @field_validator("rule")
    @classmethod
    def _known(cls, rule: str) -> str:
        if rule in cls.built_in or is_code_name(rule):
            return rule
        raise ValueError(
            f"'{rule}' is not {cls.code_kind}. {suggest(rule, cls.built_in)} "
            'Name your own as "module:Class"'
        )

    @property
    def choice(self) -> str:
        return self.rule if self.rule in self.built_in else OWN_CODE


def month_day(value: Any) -> str:
    found = re.fullmatch(r"(\d\d?)-(\d\d?)", value.strip()) if isinstance(value, str) else None
    try:
        if found:
            return f"{date(2000, int(found[1]), int(found[2])):%m-%d}"
    except ValueError:
        pass
    raise ValueError(f"'{value}' is not a day of the year. Write month and day, as in \"10-24\"")


def _day_or_date(value: Any) -> date | str:
    if isinstance(value, date):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return date.fromisoformat(value)
    return month_day(value)


def _calendar_date(value: Any) -> Any:
    if isinstance(value, int | float) or (isinstance(value, str) and value.count("-") != 2):
        raise ValueError(f"{value!r} is not a date. Write year, month and day, as in 1971-05-01")
    return value


# A day of every year, as "MM-DD".
MonthDay = Annotated[str, BeforeValidator(month_day)]
DayOrDate = Annotated[date | str, BeforeValidator(_day_or_date)]
Date = Annotated[date, BeforeValidator(_calendar_date)]
