"""What a reader hands on: each variable's readings as written, and the user's overrides."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..days import Floats
from ..record import Site
from ..settings import WeatherSettings
from .units import QUANTITY, Unit, parse_unit, unit_names

Stamps = NDArray[np.datetime64]


class NotWeatherError(InputError):
    """A file or sheet holds no daily weather. In a folder or workbook it is passed over."""


@dataclass(frozen=True)
class Options:
    """The settings that change how a file is read."""

    sheet: str | None = None
    date_format: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    units: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, settings: WeatherSettings) -> "Options":
        columns, units = (tuple((d or {}).items()) for d in (settings.columns, settings.units))
        return cls(settings.sheet, settings.date_format, columns, units)

    def unit(self, variable: str) -> Unit | None:
        units = dict(self.units)
        key = variable if variable in units else QUANTITY[variable]
        if key not in units:
            return None
        if unit := parse_unit(variable, units[key]):
            return unit
        raise InputError(
            f"weather.units.{key}: '{units[key]}' is not a unit of it. Choose from: "
            f'{", ".join(unit_names(variable))}, or tenths of one, as in "0.1 '
            f'{unit_names(variable)[0]}".'
        )


@dataclass(frozen=True)
class Readings:
    column: str
    stamps: Stamps
    values: Floats
    unit: Unit | None
    basis: str
    """How the unit is known, as in `Origin`."""
    where: Callable[[int], str]
    """The file and line of a reading."""


@dataclass
class Batch:
    """One place's readings from one file or sheet."""

    site: Site
    format: str
    readings: dict[str, Readings]
    notes: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)


def require_daily(path: Path, stamps: Stamps) -> None:
    days = np.unique(stamps[~np.isnat(stamps)].astype("M8[D]"))
    steps = np.diff(days).astype(np.int64)
    if len(steps) >= 5 and steps.min() >= 7 and steps.max() - steps.min() <= 3:
        raise NotWeatherError(
            f"{path}: its values are {steps.min()} or more days apart, and a run needs daily "
            'weather. Give a daily record, or use generator = "pehuajo".'
        )
