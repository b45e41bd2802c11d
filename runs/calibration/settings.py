"""The calibration file."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...inputs.observations import ObservationSettings
from ...inputs.scenario.keys import Date
from ...inputs.settings import Settings, only_version

VERSION = 1
Number = Annotated[float, Field(strict=True)]
OF_BOUNDS = ("min", "max", "scale")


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
    likely: tuple[Number, Number] | None = None
    """Its prior: the range in which it lies with a chance of 95 %. Default: that of its kind."""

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
        if self.likely and not self.min <= self.likely[0] < self.likely[1] <= self.max:
            raise ValueError("likely must be [low, high], between min and max")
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

    method: Literal["global", "starts", "local"] | None = None
    """Differential evolution, several local searches, or one. Default: "starts" for parameters
    that are chosen for you, and else "global"."""
    runs: int | None = Field(default=None, ge=10, le=10_000_000)
    """The most runs of the global search. Default: 200 for each parameter."""


def dotted(tables: Mapping[str, Any], leaves: tuple[str, ...], prefix: str = "") -> Iterator[Any]:
    """TOML reads a dotted key with no quotes as nested tables."""
    for name, value in tables.items():
        if not isinstance(value, dict) or not value or any(leaf in value for leaf in leaves):
            yield prefix + name, value
        else:
            yield from dotted(value, leaves, f"{prefix}{name}.")


def _flat(leaves: tuple[str, ...]) -> BeforeValidator:
    return BeforeValidator(lambda v: dict(dotted(v, leaves)) if isinstance(v, dict) else v)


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
    parameters: Annotated[dict[str, Bounds], _flat(OF_BOUNDS)] = Field(default={})
    """The keys of the scenario to fit, each with its range. Default: chosen to suit the wells."""
    priors: bool = True
    """Whether parameters are drawn towards likely values."""
    observations: Annotated[
        list[ObservationSettings], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = Field(default=[])
    """The series to fit them to."""
    calibration: Period = Field(default_factory=Period)
    """The readings that are fitted. Default: all that are not kept for validation."""
    validation: Period | None = None
    """The readings that are kept out of the fit, and scored apart."""
    hold_out_share: float = Field(default=0.25, ge=0, le=0.9)
    """With no `validation`, a first fit is scored on this last part of the readings."""
    search: SearchSettings = Field(default_factory=SearchSettings)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.validation and not (self.validation.start or self.validation.end):
            raise ValueError("validation needs a start, an end, or both")
        return self
