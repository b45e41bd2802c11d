"""The weather that a run is given."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from .settings import WeatherSettings


@dataclass(frozen=True)
class Fill:
    """A stretch of the record's days on which a variable was missing, and what stood in."""

    variable: str
    first: date
    last: date
    days: int
    method: str


@dataclass(frozen=True)
class Weather:
    """Complete daily weather. Arrays are [day, station], with one column where it is uniform."""

    start: date
    rain_m: NDArray[np.float64]
    et0_m: NDArray[np.float64]
    tmin_c: NDArray[np.float64] | None = None
    tmax_c: NDArray[np.float64] | None = None
    radiation_mj_m2: NDArray[np.float64] | None = None
    station_of_cell: NDArray[np.int32] | None = None
    et0_method: str = "given"
    generated: bool = False
    description: str = ""
    fills: list[Fill] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    humidity_min_percent: NDArray[np.float64] | None = None
    """NaN on days with no reading."""
    latitude_deg: float | None = None

    @classmethod
    def of(
        cls, settings: WeatherSettings, columns: dict[str, NDArray], text: str, **about: Any
    ) -> Weather:
        """`columns` are by variable, in mm, and already at the shifted temperature."""
        if settings.rain_scale != 1:
            text += f" Rain is multiplied by {settings.rain_scale:g}."
        if settings.temperature_shift_c:
            text += f" Temperatures are shifted by {settings.temperature_shift_c:+g} °C."
        return cls(
            rain_m=columns["rain"] * settings.rain_scale / 1000,
            et0_m=columns["et0"] / 1000,
            tmin_c=columns.get("tmin"),
            tmax_c=columns.get("tmax"),
            radiation_mj_m2=columns.get("radiation"),
            humidity_min_percent=columns.get("humidity_min"),
            description=text,
            **about,
        )

    @property
    def share_in_frost(self) -> float:
        """Of the precipitation, that which falls on days with a mean below freezing."""
        if self.tmin_c is None or self.tmax_c is None or not self.rain_m.any():
            return 0.0
        return float((self.rain_m * (self.tmin_c + self.tmax_c < 0)).mean() / self.rain_m.mean())
