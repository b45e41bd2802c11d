"""What both routings need to know of a DEM: which cells touch, and where water may leave."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import Flags, Floats, Indices

# Unsigned, so that indexing with them needs no test for negatives.
Places = NDArray[np.uint32]

# Steps in rows and columns. The first half of each reaches every touching pair once.
SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))
CORNERS = ((1, 1), (1, -1), (-1, -1), (-1, 1))


class Ground(NamedTuple):
    """The active cells of a DEM, numbered row by row."""

    height: Floats
    neighbours: Indices
    """A row for each step and a column for each cell; -1 where there is no cell."""
    is_outlet: Flags
    ascending: NDArray[np.intp]
    """The cells from lowest to highest; of equally high cells, the earlier counts as lower."""
    rank: NDArray[np.int64]
    """Each cell's place in `ascending`."""


def survey(
    elevation_m: Floats, outlets: bool | Flags, steps: tuple[tuple[int, int], ...]
) -> Ground:
    """Number the cells that have a height, and find their neighbours at the given steps.

    `outlets` says whether water may leave by the edge, for all cells or for each.
    """
    active = ~np.isnan(elevation_m)
    height = np.asarray(elevation_m[active], np.float64)
    number = np.full(np.add(active.shape, 2), -1, np.int32)
    number[1:-1, 1:-1][active] = np.arange(height.size)
    neighbours = np.stack([_beside(number, step)[active] for step in steps])
    is_outlet = touches_outside(active) & outlets
    ascending = np.argsort(height, kind="stable")
    rank = np.empty(height.size, np.int64)
    rank[ascending] = np.arange(height.size)
    return Ground(height, neighbours, is_outlet, ascending, rank)


def touching(ground: Ground, step: int) -> tuple[NDArray[np.intp], Indices]:
    """The cells that have a neighbour at one of the steps, and those neighbours."""
    cell = np.flatnonzero(ground.neighbours[step] >= 0)
    return cell, ground.neighbours[step][cell]


def _beside(padded: NDArray, step: tuple[int, int]) -> NDArray:
    rows, columns = padded.shape
    return padded[1 + step[0] : rows - 1 + step[0], 1 + step[1] : columns - 1 + step[1]]


def touches_outside(active: Flags) -> Flags:
    return np.any(open_sides(active), axis=0)


def open_sides(active: Flags) -> Flags:
    """For each side, the cells that have it on the grid's edge, or on nodata that reaches that."""
    outside = np.pad(~active, 1, constant_values=True)
    if not active.all():
        from scipy import ndimage

        region = np.empty(outside.shape, np.int32)
        ndimage.label(outside, output=region)
        outside = region == region[0, 0]
    return np.array([_beside(outside, step)[active] for step in SIDES])
