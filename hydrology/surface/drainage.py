"""Where water runs on dry ground: the way down from each cell, and the passes between basins.

The outside of the landscape is numbered as one more cell, after the last.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler import Floats, Indices, kernel
from ..mesh import Mesh
from .ground import Ground, Places

Numbers = NDArray[np.int64]

_UNKNOWN = -1


class Drainage(NamedTuple):
    """A basin is the land that drains to one pit. Basin 0 is the land that drains out."""

    downhill: Numbers
    """The cell to which each cell drains; a pit, and the outside, drain to themselves."""
    basin: Numbers
    pits: Numbers
    """The pit of each basin."""
    passes: Numbers
    """Two rows of touching cells in different basins, from the lowest pass to the highest.
    The first row has the higher cell, which sets the height of the pass."""


def trace_drainage(mesh: Mesh, ground: Ground) -> Drainage:
    """Follow the steepest way down from every cell, and the shortest way off every flat."""
    outside = ground.height.size
    downhill = _steepest(mesh, ground)
    downhill[ground.is_outlet & (downhill == _UNKNOWN)] = outside
    if (downhill == _UNKNOWN).any():
        _cross_flats(ground.height, mesh.neighbours, downhill, np.empty(outside, np.int64))
    downhill = np.append(downhill, outside)

    end = downhill
    while not np.array_equal(further := end[end], end):
        end = further
    pits = np.roll(np.flatnonzero(downhill == np.arange(outside + 1)), 1)
    number = np.zeros(outside + 1, np.int64)
    number[pits] = np.arange(pits.size)
    basin = number[end]
    return Drainage(downhill, basin, pits, _passes(mesh, ground, basin))


def _steepest(mesh: Mesh, ground: Ground) -> Numbers:
    downhill = np.full(ground.height.size, _UNKNOWN, np.int64)
    steepest = np.zeros(ground.height.size)
    height = np.append(ground.height, np.inf)
    for distance, neighbour in zip(mesh.distance, mesh.neighbours, strict=True):
        slope = (ground.height - height[neighbour]) / distance
        np.copyto(downhill, neighbour, where=slope > steepest)
        np.maximum(steepest, slope, out=steepest)
    return downhill


@kernel
def _cross_flats(height: Floats, neighbours: Indices, downhill: Numbers, queue: Numbers) -> None:
    """Spread over flats from the cells that drain. A flat with no way down gets one pit."""
    queued = 0
    for cell in range(height.size):
        if downhill[cell] != _UNKNOWN:
            queue[queued] = cell
            queued += 1
    pit = 0
    for place in range(height.size):
        if place == queued:
            while downhill[pit] != _UNKNOWN:
                pit += 1
            downhill[pit] = queue[queued] = pit
            queued += 1
        cell = queue[place]
        for step in range(neighbours.shape[0]):
            other = neighbours[step, cell]
            if other >= 0 and downhill[other] == _UNKNOWN and height[other] == height[cell]:
                downhill[other] = cell
                queue[queued] = other
                queued += 1


def _passes(mesh: Mesh, ground: Ground, basin: Numbers) -> Numbers:
    """Passes in order of their higher cell, then of their lower one, with the way out last."""
    outside = ground.height.size
    base = outside + 1
    out = ground.rank[ground.is_outlet & (basin[:-1] != 0)] * base + outside
    pairs = mesh.pairs(corners=True)
    one, other = ground.rank[pairs[:, basin[pairs[0]] != basin[pairs[1]]]]
    keys = [out, np.maximum(one, other) * base + np.minimum(one, other)]
    ranks = np.stack(np.divmod(np.sort(np.concatenate(keys)), base))
    return np.append(ground.ascending, outside)[ranks]


def spanning_tree(downhill: Numbers, saddles: Numbers) -> tuple[Places, Places]:
    """Join the downhill links and the saddles into one path between any two cells.

    Returns each link's outer and inner cell. A link comes after all those beyond it, and the
    outside is innermost.
    """
    draining = np.flatnonzero(downhill != np.arange(downhill.size))
    ends = np.hstack([(draining, downhill[draining]), saddles])
    links = np.bincount(ends.ravel(), minlength=downhill.size).astype(np.int64)
    partners = np.bincount(ends.ravel(), ends[::-1].ravel(), downhill.size).astype(np.int64)
    outer = np.empty(ends.shape[1], np.uint32)
    _prune(links, partners, outer)
    return outer, partners[outer].astype(np.uint32)


@kernel
def _prune(links: Numbers, partners: Numbers, outer: Places) -> None:
    """Cut off cells that have one link left, when the sum of their partners is that partner."""
    cut = 0
    for start in range(links.size - 1):
        cell = start
        while cell <= start and links[cell] == 1:
            outer[cut] = cell
            cut += 1
            inner = partners[cell]
            links[cell] = 0
            links[inner] -= 1
            partners[inner] -= cell
            cell = inner
