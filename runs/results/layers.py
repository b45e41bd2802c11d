"""The maps that a landscape's processes describe."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from ...landscape.landscape import Landscape
from ...landscape.variables import Map

# A stopped run holds its changing maps by place, so these keep theirs, and any others follow.
_STORED_FIRST = """
water_table_depth ponded_depth cover root_depth root_saturation snow_pack stream_depth shoot_mass
soil_nitrogen groundwater_nitrogen soil_ammonium soil_carbon soil_salinity soil_esp soil_sar
groundwater_salinity litter_cover
"""
LEAST_CHANGING = 5  # which every run has


class Layer(NamedTuple):
    """A variable of maps.nc."""

    long_name: str
    units: str | None  # None for classes, which are whole numbers


def spoken(units: str | None) -> str:
    """CF's "kg hm-2 year-1" as "kg/ha/year"."""
    if units is None or units == "1":
        return ""
    return re.sub(r" (\w+)-1", r"/\1", units.replace("hm-2", "ha-1")).replace("km2", "km²")


def readers(landscape: Landscape) -> dict[str, partial[np.ndarray]]:
    """For every map, a function that gives each cell's value as it now stands."""
    return {own.name: partial(own.read, process) for process, own in landscape.variables(Map)}


def _layers(landscape: Landscape, *, of_whole_run: bool) -> dict[str, Layer]:
    maps = (own for _, own in landscape.variables(Map) if own.of_whole_run == of_whole_run)
    return {own.name: Layer(own.long_name, own.units) for own in maps}


def changing(landscape: Landscape) -> dict[str, Layer]:
    layers = _layers(landscape, of_whole_run=False)
    return {name: layers[name] for name in _STORED_FIRST.split() if name in layers} | layers


def of_whole_run(landscape: Landscape) -> dict[str, Layer]:
    return _layers(landscape, of_whole_run=True)


def snapshot(to_read: list[partial[np.ndarray]], cells: int) -> np.ndarray:
    """As [layer, cell]."""
    values = np.empty((len(to_read), cells), np.float32)
    for row, read in zip(values, to_read, strict=True):
        row[:] = read()
    return values


def whole_run(landscape: Landscape) -> dict[str, np.ndarray]:
    read = readers(landscape)
    return {name: np.array(read[name](), float) for name in of_whole_run(landscape)}
