"""A grid and its ever coarser copies, laid out so that relaxation vectorises.

Each is a chessboard whose red cells come first, and then its black ones. Rows are padded to an odd
length, so every cell of a colour finds its four neighbours at the same four distances. Padding and
cells outside the landscape neither store nor conduct.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import per_cell
from ...compiler import Flags, cells, formula, kernel

RED, BLACK = range(2)
# The columns of `Levels.colours`.
FIRST, COUNT, EAST, WEST, SOUTH, NORTH = range(6)
# A level needs no coarser one if no cell conducts more than this many times what it stores.
MILD = 2.0

Reals = NDArray[Any]


class Levels(NamedTuple):
    colours: NDArray[np.int64]  # [level, colour, what]: its places, and the ways to its neighbours
    child: NDArray[np.uint32]  # of a coarse cell: the north-western of the four that it covers
    east: Reals  # conductance, 1/day
    south: Reals
    storage: Reals
    inverse: Reals  # of the storage plus all four conductances
    source: Reals
    change: Reals  # of head: the unknown


def lay_out(active: Flags, precision: type) -> tuple[Levels, NDArray[np.uint32]]:
    """The levels of a grid, and the place of each of its cells."""
    rows, columns = active.shape
    colours, places, end = [], [], 0
    while True:
        rows, columns = rows + rows % 2, columns + columns % 2
        half = columns // 2 + 1
        count = rows * (columns + 1) // 2
        red, gap = end + half, count + half
        colours.append(
            [
                (red, count, gap, gap - 1, gap + half - 1, gap - half),
                (red + gap, count, 1 - gap, -gap, half - gap, 1 - gap - half),
            ]
        )
        number = np.arange(rows * (columns + 1), dtype=np.uint32).reshape(rows, -1)
        places.append(red + number // 2 + gap * (number % 2))
        end = red + 2 * gap
        if max(rows, columns) <= 2 and len(places) > 1:
            break
        rows, columns = rows // 2, columns // 2
    # Padding has no children.
    child = np.zeros(end, np.uint32)
    for finer, coarser in pairwise(places):
        corners = finer[::2, :-1:2]
        child[coarser[: corners.shape[0], : corners.shape[1]]] = corners
    arrays = (per_cell(end, 0, precision) for _ in Levels._fields[2:])
    first = places[0][: active.shape[0], : active.shape[1]][active]
    return Levels(np.array(colours, np.int64), child, *arrays), first


@formula
def own(values: Reals, colour: np.ndarray) -> Reals:
    """The values of one colour's cells."""
    return values[colour[FIRST] : colour[FIRST] + colour[COUNT]]


@formula
def beside(values: Reals, colour: np.ndarray) -> tuple[Reals, Reals, Reals, Reals]:
    """The values to the east, west, south and north of one colour's cells."""
    first = colour[FIRST]
    return (
        values[first + colour[EAST] :],
        values[first + colour[WEST] :],
        values[first + colour[SOUTH] :],
        values[first + colour[NORTH] :],
    )


@formula
def conductances(levels: Levels, colour: np.ndarray) -> tuple[Reals, Reals, Reals, Reals]:
    """Of the faces on those four sides."""
    first, east, south = colour[FIRST], levels.east, levels.south
    return east[first:], east[first + colour[WEST] :], south[first:], south[first + colour[NORTH] :]


@kernel
def _invert(faces: tuple[Reals, ...], storage: Reals, inverse: Reals) -> int:
    """Returns how many cells are stiff."""
    real, stiff = inverse.dtype.type, 0
    east, west, south, north = faces
    for cell in cells(0, inverse.size):
        total = east[cell] + west[cell] + south[cell] + north[cell]
        inverse[cell] = real(1.0) / max(storage[cell] + total, real(1e-20))
        stiff += total > real(MILD) * storage[cell]
    return stiff


@formula
def both_colours(levels: Levels, level: int) -> range:
    """A level's places, with the padding between its colours."""
    black = levels.colours[level, BLACK]
    first, last = levels.colours[level, RED, FIRST], black[FIRST] + black[COUNT]
    return range(np.uint64(first), np.uint64(last))


@kernel
def _merge(levels: Levels, level: int) -> None:
    """A coarse face is twice as long as each of the two that it covers, and twice as far across."""
    east, south, storage = levels.east, levels.south, levels.storage
    red, half = levels.colours[level - 1, RED], east.dtype.type(0.5)
    right, below = np.uint64(red[EAST]), np.uint64(red[SOUTH])
    across = np.uint64(red[EAST] - red[NORTH])
    for cell in both_colours(levels, level):
        child = np.uint64(levels.child[cell])
        if child:
            east[cell] = half * (east[child + right] + east[child + across])
            south[cell] = half * (south[child + below] + south[child + across])
            upper = storage[child] + storage[child + right]
            storage[cell] = upper + storage[child + below] + storage[child + across]


@kernel
def coarsen(levels: Levels) -> int:
    """Work out the coarser levels from the finest, and return the last that is needed."""
    level = 0
    while True:
        stiff = 0
        for side in range(2):
            colour = levels.colours[level, side]
            storage, inverse = own(levels.storage, colour), own(levels.inverse, colour)
            stiff += _invert(conductances(levels, colour), storage, inverse)
        if not stiff or level == levels.colours.shape[0] - 1:
            return level
        level += 1
        _merge(levels, level)
