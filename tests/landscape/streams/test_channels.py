"""Flow in the streams, and between them and the aquifer, against closed forms."""

import numpy as np
import pytest
from phreatic.landscape.streams.process import Streams
from phreatic.runs.results.layers import readers
from scipy.optimize import brentq

DAY_S = 86_400
PRISM = {"crs": "local", "width_m": 3, "width_exponent": 0, "depth_m": 1.5, "depth_exponent": 0}


@pytest.fixture
def valley(dem, lines):
    """A straight stream that runs south down the middle column, between planes."""

    def keys(rows, columns, cell_m, slope, side_slope):
        down, across = np.indices((rows, columns)) * cell_m
        heights = 100 - slope * down + side_slope * np.abs(across - across.mean())
        x = columns * cell_m / 2
        streams = PRISM | {"file": lines([[x, 1], [x, rows * cell_m - 1]])}
        return dem(heights, cell_m) | {"streams": streams, "terrain.boundary": "closed"}

    return keys


def manning(depth, width, slope, roughness=0.04):
    area = width * depth
    return area * (area / (width + 2 * depth)) ** (2 / 3) * slope**0.5 / roughness


def stream_depths(model):
    streams = model._landscape[Streams]
    return readers(model._landscape)["stream_depth"]()[streams.course.reaches.cell]


def test_steady_flow_is_at_normal_depth(rained_on, valley):
    keys = valley(20, 5, 200.0, 0.002, 0.05) | {"gauges": [{"name": "G", "row": 9, "column": 2}]}
    model = rained_on([20] * 8, keys)
    area = model._landscape[Streams].course.network.area_km2
    flows = 1e6 * area * 0.02 / DAY_S
    normal = [brentq(lambda y, q=q: manning(y, 3, 0.002) - q, 0, 5) for q in flows]
    assert area == pytest.approx(0.2 * np.arange(1, 21))
    assert stream_depths(model) == pytest.approx(normal, rel=1e-4)
    last = model.results().gauges.tail(2)
    assert last.gauge.tolist() == ["outlet", "G"]
    assert last.discharge_m3_s.tolist() == pytest.approx([flows[-1], flows[9]], rel=1e-5)
    assert last.discharge_mm.tolist() == pytest.approx([20, 20], rel=1e-5)


def test_a_stream_over_its_banks_floods_its_cell_to_its_own_level(rained_on, valley):
    keys = valley(20, 5, 200.0, 0.002, 0.05) | {"streams.depth_m": 0.2}
    model = rained_on([100] * 8 + [0] * 4, keys)
    daily, flow = model.results().daily, 4e6 * 0.1 / DAY_S
    assert daily.stream_over_banks_mm[7] > 1
    assert daily.ponded_mm.iloc[-1] < 0.02 * daily.ponded_mm[7]

    def carried(depth):
        return manning(depth, 3, 0.002) + 200 * (depth - 0.2) ** (5 / 3) * 0.002**0.5 / 0.1

    model = rained_on([100] * 8, keys)
    level = brentq(lambda y: carried(y) - flow, 0.2, 5)
    assert stream_depths(model)[-1] == pytest.approx(level, rel=0.05)
    assert model._landscape.water.pond[-3] == pytest.approx(stream_depths(model)[-1] - 0.2)


def recharged(rained_on, keys, conductivity, resistance):
    """The steady table under 1 mm a day, as heights over an aquifer's base that is 10 m down."""
    keys |= {"surface.runoff_fraction": 0, "groundwater.conductivity_m_day": conductivity}
    keys |= {"streams.bed_resistance_days": resistance, "streams.depth_m": 4}
    model = rained_on([1] * 3000, keys | {"groundwater.initial_depth_m": 3.5})
    assert model.results().daily.stream_from_aquifer_mm.iloc[-1] == pytest.approx(1, rel=1e-3)
    table = 10 - model._site.on_grid(model._landscape.water.depth)
    return table[2], 6 + stream_depths(model)[2]


@pytest.mark.parametrize("cell_m", [10.0, 50.0])
def test_the_table_beside_a_stream_is_dupuits_ellipse(rained_on, valley, cell_m):
    columns, conductivity = round(450 / cell_m), 4
    keys = valley(5, columns, cell_m, 1e-4, 0)
    table, stream = recharged(rained_on, keys, conductivity, 0.001)
    x = cell_m * np.abs(np.arange(columns) - columns // 2)
    exact = np.sqrt(stream**2 + 1e-3 / conductivity * x * (450 - x))
    assert np.abs(table - exact)[x > 0].max() < 0.08 * (exact.max() - stream)


@pytest.mark.parametrize("resistance", [0.001, 5])
def test_one_coarse_cell_holds_the_mean_of_that_ellipse(rained_on, valley, resistance):
    table, stream = recharged(rained_on, valley(5, 1, 450.0, 1e-4, 0), 4, resistance)
    at_bank = stream + 1e-3 * 450 * resistance / 3
    x = np.linspace(0, 225, 1000)
    exact = np.sqrt(at_bank**2 + 1e-3 / 4 * x * (450 - x)).mean()
    assert table[0] - stream == pytest.approx(exact - stream, rel=0.04)


def test_a_stream_above_a_deep_table_leaks_at_its_beds_rate(rained_on, valley):
    keys = valley(20, 1, 200.0, 0.002, 0) | {"streams.bed_resistance_days": 50}
    keys |= {"groundwater": {"initial_depth_m": 30, "thickness_m": 90, "conductivity_m_day": 50}}
    model = rained_on([20] * 8, keys)
    leak_mm = 1e3 * (3 / 200 * (stream_depths(model) + 0.3) / 50).mean()
    assert model.results().daily.stream_to_aquifer_mm.iloc[-1] == pytest.approx(leak_mm, rel=1e-3)


@pytest.mark.parametrize("cell_m", [10.0, 300.0])
def test_a_slow_stream_in_open_gravel_recedes_smoothly(rained_on, valley, cell_m):
    keys = valley(60, 1, cell_m, 0, 0) | {"streams.bed_resistance_days": 0.001}
    keys |= {"groundwater.conductivity_m_day": 1000, "groundwater.initial_depth_m": 1}
    flow = rained_on([0] * 60, keys).results().gauges.discharge_m3_s.to_numpy()
    falling = flow[flow.argmax() :]
    assert flow.argmax() < 10
    assert np.diff(falling).max() < 1e-3 * flow.max()
