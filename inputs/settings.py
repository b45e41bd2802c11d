"""What every table of a scenario shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
)

from .errors import InputError
from .in_memory import as_file
from .labels import label
from .validation import explain


@contextmanager
def _as_input_error(kind: type[BaseModel], context: Any = None) -> Iterator[None]:
    """With a context, these settings are part of a file, whose reader explains the fault."""
    try:
        yield
    except ValidationError as error:
        if context is not None:
            raise
        raise InputError(explain(error, kind)) from None


class Settings(BaseModel):
    """A table of a scenario. The docstring under each key is its line in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    # However settings are made, a fault in them is an InputError.
    if not TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None:
            with _as_input_error(type(self)):
                super().__init__(**keys)

        # Or else pydantic would call it for each inner table, and lose the file's folder.
        __init__.__pydantic_base_init__ = True

        @classmethod
        def model_validate(cls, obj: Any, **options: Any) -> "Settings":
            with _as_input_error(cls, options.get("context")):
                return super().model_validate(obj, **options)

        @classmethod
        def model_validate_json(cls, json_data: Any, **options: Any) -> "Settings":
            with _as_input_error(cls, options.get("context")):
                return super().model_validate_json(json_data, **options)

        def __setattr__(self, name: str, value: Any) -> None:
            with _as_input_error(type(self)):
                super().__setattr__(name, value)


def only_version(known: int) -> AfterValidator:
    """Marks the `version` key of a file."""

    def check(version: int) -> int:
        if version != known:
            raise ValueError(
                f"this Phreatic reads version {known}, not {version}. If a newer one wrote the "
                "file, upgrade"
            )
        return version

    return AfterValidator(check)


def _as_path(value: Any) -> Any:
    return value.replace("\\", "/") if isinstance(value, str) else as_file(value)


def _resolve_path(path: Path, info: ValidationInfo) -> Path:
    context = info.context or {}
    # Thousands of farmers may name one folder.
    found = context.setdefault("found", {})
    if path not in found:
        found[path] = ((context.get("folder") or Path.cwd()) / path.expanduser()).resolve()
    return found[path]


# A file or folder named in a scenario: relative to that file, and absolute once read.
# From Python it may be given as a table or an array.
InputPath = Annotated[Path, BeforeValidator(_as_path), AfterValidator(_resolve_path)]
# A name, which may be written as a number.
Label = Annotated[str, BeforeValidator(lambda v: label(v) if isinstance(v, int | float) else v)]
