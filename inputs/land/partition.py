"""Cutting land into compact, connected parts of given sizes. A unit is a cell or a parcel."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

# A part that is less of its block than this is cut from a corner, as a slice would be a sliver.
LEAST_SLICE = 0.25


def partition(
    places: np.ndarray, areas: np.ndarray, blocks: np.ndarray, sizes: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """The part that each unit falls in, by recursive bisection (Berger and Bokhari 1987).

    `places` has the units' rows and columns. Block `b` is cut into `counts[b]` parts, which share
    its area as their `sizes` do. Each part gets a unit at least, so a block needs as many.
    """
    part = np.empty(areas.size, np.int32)
    units = np.argsort(blocks, kind="stable").astype(np.int32)
    lengths, last = np.bincount(blocks), np.cumsum(counts)
    first, size_before = last - counts, np.append(0, np.cumsum(sizes))
    while True:
        is_done = last - first == 1
        is_placed = np.repeat(is_done, lengths)
        part[units[is_placed]] = np.repeat(first[is_done], lengths[is_done])
        if is_done.all():
            return part
        units, first, last, lengths = (
            units[~is_placed],
            *(a[~is_done] for a in (first, last, lengths)),
        )
        middle, share = _cut(size_before, first, last, 0.5, 1, 1)
        units = units[_cutting_order(places[:, units], lengths, share)]
        ends = np.cumsum(lengths)
        area_before = np.append(0, np.cumsum(areas[units]))
        cut, _ = _cut(area_before, ends - lengths, ends, share, middle - first, last - middle)
        halves = ((first, middle), (middle, last), (cut - ends + lengths, ends - cut))
        first, last, lengths = (np.column_stack(pair).ravel() for pair in halves)


def _cut(
    before: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    share: np.ndarray | float,
    least_left: np.ndarray | int,
    least_right: np.ndarray | int,
) -> tuple[np.ndarray, np.ndarray]:
    """Where each stretch of a running total is nearest to a share, and the share that it has."""
    total = before[last] - before[first]
    wanted = before[first] + share * total
    above = np.searchsorted(before, wanted).clip(1, before.size - 1)
    nearest = above - (wanted - before[above - 1] < before[above] - wanted)
    cut = nearest.clip(first + least_left, last - least_right)
    return cut, (before[cut] - before[first]) / total


def _cutting_order(places: np.ndarray, lengths: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Within each block: along its longer side, or else in squares about one corner."""
    starts = np.cumsum(lengths) - lengths
    low, high = (edge.reduceat(places, starts, axis=1) for edge in (np.minimum, np.maximum))
    is_last_small = share > 1 - LEAST_SLICE
    down, across = abs(places - np.repeat(np.where(is_last_small, high, low), lengths, axis=1))
    is_corner = np.repeat(is_last_small | (share < LEAST_SLICE), lengths)
    is_tall = np.repeat(np.greater(*(high - low)), lengths)
    is_down_first = np.where(is_corner, down > across, is_tall)
    side = np.int64((high - low).max()) + 1
    rank = np.where(is_down_first, down, across) * side + np.where(is_down_first, across, down)
    rank *= np.repeat(np.where(is_last_small, -1, 1), lengths)
    return np.argsort(
        rank + np.repeat(2 * side**2 * np.arange(lengths.size), lengths), kind="stable"
    )


def joined(part: np.ndarray, areas: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Each part keeps its largest piece, and loses the others to parts that they touch.

    `pairs` are the units that touch. An island that has no part of its own stays as it is.
    """
    inner = pairs[:, np.equal(*part[pairs])]
    links = coo_array((np.ones(inner.shape[1], bool), tuple(inner)), (part.size, part.size))
    count, piece = connected_components(links, directed=False)
    part_of = np.empty(count, part.dtype)
    part_of[piece] = part
    by_area = np.argsort(-np.bincount(piece, areas), kind="stable")
    is_settled = np.zeros(count, bool)
    is_settled[by_area[np.unique(part_of[by_area], return_index=True)[1]]] = True
    borders = piece[pairs[:, ~is_settled[piece[pairs]].all(axis=0)]]
    stray, host = np.hstack([borders, borders[::-1]])
    while (is_next := ~is_settled[stray] & is_settled[host]).any():
        pieces, first = np.unique(stray[is_next], return_index=True)
        part_of[pieces], is_settled[pieces] = part_of[host[is_next][first]], True
    return part_of[piece]


def touching(grid: np.ndarray) -> np.ndarray:
    """The pairs of units that share an edge, on a map of their numbers with -1 for none."""
    pairs = []
    for one, other in ((grid[:-1], grid[1:]), (grid[:, :-1], grid[:, 1:])):
        is_pair = (one != other) & (one >= 0) & (other >= 0)
        pairs.append(np.stack([one[is_pair], other[is_pair]]))
    return np.hstack(pairs)
