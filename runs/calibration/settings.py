"""The calibration file."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...inputs.errors import InputError
from ...inputs.observations import ObservationSettings
from ...inputs.scenario import Scenario
from ...inputs.scenario.keys import Date
from ...inputs.scenario.reader import read_toml, set_key, validate
from ...inputs.settings import Settings, only_version
from ..ready_made import open_scenario, ready_made

VERSION = 1
Number = Annotated[float, Field(strict=True)]
_OF_BOUNDS = ("min", "max", "scale")


class Bounds(Settings):
    """The range in which a key is fitted. `[min, max]` is short for it."""

    min: Number
    """The least value that is tried."""
    max: Number
    """The greatest."""
    start: Number | None = None
    """The first. Default: the scenario's if it lies in the range, or else the middle."""
    scale: Literal["linear", "log"] | None = None
    """Default: "log" where `max` is over 20 times a positive `min`."""

    @model_validator(mode="before")
    @classmethod
    def _pair(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and len(given) == 2:
            return {"min": given[0], "max": given[1]}
        if not isinstance(given, dict):
            raise ValueError("give its range as [min, max], with points for decimals")
        return given

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.min < self.max:
            raise ValueError(f"min ({self.min:g}) must be below max ({self.max:g})")
        if self.start is not None and not self.min <= self.start <= self.max:
            raise ValueError(f"start ({self.start:g}) must lie between min and max")
        if self.scale == "log" and self.min <= 0:
            raise ValueError('scale = "log" needs a min above 0')
        return self


class Period(Settings):
    """Both days count. A yield counts on the first day of its crop year."""

    start: Date | None = None
    """Default: that of the readings."""
    end: Date | None = None
    """Default: that of the readings. A calibration also stops at the scenario's `time.end`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them")
        return self


class SearchSettings(Settings):
    """How the best values are looked for."""

    method: Literal["global", "local"] = "global"
    """Differential evolution and then Levenberg-Marquardt, or the latter alone."""
    runs: int | None = Field(default=None, ge=10, le=10_000_000)
    """The most runs of the global search. Default: 200 for each parameter."""


def _dotted(tables: Mapping[str, Any], leaves: tuple[str, ...], prefix: str = "") -> Iterator[Any]:
    """TOML reads a dotted key with no quotes as nested tables."""
    for name, value in tables.items():
        if not isinstance(value, dict) or not value or any(leaf in value for leaf in leaves):
            yield prefix + name, value
        else:
            yield from _dotted(value, leaves, f"{prefix}{name}.")


def _flat(leaves: tuple[str, ...]) -> BeforeValidator:
    return BeforeValidator(lambda v: dict(_dotted(v, leaves)) if isinstance(v, dict) else v)


class CalibrationSettings(Settings):
    """What is fitted, and to what."""

    version: Annotated[int, only_version(VERSION)] = VERSION
    """The version of this format."""
    title: str = ""
    """The heading of the report. Default: the scenario's."""
    scenario: str
    """A scenario file, or a ready-made scenario's name."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """Sets the search. The scenario keeps its own seed."""
    set: Annotated[dict[str, Any], _flat(())] = Field(default={})
    """Keys of the scenario to change first."""
    parameters: Annotated[dict[str, Bounds], _flat(_OF_BOUNDS)] = Field(min_length=1)
    """The keys of the scenario to fit, each with its range."""
    observations: Annotated[
        list[ObservationSettings], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = Field(min_length=1)
    """The series to fit them to."""
    calibration: Period = Field(default_factory=Period)
    """The readings that are fitted. Default: all that are not kept for validation."""
    validation: Period | None = None
    """The readings that are kept out of the fit, and scored apart."""
    search: SearchSettings = Field(default_factory=SearchSettings)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.validation and not (self.validation.start or self.validation.end):
            raise ValueError("validation needs a start, an end, or both")
        if not any(entry.weight for entry in self.observations):
            raise ValueError("every series has weight = 0, so nothing is fitted. Raise one")
        return self


def load_calibration(
    path: Path, changes: Mapping[str, Any]
) -> tuple[CalibrationSettings, Scenario]:
    """A change goes to the calibration if it has such a key, and otherwise to its scenario."""
    tables, folder = read_toml(path), path.resolve().parent
    if "weather" in tables and "scenario" not in tables:
        raise InputError(
            f"{path} is a scenario. A calibration is a file of its own, which names a scenario, "
            "its [parameters] and its [[observations]]. See docs/calibration.md."
        )
    of_scenario = {}
    for key, value in changes.items():
        table, _, rest = key.partition(".")
        if table == "parameters" and rest:
            _set_bounds(tables, rest, value)
        elif table == "set" and rest:
            of_scenario[rest] = value
        elif re.sub(r"\[.*", "", table) in CalibrationSettings.model_fields:
            set_key(tables, key, value)
        else:
            of_scenario[key] = value
    settings = validate(CalibrationSettings, tables, str(path), folder)
    source = folder / Path(settings.scenario.replace("\\", "/")).expanduser()
    is_ready_made = not source.exists() and ready_made(settings.scenario)
    own = {key: _found_beside(value, folder) for key, value in settings.set.items()}
    if fixed := [key for key in of_scenario if key in settings.parameters]:
        raise InputError(
            f"--set {fixed[0]}: that key is being fitted. To hold it fixed, also give "
            f"--set parameters.{fixed[0]}="
        )
    return settings, open_scenario(
        settings.scenario if is_ready_made else source, own | of_scenario
    )


def _set_bounds(tables: dict[str, Any], key: str, value: Any) -> None:
    given = tables.get("parameters")
    bounds = dict(_dotted(given, _OF_BOUNDS)) if isinstance(given, dict) else {}
    owner, _, part = key.rpartition(".")
    if part in Bounds.model_fields and isinstance(old := bounds.get(owner), list | dict):
        old = dict(zip(("min", "max"), old, strict=False)) if isinstance(old, list) else old
        key, value = owner, old | {part: value}
    bounds[key] = value
    tables["parameters"] = {name: span for name, span in bounds.items() if span is not None}


def _found_beside(value: Any, folder: Path) -> Any:
    """A file that the calibration names lies beside it, and not beside the scenario."""
    try:
        is_file = isinstance(value, str) and "." in value and (folder / value).exists()
    except (OSError, ValueError):
        return value
    return str(folder / value) if is_file else value
