"""Single steps of the columns, against numbers worked out apart from them."""

import numpy as np
import pytest
from phreatic.hydrology.columns import bucket, zones
from phreatic.hydrology.columns.contract import Column, Demand, Inflow, Water
from phreatic.hydrology.ledger import WATER_LINES, Ledger
from phreatic.hydrology.stages import Program
from scipy.integrate import solve_ivp


class Cell:
    def __init__(self, kernels, soil, state, depth):
        self.water, self.state = Water.at_depth(np.array([depth])), state
        self.column = Column(kernels, soil, state, self.water, 0.0, 0.0)
        self.ledger = Ledger(64)
        self.book = self.ledger.open("water", WATER_LINES)
        self.inflow = Inflow(*(np.zeros(1) for _ in range(3)))

    def run(self, kernel, *arguments):
        Program([self.column.stage(kernel, *arguments)], 1, self.ledger.row).run(0, 1)

    def infiltrate(self, depth):
        self.inflow.top[:] = depth
        self.run(self.column.kernels.infiltrate, self.inflow, self.book)

    def receive(self, depth):
        self.inflow.table[:] = depth
        self.run(self.column.kernels.receive, self.inflow)

    def ask(self, transpiration=0.0, evaporation=0.0, roots=0.0):
        demand = Demand(*(np.array([v]) for v in (transpiration, evaporation, roots)), 0.0)
        self.run(self.column.kernels.evapotranspire, demand, self.inflow, self.book)


def zones_cell(depth, rooted=0.3, root_deficit=0.0, upper_deficit=0.0):
    soil = zones.ZonesSoil(0.12, 0.12, 0.19, 0.8, 100.0, 0.3, 0.2, 0.1)
    state = zones.ZonesState(*(np.array([v]) for v in (rooted, root_deficit, upper_deficit)))
    return Cell(zones.ZONES, soil, state, depth)


def bucket_cell(saturation, depth=1e3, thickness=1.0):
    numbers = (0.43, thickness, 0.14, 0.35, 0.47, 0.59, 0.33, 13.0, 0.2, 1e3, 0.5, depth == 1e3)
    state = bucket.BucketState(np.array([0.43 * thickness * (0.59 - saturation)]))
    return Cell(bucket.BUCKET, bucket.BucketSoil(*numbers), state, depth)


def test_appendix_a_growing_roots_take_their_share_of_the_upper_zones_water():
    """Zellner et al.: 5 mm of a 0.5 m upper zone that holds 0.045 m brings 0.00045 m."""
    cell = zones_cell(1.8, rooted=0.5, root_deficit=0.02, upper_deficit=0.12 * 0.5 - 0.045)
    cell.ask(roots=0.505)
    assert 0.12 * 0.505 - cell.state.root_deficit[0] == pytest.approx(0.04 + 0.00045)
    assert 0.12 * 0.495 - cell.state.upper_deficit[0] == pytest.approx(0.045 - 0.00045)


def test_rain_fills_root_zone_then_upper_zone_then_aquifer_then_ponds():
    cell = zones_cell(2.0, root_deficit=0.02, upper_deficit=0.05)
    cell.infiltrate(0.03)
    assert (cell.state.root_deficit[0], cell.state.upper_deficit[0]) == pytest.approx((0, 0.04))
    cell.infiltrate(0.04 + 0.019)
    assert cell.water.depth[0] == pytest.approx(1.9)
    cell.infiltrate(0.19 * 1.9 + 0.005)
    assert (cell.water.depth[0], cell.water.pond[0]) == pytest.approx((0, 0.005))


def test_rising_table_fills_the_medium_pores_too_and_a_falling_one_yields_only_large():
    cell = zones_cell(2.0, upper_deficit=0.5 * 0.12 * 0.9)
    cell.receive(0.1 * (0.19 + 0.12 * 0.5))
    assert cell.water.depth[0] == pytest.approx(1.9)
    cell.receive(-0.019)
    assert cell.water.depth[0] == pytest.approx(2.0)


def test_uptake_is_a_tenth_of_the_water_reached_and_the_fringe_gives_the_rest():
    cell = zones_cell(1.8, rooted=1.2, root_deficit=0.11)  # 1 m of root zone holds 10 mm
    cell.ask(transpiration=0.006, roots=1.2)
    from_roots, from_fringe = 0.1 * 0.01, 0.1 * 0.12 * 0.2
    assert cell.water.transpired[0] == pytest.approx(from_roots + from_fringe)
    assert cell.water.depth[0] == pytest.approx(1.8 + from_fringe / 0.19)
    assert cell.water.met_share[0] == pytest.approx((from_roots + from_fringe) / 0.006)


@pytest.mark.parametrize(
    ("depth", "root_deficit", "expected"),
    [(0.0, 0.0, 1.2 * 0.005), (0.5, 0.0, 0.005), (3.0, 0.027, 0.25 * 0.005)],
)
def test_evaporation_from_open_water_the_fringe_and_a_drying_soil(depth, root_deficit, expected):
    cell = zones_cell(depth, root_deficit=root_deficit)
    cell.ask(evaporation=0.005)
    assert cell.water.evaporated[0] == pytest.approx(expected)


@pytest.mark.parametrize(("start", "thickness"), [(1.0, 1.0), (0.8, 1.0), (1.0, 0.33)])
def test_a_day_of_drainage_is_the_solution_of_its_equation(start, thickness):
    cell = bucket_cell(start, thickness=thickness)
    cell.infiltrate(0.0)
    cell.ask()
    pores = 0.43 * thickness
    exact = solve_ivp(lambda t, s: -0.33 * s**13 / pores, (0, 1), [start], rtol=1e-11, atol=1e-13)
    assert 0.59 - cell.state.deficit[0] / pores == pytest.approx(exact.y[0, -1], rel=1e-8)


def test_capillary_supply_fades_with_depth_and_comes_out_of_the_table():
    gains = []
    for depth in (1.5, 2.5, 6.0):
        cell = bucket_cell(0.36, depth)
        deficit = cell.state.deficit[0]
        cell.ask()
        gains.append(deficit - cell.state.deficit[0])
        assert (cell.water.depth[0] - depth) * 0.43 * 0.41 == pytest.approx(gains[-1])
    # Eagleson (1978), with 1 m to the middle of the bucket and m = 2 / (13 - 3).
    steady = 0.33 * (1 + 1.5 / 1.6) * 0.2**2.6
    assert gains[0] == pytest.approx(steady * 0.23 / 0.24, rel=1e-3)
    assert gains[0] > 5 * gains[1] > 50 * gains[2] > 0


@pytest.mark.parametrize(("depth", "share"), [(0.0, 0.0), (0.25, 0.5), (0.7, 1.0)])
def test_waterlogging_cuts_the_buckets_uptake(depth, share):
    cell = bucket_cell(0.59, depth)
    cell.ask(transpiration=0.004)
    assert cell.water.transpired[0] == pytest.approx(0.004 * share)
