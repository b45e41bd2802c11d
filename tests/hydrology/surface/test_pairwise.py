import numpy as np
import pytest
from phreatic.hydrology.mesh import square_grid
from phreatic.hydrology.surface import build_pairs, route_pairwise


def pairs_of(dem, outlets):
    active = ~np.isnan(dem)
    return build_pairs(square_grid(active, 30.0), dem[active], outlets)


def paper_sweep(ground, pond, leaving):
    """Section 2.3.2 of Zellner et al. (2020), sentence by sentence."""
    places = [tuple(place) for place in np.argwhere(~np.isnan(ground)).tolist()]
    water = dict(zip(places, pond.tolist(), strict=True))

    def order(place):
        return ground[place], place

    for cell in sorted(places, key=order):
        r, c = cell
        beside = [p for p in ((r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)) if p in water]
        for other in sorted((p for p in beside if order(p) > order(cell)), key=order):
            half = (ground[other] + water[other] - ground[cell] - water[cell]) / 2
            flow = min(half, water[other]) if half > 0 else -min(-half, water[cell])
            water[cell] += flow
            water[other] -= flow
    left = sum(water[place] for place in leaving)
    return [0 if place in leaving else water[place] for place in places], left


@pytest.mark.parametrize("outlets", [False, True])
def test_matches_the_paper_on_random_terrain(landscape, outlet_cells, outlets):
    for seed in range(300):
        ground, pond = landscape(seed)
        expected, left = paper_sweep(ground, pond, outlet_cells(ground) if outlets else ())
        assert route_pairwise(pond, pairs_of(ground, outlets), None) == pytest.approx(left)
        np.testing.assert_allclose(pond, expected, rtol=0, atol=1e-12, err_msg=f"seed {seed}")


@pytest.mark.parametrize("slope", [-0.02, 0, 0.02])
def test_a_grid_of_several_bands_keeps_the_order_of_the_paper(slope):
    rng = np.random.default_rng(1)
    ground = 0.03 * rng.random((200, 180)) + slope * np.arange(200)[:, None]
    pond = rng.exponential(0.05, ground.size)
    expected, _ = paper_sweep(ground, pond, ())
    route_pairwise(pond, pairs_of(ground, False), None)
    np.testing.assert_allclose(pond, expected, rtol=0, atol=1e-12)


def test_three_cells_by_hand():
    # The middle cell gives all its 0.1 m; then it and the top cell, 0.5 m apart in head, level.
    pond = np.array([0.0, 0.1, 0.4])
    route_pairwise(pond, pairs_of(np.array([[0.0, 1.0, 1.1]]), False), None)
    assert pond == pytest.approx([0.1, 0.25, 0.15])
