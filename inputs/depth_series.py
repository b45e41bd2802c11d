"""A water table given as a series of readings."""

from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .observations.agencies import read_readings
from .observations.columns import columns_named_for, stated_units
from .tables import read_dates
from .tables.numbers import METRES

# "Depth" alone may be that of the well, so it comes after the names that say more.
DEPTH_NAMES = (
    "water table depth, depth to water, depth to water table, water depth, dtw, wtd, "
    "initial depth, profundidad napa, profundidad de napa, profundidad de la napa, prof napa, "
    "napa, nivel freatico, nivel estatico, depth, profundidad, profundidade, prof"
)
DEEPEST_WITHOUT_UNIT_M = 30.0
# Readings need not fall on the run's very first and last day.
SPARE_DAYS = 31


def read_depth_series(path: Path, start: date, end: date) -> NDArray[np.float64]:
    """The depth in m on each day of a run, on straight lines between the readings."""
    table = read_readings(path, None)
    column = next(iter(columns_named_for(table, "depth")), None) or table.require("depth")
    units = stated_units(table, column, "depth")
    metres = np.array([METRES.get(unit, np.nan) for unit in units or ["m"]])
    depths = table.numbers(column, possible=(-10 / metres[0], 100 / metres[0])) * metres
    known = ~np.isnan(depths)
    if np.isnan(metres).any() or (
        not units and (depths > DEEPEST_WITHOUT_UNIT_M).sum() > known.sum() / 2
    ):
        raise InputError(
            f"groundwater.depth_series: the unit of '{column.name}' in {path} cannot be told. "
            "Head the column 'depth (m)', 'depth (cm)' or 'depth (ft)'."
        )
    if not known.any():
        raise InputError(f"groundwater.depth_series: '{column.name}' in {path} is empty.")
    days = (
        read_dates(table.select(np.flatnonzero(known).tolist()), setting="") - np.datetime64(start)
    ).astype(int)
    depths, count = depths[known], (end - start).days + 1
    if days.min() > SPARE_DAYS or days.max() < count - 1 - SPARE_DAYS:
        raise InputError(
            f"groundwater.depth_series: the readings in {path} do not span the run, {start} to "
            f"{end}. Add readings, or shorten the run with time.start and time.end."
        )
    if np.median(depths) < 0 or depths.max() > 100:
        raise InputError(
            f"groundwater.depth_series: '{column.name}' in {path} runs from {depths.min():g} to "
            f"{depths.max():g} m. Give depths below ground as positive, and name the unit, as "
            "in depth_cm."
        )
    days, of_day = np.unique(days, return_inverse=True)
    return np.interp(np.arange(count), days, np.bincount(of_day, depths) / np.bincount(of_day))
