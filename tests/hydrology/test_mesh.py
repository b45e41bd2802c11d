"""A mesh is data: what reads it works on cells of any shape."""

import numpy as np
import pytest
from phreatic.hydrology.borders import touching
from phreatic.hydrology.mesh import Mesh, square_grid
from phreatic.hydrology.surface import build_hollows, build_pairs, route_pairwise, route_spill
from phreatic.hydrology.surface.descent import descend


def hexagon(distance=None):
    """Six equal triangles round a point, numbered out of turn: 0, 3, 1, 4, 2, 5."""
    ring = np.array([0, 3, 1, 4, 2, 5])
    neighbours = np.empty((5, 6), np.int32)
    neighbours[:, ring] = [np.roll(ring, -step) for step in (1, -1, 2, -2, 3)]
    width = np.array([[1.0], [1.0], [0], [0], [0]])
    if distance is None:
        distance = np.array([[1.0], [1.0], [3**0.5], [3**0.5], [2.0]]) / 3**0.5
    return Mesh(np.array([3**0.5 / 4]), neighbours, width, distance, np.ones(6, bool))


def listed(pairs):
    return sorted(map(tuple, pairs.T.tolist()))


def test_a_grid_with_a_hole_has_its_faces_corners_and_edge():
    active = np.ones((5, 5), bool)
    active[2, 2] = False
    mesh = square_grid(active, 10.0)
    assert mesh.pairs(corners=False).shape == (2, 40 - 4)
    assert mesh.pairs(corners=True).shape == (2, 40 - 4 + 32 - 4)
    assert mesh.is_edge.sum() == 16
    assert mesh.neighbours[:, 0].tolist() == [1, 5, -1, -1, 6, -1, -1, -1]
    assert mesh.width[:, 0].tolist() == [10] * 4 + [0] * 4
    assert mesh.distance[:, 0] == pytest.approx([10] * 4 + [200**0.5] * 4)


def test_a_part_keeps_its_neighbours_and_falls_into_patches():
    kept = np.array([[1, 0, 0, 1], [0, 1, 0, 1]], bool)
    part = square_grid(np.ones((2, 4), bool), 1.0).part(kept.ravel())
    assert listed(part.pairs(corners=False)) == [(1, 3)]
    assert part.patches().tolist() == [0, 1, 0, 1]
    assert not part.part(np.zeros(4, bool)).patches().size


def test_owners_of_triangles_touch_by_faces_or_by_corners():
    owner = np.array([0, 1, 1, 1, 2, 1], np.int32)
    by_face, by_corner = (touching(hexagon(), owner, 3, corners=c) for c in (False, True))
    assert listed(np.array(np.divmod(by_face, 3))) == [(0, 1), (1, 0), (1, 2), (2, 1)]
    assert by_corner.size == 6


def test_ponds_on_triangles_level_across_faces_and_fill_the_hollow():
    height, pond = np.array([0.0, 9, 9, 1, 0, 9]), np.array([3.0, 0, 0, 0, 0, 0])
    route_pairwise(pond, build_pairs(hexagon(), height, False), None)
    assert pond.tolist() == [2, 0, 0, 1, 0, 0]
    route_spill(pond, build_hollows(hexagon(), height, False), None)
    assert pond == pytest.approx([4 / 3, 0, 0, 1 / 3, 4 / 3, 0])


def test_the_steepest_way_depends_on_each_cells_own_distances():
    height, exits = np.array([2.0, 9, 9, 1, 9, 0.5]), np.isin(np.arange(6), [3, 5])
    assert descend(hexagon(), height, exits, sinks=exits).down[0] == 5
    distance = np.ones((5, 6))
    distance[1, 0] = distance[0, 5] = 2.0
    assert descend(hexagon(distance), height, exits, sinks=exits).down[0] == 3
