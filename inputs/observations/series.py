"""A series of readings, and the spikes and stretches in it that were mistyped."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Series:
    """In order of time, with one sound value a day or season, and each stray one beside it."""

    column: str
    """The heading as written."""
    unit: str
    times: np.ndarray
    """Days, or for yields the years in which the seasons start."""
    values: Floats
    stray: Flags
    lines: NDArray[np.int64]
    """Where each value, or the first of those averaged into it, stands in the file."""
    warnings: list[str]
    notes: list[str] = field(default_factory=list)
    """What was taken or assumed in reading it."""
    written: str = ""
    """The unit in which the file gives it."""

    def select(self, rows: Flags) -> "Series":
        arrays = ("times", "values", "stray", "lines")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


NEIGHBOURS = 7
FEWEST_READINGS = 8
# In usual steps between readings. A slip of the decimal point is its own evidence, and needs less.
SPIKE_STEPS, SLIP_STEPS = 12, 3
SLIPS = (1e-3, 1e-2, 1e-1, 1e1, 1e2, 1e3)


def find_spikes(values: Floats) -> Flags:
    """Readings that leap away from their neighbours and back. A step or a recession is no spike."""
    if values.size < FEWEST_READINGS:
        return np.zeros(values.size, bool)
    # Mirrored at the ends, so that a first or last reading is judged by those on its one side.
    windows = sliding_window_view(np.pad(values, NEIGHBOURS, "reflect"), NEIGHBOURS)
    medians = np.median(windows, axis=1)
    sides = np.array([medians[: values.size], medians[NEIGHBOURS + 1 :]])
    low, high = sides.min(axis=0), sides.max(axis=0)

    def outside(readings: Floats) -> Floats:
        return np.maximum(np.maximum(low - readings, readings - high), 0)

    spread = np.ptp(np.percentile(values, [10, 90])) or 0.1 * abs(np.median(values))
    step = max(float(np.percentile(np.abs(np.diff(values)), 70)), 0.01 * spread)
    mended = np.min([outside(values * slip) for slip in SLIPS], axis=0)
    # Near zero, any reading is ten times some other.
    is_slip = (mended <= step) & (np.abs(sides).min(axis=0) > 2 * SLIP_STEPS * step)
    limit = step * np.where(is_slip, SLIP_STEPS, SPIKE_STEPS)
    suspect = outside(values) > limit
    leaps = np.abs(np.diff(values, prepend=np.inf, append=np.inf))
    for first, stop in np.flatnonzero(np.diff(suspect, prepend=False, append=False)).reshape(-1, 2):
        if leaps[first] <= limit[first] or leaps[stop] <= limit[stop - 1]:
            suspect[first:stop] = False
    return suspect


# What a stretch is multiplied by if it was typed in cm for m, in m for cm, or with the other sign.
STRETCH_SLIPS, SLIP_TOLERANCE = np.array([1e2, 1e-2, -1.0]), 0.25
SHORTEST_STRETCH, LEAST_TURNED_M = 3, 0.5


def find_stretches(levels_m: Floats, *, are_depths: bool) -> Floats:
    """What each level was multiplied by, where a record changes its unit or sign. Mostly 1."""
    scales = np.ones(levels_m.size)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = levels_m[1:] / levels_m[:-1]
    breaks = 1 + np.flatnonzero(~((ratios > 1 / 3) & (ratios < 3)))
    lengths = np.diff(np.r_[0, *breaks, levels_m.size])
    for number, first in enumerate(breaks):
        slips = STRETCH_SLIPS[np.abs(ratios[first - 1] / STRETCH_SLIPS - 1) < SLIP_TOLERANCE]
        # A level near its datum passes through any ratio, but does not then stay where it is.
        is_steady = min(lengths[number : number + 2]) >= SHORTEST_STRETCH
        may_turn = are_depths and abs(levels_m[first]) > LEAST_TURNED_M
        if slips.size and is_steady and (slips[0] > 0 or may_turn):
            scales[first:] *= slips[0]
    kinds, counts = np.unique(scales.round(9), return_counts=True)
    return (scales / kinds[counts.argmax()]).round(9) if scales.size else scales
