"""The solver for fine cells, against MODFLOW 6, closed forms and the other solvers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import exp1
from scipy.stats import hmean

HELD = 1e12


def level(slab, solver, head, conductivity, cell_size, base=0.0, **more):
    ground = np.full(head.shape, 200.0)
    return slab(solver, ground, 200 - base, 200 - head, conductivity, cell_size, **more)


@pytest.mark.parametrize(("case", "base"), [("thick_fixed", 0.0), ("thin_et", 90.0)])
@pytest.mark.parametrize("solver", ["multigrid", "hillslope"])
def test_heads_match_modflow(slab, shared, solver, case, base):
    table = pd.read_csv(shared / "reference/modflow_unconfined" / f"{case}_heads.csv")
    conductivity, worst = table.k_m_d.to_numpy().reshape(41, 41), 0.0
    aquifer = level(slab, solver, np.full((41, 41), 100.0), conductivity, 100, base, storage=0.19)
    for day in range(1, 366):
        sink = 0.003 if case == "thick_fixed" else 0.006 * np.clip((aquifer.head - 97) / 4, 0, 1)
        source = 0.0003 - sink * table.sink.to_numpy()
        # MODFLOW's source is steady. For short steps, that is half at dawn and half at dusk.
        late = 0.5 if solver == "hillslope" else 0.0
        aquifer.run(1, (1 - late) * source)
        aquifer.add(late * source)
        if day in (30, 90, 180, 365):
            worst = max(worst, np.abs(aquifer.head - table[f"head_day{day}_m"]).max())
    assert worst < 0.005


def test_a_well_on_cells_of_a_metre_draws_down_as_theis_says(slab):
    """An explicit day would need 200 steps."""
    aquifer = level(slab, "multigrid", np.full((201, 201), 100.0), 0.1, 1.0, storage=0.2)
    pumped = np.zeros(201**2)
    pumped[201**2 // 2] = -2.0
    aquifer.run(20, pumped)
    distance = np.hypot(*(np.indices((201, 201)) - 100)).ravel()
    near = (distance >= 3) & (distance < 60)
    exact = 2.0 / (4 * np.pi * 10) * exp1(distance[near] ** 2 * 0.2 / (4 * 10 * 20))
    assert 100 - aquifer.head[near] == pytest.approx(exact, abs=0.01 * exact.max())


@pytest.mark.parametrize("shape", [(1, 50), (50, 1)])
def test_steady_mound_between_two_rivers_is_dupuits(slab, shape):
    x = np.arange(50.0)
    storage = np.where((x == 0) | (x == x[-1]), HELD, 0.1).reshape(shape)
    aquifer = level(slab, "multigrid", np.full(shape, 10.0), 5.0, 1.0, storage=storage)
    aquifer.run(30, 1e-3)
    exact = np.sqrt(100 + 1e-3 * x * (x[-1] - x) / 5)
    assert aquifer.head - 10 == pytest.approx(exact - 10, abs=0.01 * (exact.max() - 10))


def test_heads_on_cells_of_a_centimetre_level_out_in_a_day(slab):
    head = np.random.default_rng(0).uniform(10, 11, (30, 30))
    aquifer = level(slab, "multigrid", head, 50.0, 0.01, diffusion=5e7)
    aquifer.run(1)
    assert aquifer.head == pytest.approx(head.mean(), abs=1e-3)


@pytest.mark.parametrize("cell_size", [10.0, 1.0, 0.3])
def test_the_work_does_not_grow_as_cells_shrink(slab, cell_size):
    random = np.random.default_rng(0)
    active = np.hypot(*(np.indices((90, 75)) - 40)) < 42
    active[30:60, 36:39] = False
    conductivity = 3 * random.lognormal(0, 1, active.shape)
    head = np.full(active.shape, 30.0)
    fast, slow = (
        level(slab, solver, head, conductivity, cell_size, active=active)
        for solver in ("multigrid", "darcy")
    )
    for _ in range(10):
        recharge = random.exponential(0.002, active.sum()) * (active.nonzero()[1] < 30)
        fast.run(1, recharge), slow.run(1, recharge)
    assert fast.work.effort[0] <= 10 * 12
    assert np.std(fast.head - slow.head) < 1.5e-4 < 0.01 * np.mean(slow.head - 30)
    assert np.std(fast.flows.east - slow.flows.east) < 0.01 * np.std(slow.flows.east)


def test_it_agrees_with_explicit_steps(slab):
    """Backward Euler lags by half a day, which is 1 % of the time here."""
    head = 20 + np.cos(np.pi * (np.arange(64) + 0.5) / 64) * np.ones((9, 1))
    implicit, explicit = (level(slab, s, head, 0.5, 10.0) for s in ("multigrid", "hillslope"))
    implicit.run(50), explicit.run(50)
    assert np.ptp(explicit.head) < 0.9 * np.ptp(head)
    assert implicit.head == pytest.approx(explicit.head, abs=5e-4)


@given(st.integers(0, 10**6), st.sampled_from([1.0, 10.0, 100.0]))
def test_rough_aquifers_conserve_water_and_never_run_below_their_base(slab, seed, cell_size):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, 20, 2))
    active = random.random(shape) > 0.15
    active.flat[0] = True
    base = random.uniform(0, 20, shape)
    head = base + random.choice([0.0, 0.001, 1.0, 30.0], shape)
    conductivity = 10 ** random.uniform(-2, 2, shape)
    storage = np.where(random.random(shape) < 0.03, HELD, random.uniform(0.02, 0.3, shape))
    fast = level(
        slab, "multigrid", head, conductivity, cell_size, base, active=active, storage=storage
    )
    for _ in range(5):
        assert fast.run(1).sum() == pytest.approx(0, abs=1e-9)
        assert np.all(fast.thickness > -1e-9)


@pytest.mark.parametrize("cell_size", [1.0, 10.0, 100.0])
@pytest.mark.parametrize("seed", range(3))
def test_a_day_on_a_rough_aquifer_is_the_direct_solution_of_backward_euler(slab, seed, cell_size):
    random, shape = np.random.default_rng(seed), (13, 17)
    active, base = random.random(shape) > 0.15, random.uniform(0, 20, shape)
    head, conductivity = random.uniform(40, 42, shape), 10 ** random.uniform(-2, 2, shape)
    storage = np.where(random.random(shape) < 0.03, HELD, random.uniform(0.02, 0.3, shape))
    matrix, number = np.diag(storage.ravel()), np.arange(head.size).reshape(shape)
    for ones, others in ((number[:, :-1], number[:, 1:]), (number[:-1], number[1:])):
        for pair in np.column_stack([ones.ravel(), others.ravel()]):
            passing = hmean(conductivity.flat[pair]) * np.mean((head - base).flat[pair])
            passing *= active.flat[pair].all() / cell_size**2
            matrix[np.ix_(pair, pair)] += passing * np.array([[1, -1], [-1, 1]])
    exact = np.linalg.solve(matrix, (storage * head).ravel())[active.ravel()]
    more = {"active": active, "storage": storage}
    aquifer = level(slab, "multigrid", head, conductivity, cell_size, base, **more)
    aquifer.run(1)
    assert np.abs(exact - head[active]).max() > 0.1
    assert aquifer.head == pytest.approx(exact, abs=2e-3)
