"""Groups of cells that are to become fields."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(eq=False)
class Parcel:
    """A field before it has a number. A name of None is filled in from its farm's."""

    name: str | None
    cells: np.ndarray
    owner: str = ""
    attributes: dict[str, str] = field(default_factory=dict)


def grouped(numbers: np.ndarray, count: int) -> list[np.ndarray]:
    """For each number from 0 to `count` - 1, the positions that hold it."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.searchsorted(numbers[order], np.arange(count + 1)))[1:-1]
