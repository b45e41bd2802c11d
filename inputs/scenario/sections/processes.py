"""Each [[processes]] entry: a function of the user's own that acts on every day."""

import re
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from ...settings import InputPath, Settings
from ..code_names import CodeName, NamesCode, is_code, is_code_name

_NAME = re.compile(r"[^\W\d_]\w{0,39}")  # as NetCDF and spreadsheets take it


class ProcessSettings(NamesCode, Settings):
    """A daily process of your own. See [Mesa, and your own processes](mesa.md)."""

    code_key: ClassVar[str] = "function"
    code_kind: ClassVar[str] = "a daily function"

    function: CodeName
    """As module:function. From Python, it may be the function itself."""
    name: str | None = None
    """With which its columns and maps start. Default: the function's."""
    options: dict[str, Any] = Field(default={})
    """Keyword arguments for the function."""
    state: dict[str, float] = Field(default={}, max_length=50)
    """The maps that it keeps from day to day, with their first values, as in { tank_mm = 0 }."""
    folder: InputPath = Field(default=Path(), validate_default=True)
    """Where its module is looked for first. Default: beside the scenario."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {"function": given} if isinstance(given, str) or is_code(given) else given

    @field_validator("function")
    @classmethod
    def _names_code(cls, function: str) -> str:
        if not is_code_name(function):
            raise ValueError(f"'{function}' names no function. Write it as \"module:function\"")
        return function

    @model_validator(mode="after")
    def _can_head_columns(self) -> Self:
        for name in (self.label, *self.state):
            if not _NAME.fullmatch(name):
                raise ValueError(
                    f"'{name}' cannot name a column. Give a 'name' of up to 40 letters, digits "
                    "and _, which starts with a letter"
                )
        return self

    @property
    def label(self) -> str:
        return self.name or self.function.partition(":")[2]
