"""The air's temperature."""

from typing import NamedTuple

from ..compiler import Floats, Indices


class Air(NamedTuple):
    tmin: Floats  # [day, station], °C
    tmax: Floats
    station: Indices | None  # of each cell; None where the weather is uniform
    first_day: int
