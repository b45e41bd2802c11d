"""A series of readings, once read."""

from dataclasses import dataclass, field, replace

import numpy as np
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

    def select(self, rows: Flags) -> "Series":
        arrays = ("times", "values", "stray", "lines")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})
