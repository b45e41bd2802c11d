"""A water table given as a series of readings."""

from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..tables import read_dates
from .agencies import read_readings
from .columns import columns_named_for, levels_m

# Readings need not fall on the run's very first and last day.
SPARE_DAYS = 31


def read_depth_series(path: Path, start: date, end: date) -> NDArray[np.float64]:
    """The depth in m on each day of a run, on straight lines between the readings."""
    table = read_readings(path, None)
    column = next(iter(columns_named_for(table, "depth")), None) or table.require("depth")
    depths = levels_m(table, column, "depth", "groundwater.depth_series")
    known = ~np.isnan(depths)
    if not known.any():
        raise InputError(f"groundwater.depth_series: '{column.name}' in {path} is empty.")
    dates = read_dates(table.select(np.flatnonzero(known).tolist()))
    days = (dates - np.datetime64(start)).astype(int)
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
