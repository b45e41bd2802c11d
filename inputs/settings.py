"""What every table of a scenario shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Settings(BaseModel):
    """A table of a scenario. The docstring under each key is its line in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def _forward_slashes(value: Any) -> Any:
    return value.replace("\\", "/") if isinstance(value, str) else value


def _beside_scenario(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return (folder / path.expanduser()).resolve()


# A file or folder named in a scenario: relative to that file, and absolute once read.
InputPath = Annotated[Path, BeforeValidator(_forward_slashes), AfterValidator(_beside_scenario)]
