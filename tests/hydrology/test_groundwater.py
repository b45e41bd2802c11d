"""The groundwater kernel alone, against MODFLOW 6 and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phreatic.hydrology.columns.contract import Inflow, Water
from phreatic.hydrology.groundwater import darcy
from phreatic.hydrology.groundwater.faces import Flows, build_faces
from phreatic.hydrology.mesh import square_grid
from phreatic.hydrology.stages import Program, whole_grid


class Heads:
    """An aquifer of constant storage under ground that it never reaches."""

    def __init__(self, head, base, conductivity, cell_size, storage, active=None):
        self.active = np.ones(head.shape, bool) if active is None else active
        self.top, count = float(head.max()) + 50, int(self.active.sum())
        self.storage = np.broadcast_to(storage, head.shape)[self.active].astype(float)
        self.water = Water.at_depth(self.top - head[self.active])
        self.inflow = Inflow(*(np.zeros(count) for _ in range(3)))
        conductivity = np.broadcast_to(conductivity, head.shape)[self.active]
        faces = build_faces(square_grid(self.active, cell_size), conductivity)
        base_depth = (self.top - np.broadcast_to(base, head.shape)[self.active]).astype(float)
        aquifer = darcy.build_aquifer(faces, np.full(count, self.top), base_depth, self.storage)
        work, flows = darcy.Workspace.for_cells(count), Flows(np.zeros(count), np.zeros(count))
        stage = whole_grid(darcy.flow, aquifer, faces, work, self.water, flows, self.inflow)
        self.program = Program([stage], count, np.zeros(1))

    @property
    def head(self):
        grid = np.full(self.active.shape, np.nan)
        grid[self.active] = self.top - self.water.depth
        return grid

    def day(self, source=0.0):
        self.water.depth[:] -= (
            np.broadcast_to(source, self.active.shape)[self.active] / self.storage
        )
        self.program.run(0, 1)
        self.water.depth[:] -= self.inflow.table / self.storage


@pytest.mark.parametrize(("case", "base"), [("thick_fixed", 0.0), ("thin_et", 90.0)])
def test_heads_match_modflow(shared, case, base):
    table = pd.read_csv(shared / "reference/modflow_unconfined" / f"{case}_heads.csv")
    grid = {name: values.to_numpy().reshape(41, 41) for name, values in table.items()}
    aquifer, worst = Heads(np.full((41, 41), 100.0), base, grid["k_m_d"], 100, 0.19), 0.0
    for day in range(1, 366):
        sink = 0.003 if case == "thick_fixed" else 0.006 * np.clip((aquifer.head - 97) / 4, 0, 1)
        aquifer.day(0.0003 - sink * grid["sink"])
        if day in (30, 90, 180, 365):
            worst = max(worst, np.abs(aquifer.head - grid[f"head_day{day}_m"]).max())
    print(f"{case}: {1e3 * worst:.1f} mm")
    assert worst < 0.005


@pytest.mark.parametrize(("cell_size", "conductivity"), [(1.0, 0.02), (20.0, 5.0), (1000.0, 500.0)])
@pytest.mark.parametrize("shape", [(1, 21), (21, 1)])
def test_steady_mound_between_two_rivers_is_dupuits(cell_size, conductivity, shape):
    """h² = h0² + R x (L - x) / K."""
    x = cell_size * np.arange(21)
    recharge = 44 * conductivity / (10 * cell_size) ** 2  # lifts the middle from 10 to 12 m
    storage = np.where((x == 0) | (x == x[-1]), 1e12, 0.1).reshape(shape)
    aquifer = Heads(np.full(shape, 10.0), 0.0, conductivity, cell_size, storage)
    for _ in range(6000):
        aquifer.day(recharge)
    exact = np.sqrt(100 + recharge * x * (x[-1] - x) / conductivity)
    assert aquifer.head.ravel() == pytest.approx(exact, abs=0.02)


def test_mound_on_fine_cells_decays_smoothly_and_symmetrically():
    """Pitfall 11. An explicit day would be 1,200 times past its limit here."""
    head = np.full((21, 21), 30.0)
    head[10, 10] += 1
    aquifer = Heads(head, 0.0, 50.0, 5.0, 0.05)
    for _ in range(3):
        before = aquifer.head
        aquifer.day()
        after = aquifer.head
        assert before.min() - 1e-6 <= after.min() <= after.max() <= before.max() + 1e-6
        for mirrored in (after.T, after[::-1], after[:, ::-1]):
            assert after == pytest.approx(mirrored, abs=10 * darcy.HEAD_TOLERANCE)
        # The exact solution has spread the mound evenly within an hour.
        assert after == pytest.approx(30 + 1 / 441, abs=1e-3)


def test_small_mound_spreads_as_theis_says():
    cell_size, transmissivity, storage, days = 20.0, 1.0 * 30, 0.2, 120
    head = np.full((61, 61), 30.0)
    head[30, 30] += 0.1
    aquifer = Heads(head, 0.0, 1.0, cell_size, storage)
    for _ in range(days):
        aquifer.day()
    spread = 4 * transmissivity / storage * days
    distance = cell_size * np.hypot(*(np.indices(head.shape) - 30))
    exact = 0.1 * cell_size**2 / (np.pi * spread) * np.exp(-(distance**2) / spread)
    assert aquifer.head - 30 == pytest.approx(exact, abs=0.02 * exact.max())


@given(st.integers(0, 10**6), st.sampled_from([1.0, 10.0, 100.0, 1000.0]))
def test_rough_aquifers_conserve_water_and_never_run_below_their_base(seed, cell_size):
    """Pitfall 10, with ridges that are all but dry."""
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, 9, 2))
    active = random.random(shape) > 0.15
    active.flat[0] = True
    base = random.uniform(0, 20, shape)
    head = base + random.choice([0.0, 0.001, 1.0, 30.0], shape)
    conductivity = 10 ** random.uniform(-2, 2.5, shape)
    aquifer = Heads(head, base, conductivity, cell_size, random.uniform(0.02, 0.3, shape), active)
    stored = aquifer.storage @ aquifer.water.depth
    for _ in range(5):
        aquifer.day()
        assert np.all(aquifer.head[active] >= base[active] - 1e-9)
    assert aquifer.storage @ aquifer.water.depth == pytest.approx(stored, abs=1e-10)


@pytest.mark.parametrize("diffusion", [0.07, 0.3, 1.0, 2.0, 10.0])
def test_a_stiff_day_is_backward_eulers_for_every_ripple(diffusion):
    """A cosine on closed ground decays by 1 / (1 + rate), with the rate of the five-point grid."""
    side, height = 16, 1e-3
    for waves in (1, 4, 9, side - 1):
        ripple = np.cos(np.pi * waves * (np.arange(side) + 0.5) / side)
        ripple = height * np.outer(ripple, ripple)
        aquifer = Heads(20.0 + ripple, 0.0, diffusion * 0.2 * 10.0**2 / 20, 10.0, 0.2)
        aquifer.day()
        kept = np.sum((aquifer.head - 20.0) * ripple) / np.sum(ripple**2)
        exact = 1 / (1 + 8 * diffusion * np.sin(0.5 * np.pi * waves / side) ** 2)
        assert 0 < kept < 1
        assert 1 - kept == pytest.approx(1 - exact, rel=0.06)
