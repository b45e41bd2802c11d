"""What both routings promise: conservation, boundaries, and transfers that can be replayed."""

import numpy as np
import pytest
from phreatic.hydrology import surface
from phreatic.hydrology.mesh import square_grid


def on_grid(build):
    """As a function of a DEM that has NaN for nodata."""
    return lambda dem, outlets: build(
        square_grid(~np.isnan(dem), 30.0), dem[~np.isnan(dem)], outlets
    )


ROUTINGS = {
    "pairwise": (on_grid(surface.build_pairs), surface.route_pairwise),
    "spill": (on_grid(surface.build_hollows), surface.route_spill),
}
both_boundaries = pytest.mark.parametrize("outlets", [False, True])


@pytest.fixture(params=ROUTINGS)
def routing(request):
    return ROUTINGS[request.param]


def moves(transfers):
    columns = (column[: transfers.count[0]].tolist() for column in transfers[:3])
    return list(zip(*columns, strict=True))


def replay(before, transfers, tolerance):
    """The ponds after the moves, and then what left."""
    water = [*before.tolist(), 0.0]
    for source, target, depth in moves(transfers):
        assert source >= 0
        assert 0 < depth <= water[source] + tolerance
        water[source] -= depth
        water[target] += depth
    return water


@both_boundaries
def test_water_is_conserved_and_never_negative(routing, landscape, outlets):
    build, route = routing
    for seed in range(200):
        ground, pond = landscape(seed, largest=40)
        before = pond.sum()
        left = route(pond, build(ground, outlets), None)
        assert pond.sum() + left == pytest.approx(before, rel=1e-13, abs=0)
        assert pond.min() >= 0
        assert left >= 0 if outlets else left == 0


@both_boundaries
def test_transfers_replay_the_day_and_change_nothing(routing, landscape, outlet_cells, outlets):
    build, route = routing
    for seed in range(200):
        ground, before = landscape(seed, largest=25)
        network = build(ground, outlets)
        transfers = surface.make_transfers(network)
        pond, unrecorded = before.copy(), before.copy()
        left = route(pond, network, transfers)
        assert route(unrecorded, network, None) == left
        assert np.array_equal(pond, unrecorded)
        np.testing.assert_allclose(replay(before, transfers, 1e-11), [*pond, left], 0, 1e-11)

        places, coast = np.argwhere(~np.isnan(ground)).tolist(), outlet_cells(ground)
        for source, target, _ in moves(transfers):
            (r, c), (to_r, to_c) = places[source], places[target]
            if target == -1:
                assert outlets and (r, c) in coast
            else:
                assert max(abs(r - to_r), abs(c - to_c)) == 1


@both_boundaries
def test_a_day_does_not_depend_on_the_days_before(routing, landscape, outlets):
    build, route = routing
    for seed in range(50):
        ground, before = landscape(seed, largest=25)
        used, fresh = build(ground, outlets), build(ground, outlets)
        old, new = surface.make_transfers(used), surface.make_transfers(fresh)
        route(np.full(before.size, 0.3), used, old)
        route(np.full(before.size, np.nan), used, old)
        pond, restarted = before.copy(), before.copy()
        assert route(pond, used, old) == route(restarted, fresh, new)
        assert np.array_equal(pond, restarted)
        assert moves(old) == moves(new)


def test_level_water_makes_no_moves(routing):
    build, route = routing
    network = build(np.full((12, 12), 88.3), False)
    transfers = surface.make_transfers(network)
    route(np.full(144, 0.013), network, transfers)
    assert moves(transfers) == []


@pytest.mark.parametrize(("outlets", "kept"), [(False, 0.25), (True, 0.0)])
def test_one_cell(routing, outlets, kept):
    build, route = routing
    pond = np.array([0.25])
    assert route(pond, build(np.array([[3.0]]), outlets), None) == 0.25 - kept
    assert pond[0] == kept


@pytest.mark.parametrize(("nodata", "drains"), [(np.s_[3, 3], False), (np.s_[:4, 3], True)])
def test_water_leaves_by_outer_nodata_but_not_by_a_hole(routing, nodata, drains):
    build, route = routing
    ground = np.hypot(*(np.indices((7, 7)) - 3.0))
    ground[nodata] = np.nan
    pond = np.where(ground < 2, 0.01, 0.0)[~np.isnan(ground)]
    assert (route(pond, build(ground, True), None) > 0) == drains


@both_boundaries
def test_nan_is_not_hidden_from_the_budget(routing, landscape, outlets):
    build, route = routing
    for seed in range(50):
        ground, pond = landscape(seed)
        pond[seed % pond.size] = np.nan
        assert np.isnan(route(pond, build(ground, outlets), None) + pond.sum())


@both_boundaries
def test_a_wet_month_on_smith_creek(routing, shared, outlets):
    build, route = routing
    heights = np.loadtxt(shared / "data/terrain/smith_creek_basin5.asc", skiprows=6)[:480, :470]
    ground = np.where(heights < -9000, np.nan, heights).reshape(96, 5, 94, 5).mean(axis=(1, 3))
    network = build(ground, outlets)
    transfers = surface.make_transfers(network)
    pond = np.zeros(np.isfinite(ground).sum())
    for day in range(30):
        before = np.maximum(pond + (0.04 if day % 5 == 0 else -0.004), 0)
        pond = before.copy()
        left = route(pond, network, transfers)
        assert pond.sum() + left == pytest.approx(before.sum(), rel=1e-13)
        np.testing.assert_allclose(replay(before, transfers, 1e-11), [*pond, left], 0, 1e-11)
