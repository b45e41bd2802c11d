"""Closed hollows: how much they hold, and levelling those that are only noise."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from .grid import Flags, Floats


def outer_edge(active: Flags) -> Flags:
    """Active cells beside the edge of the grid, or beside nodata that reaches it."""
    void = np.pad(~active, 1, constant_values=True)
    regions: np.ndarray = ndimage.label(void)[0]  # type: ignore[index]
    return active & np.asarray(ndimage.binary_dilation(regions == regions[0, 0]), bool)[1:-1, 1:-1]


def hollow_depths(elevation_m: Floats) -> Floats:
    """How deep the water would stand in each cell, were all hollows full."""
    exits = np.where(outer_edge(~np.isnan(elevation_m)), elevation_m, np.inf)
    return _spill_levels(elevation_m, exits) - elevation_m


def storage_mm(elevation_m: Floats) -> float:
    """The water that the hollows hold when full, as a depth over the whole land."""
    depth = hollow_depths(elevation_m)
    return 1000 * float(depth[np.isfinite(depth)].mean())


def level_shallow_hollows(elevation_m: Floats, depth_m: float, *, closed: bool) -> Floats:
    """Fill each hollow shallower than `depth_m` to its rim, and leave deeper ones untouched.

    A dimple in the floor of a deep hollow counts as a hollow of its own: depth is the climb
    needed to reach lower ground or the edge (the "dynamics" of Grimaud 1992).
    """
    edge = outer_edge(~np.isnan(elevation_m)) & (not closed)
    raised = elevation_m + depth_m
    floors = _spill_levels(elevation_m, np.where(edge, elevation_m, raised)) >= raised
    return _spill_levels(elevation_m, np.where(edge | floors, elevation_m, np.inf))


def _spill_levels(elevation_m: Floats, exit_level_m: Floats) -> Floats:
    """The lowest level at which each cell's water can reach an exit, through cell sides.

    The path with the lowest highest point lies on the minimum spanning tree (Hu 1961), so the
    answer is the greatest weight between each cell and a root that joins all the exits.
    """
    active = ~np.isnan(elevation_m)
    heights, exits = elevation_m[active], exit_level_m[active]
    root = heights.size
    number = np.full(active.shape, -1, np.int32)
    number[active] = np.arange(root)
    one = np.concatenate([number[:, :-1].ravel(), number[:-1].ravel()])
    other = np.concatenate([number[:, 1:].ravel(), number[1:].ravel()])
    joined = (one >= 0) & (other >= 0)
    one, other, leaving = one[joined], other[joined], np.flatnonzero(np.isfinite(exits))

    # Ranks stand in for levels: they are exact, and never zero, which would mean no link.
    weights = np.concatenate([np.maximum(heights[one], heights[other]), exits[leaving]])
    levels, ranks = np.unique(weights, return_inverse=True)
    starts = np.concatenate([one, leaving]).astype(np.int32)
    ends = np.concatenate([other, np.full(leaving.size, root)]).astype(np.int32)
    graph = sparse.csr_array((ranks + 1.0, (starts, ends)), shape=(root + 1, root + 1))
    tree = sparse.coo_array(csgraph.minimum_spanning_tree(graph))
    parent = np.asarray(csgraph.breadth_first_order(tree, root, directed=False)[1])

    highest = np.full(root + 1, np.inf)
    children = np.where(parent[tree.row] == tree.col, tree.row, tree.col)
    highest[children] = levels[tree.data.astype(np.int64) - 1]
    highest[parent < 0] = np.inf
    highest[root] = -np.inf
    parent = np.where(parent < 0, root, parent)
    while (parent != root).any():
        highest, parent = np.maximum(highest, highest[parent]), parent[parent]
    spill = np.full(active.shape, np.nan)
    spill[active] = highest[:root]
    return spill
