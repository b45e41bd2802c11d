from collections import deque
from math import hypot, inf

import numpy as np
import pytest
from phreatic.hydrology.mesh import square_grid
from phreatic.hydrology.surface import build_hollows, hollow_storage_m, route_spill

AROUND = [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1)]
OUT = (inf, inf)


class Pouring:
    """A slow reference with no hierarchy: tip any overfull lake over its lowest rim, until none is.

    It shares with the kernel only the rules that choose between equally good ways.
    """

    def __init__(self, ground, leaving):
        self.z = {tuple(p): ground[tuple(p)] for p in np.argwhere(~np.isnan(ground)).tolist()}
        self.leaving = leaving
        self.down = self.ways_down()

    def around(self, cell):
        return [p for r, c in AROUND if (p := (cell[0] + r, cell[1] + c)) in self.z]

    def ways_down(self):
        z, down = self.z, {}
        for cell in z:
            slopes = {
                p: (z[cell] - z[p]) / hypot(p[0] - cell[0], p[1] - cell[1])
                for p in self.around(cell)
                if z[p] < z[cell]
            }
            if slopes or cell in self.leaving:
                down[cell] = max(slopes, key=slopes.get, default=OUT)
        queue = deque(down)
        while len(down) < len(z):
            if not queue:
                queue.append(next(cell for cell in z if cell not in down))
                down[queue[0]] = queue[0]
            cell = queue.popleft()
            for other in self.around(cell):
                if other not in down and z[other] == z[cell]:
                    down[other] = cell
                    queue.append(other)
        return down

    def end(self, cell):
        while cell != OUT and self.down[cell] != cell:
            cell = self.down[cell]
        return cell

    def rim(self, land):
        """The lowest way off some land: the pass, and the cell beyond it."""
        ways = [
            (sorted([(self.z[cell], cell), (self.z[other], other)], reverse=True), other)
            for cell in land
            for other in self.around(cell)
            if other not in land
        ]
        ways += [([(self.z[cell], cell), (inf, OUT)], OUT) for cell in land & set(self.leaving)]
        return min(ways, default=([(inf, OUT)], OUT))

    def depths(self, land, level):
        return {cell: max(0.0, level - self.z[cell]) for cell in land}

    def settle(self, pond):
        lake_of = {cell: self.end(cell) for cell in self.z} | {OUT: OUT}
        water = dict.fromkeys(lake_of.values(), 0.0)
        for cell, depth in zip(self.z, pond, strict=True):
            water[lake_of[cell]] += depth

        def land(lake):
            return {cell for cell in self.z if lake_of[cell] == lake}

        spilled_over, unsettled = {}, set(water) - {OUT}
        while unsettled:
            lake = unsettled.pop()
            way, beyond = self.rim(land(lake))
            excess = water[lake] - sum(self.depths(land(lake), way[0][0]).values())
            if excess > 0:
                other = lake_of[beyond]
                water[lake] -= excess
                water[other] += excess
                spilled_over[lake] = way
                if spilled_over.get(other) == way:
                    water[other] += water.pop(lake)
                    lake_of.update(dict.fromkeys(land(lake), other))
                unsettled |= {other} - {OUT}

        result = dict.fromkeys(self.z, 0.0)
        for lake in set(water) - {OUT}:
            heights = np.sort([self.z[cell] for cell in land(lake)])
            level = min((water[lake] + np.cumsum(heights)) / np.arange(1, heights.size + 1))
            result |= self.depths(land(lake), level)
        return list(result.values()), water[OUT]


def hollows_of(dem, outlets):
    active = ~np.isnan(dem)
    return build_hollows(square_grid(active, 30.0), dem[active], outlets)


def spill(ground, pond, outlets=False):
    pond = np.array(pond, float).ravel()
    left = route_spill(pond, hollows_of(np.atleast_2d(np.array(ground, float)), outlets), None)
    return pond, left


def lowest_neighbour(surface):
    rows, columns = surface.shape
    padded = np.pad(np.nan_to_num(surface, nan=inf), 1, constant_values=inf)
    return np.min([padded[1 + r :, 1 + c :][:rows, :columns] for r, c in AROUND], axis=0)


def assert_at_rest(ground, pond):
    """No water stands above the surface of a neighbour, wet or dry: so lakes are level."""
    active = ~np.isnan(ground)
    surface = ground.copy()
    surface[active] += pond
    assert ((surface - lowest_neighbour(surface))[active][pond > 0] < 1e-10).all()


@pytest.mark.parametrize("outlets", [False, True])
def test_matches_the_slow_reference_on_random_terrain(landscape, outlet_cells, outlets):
    for seed in range(400):
        ground, before = landscape(seed, largest=14)
        expected, lost = Pouring(ground, outlet_cells(ground) if outlets else ()).settle(before)
        pond, left = spill(ground, before, outlets)
        np.testing.assert_allclose(pond, expected, rtol=0, atol=1e-10, err_msg=f"seed {seed}")
        assert left == pytest.approx(lost, abs=1e-10)


@pytest.mark.parametrize("outlets", [False, True])
def test_lakes_are_level_and_stay_as_they_are(landscape, outlets):
    for seed in range(200):
        ground, before = landscape(seed, largest=60)
        pond, _ = spill(ground, before, outlets)
        assert_at_rest(ground, pond)
        again, left = spill(ground, pond, outlets)
        np.testing.assert_allclose(again, pond, rtol=0, atol=1e-10, err_msg=f"seed {seed}")
        assert left < 1e-10


@pytest.mark.parametrize(
    ("poured", "expected"),
    [(1, [0, 1, 0, 0, 0]), (2.5, [0, 2, 0, 0.5, 0]), (6, [0, 3, 1, 2, 0])],
    ids=["fill", "spill", "merge"],
)
def test_two_hollows_by_hand(poured, expected):
    pond, _ = spill([5, 0, 2, 1, 5], [poured, 0, 0, 0, 0])
    assert pond == pytest.approx(expected)


def test_uniform_water_stays_on_closed_flat_land_and_leaves_open_flat_land():
    ground, before = np.full((7, 9), 88.3), np.full(63, 0.013)
    assert spill(ground, before)[0] == pytest.approx(before, rel=1e-14)
    pond, left = spill(ground, before, outlets=True)
    assert not pond.any()
    assert left == pytest.approx(63 * 0.013)


def test_a_terrace_drains_by_its_nearest_edge():
    pond, _ = spill([0, 5, 5, 5, 5, 5, 5, 1], [0, 0.1, 0.1, 0.1, 0.2, 0.2, 0.2, 0])
    assert pond == pytest.approx([0.3, 0, 0, 0, 0, 0, 0, 0.6])


def test_a_diagonal_valley_has_no_hollows():
    rows, columns = np.indices((9, 9))
    assert hollows_of(abs(rows - columns) + 0.01 * rows, True).count == 0


def test_a_film_keeps_its_digits_on_high_ground():
    pond, _ = spill([4000.1, 4000.0, 4000.2], [1e-12, 0, 2e-12])
    assert pond == pytest.approx([0, 3e-12, 0], rel=1e-14, abs=0)


def test_a_deep_hierarchy_is_routed():
    # A rising saw: each of 20,000 hollows merges with all those below it.
    ground = (0.001 * np.arange(40_000) + np.arange(40_000) % 2)[None]
    pond, _ = spill(ground, np.full(40_000, 0.7))
    assert_at_rest(ground, pond)
    assert pond.mean() == pytest.approx(0.7, rel=1e-12)


def test_storage_is_what_filling_the_dem_would_add(landscape, outlet_cells):
    for seed in range(100):
        ground, _ = landscape(seed, largest=20)
        filled = np.where(np.isnan(ground), np.nan, inf)
        for cell in outlet_cells(ground):
            filled[cell] = ground[cell]
        for _ in range(ground.size):
            filled = np.maximum(ground, np.minimum(filled, lowest_neighbour(filled)))
        if not np.isinf(filled).any():  # an island in a hole has no outlet
            storage = hollow_storage_m(hollows_of(ground, True))
            assert storage == pytest.approx(np.nanmean(filled - ground), abs=1e-12)


def test_storage_of_closed_land_leaves_out_the_lake_that_never_spills():
    hollows = hollows_of(np.array([[0.0, 3, 2, 8, 7.5, 9]]), False)
    assert hollows.count == 3
    assert hollow_storage_m(hollows) == pytest.approx((1 + 0.5) / 6)
