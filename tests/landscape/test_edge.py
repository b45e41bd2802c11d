"""The land beyond the edge, and the relief within a cell."""

import numpy as np
import pytest
from phreatic.hydrology.surface.surroundings import Surroundings
from phreatic.runs import LandscapeModel, run

BARE = {"farmers": [{"sowing": {"sequence": ["fallow"]}}], "output.maps": "none"}
SATURATED = {"groundwater.initial_depth_m": 0.0, "groundwater.conductivity_m_day": 0.0}


@pytest.fixture
def dem(tmp_path):
    def write(heights, size_m=90):
        rows, columns = heights.shape
        header = f"ncols {columns}\nnrows {rows}\nxllcorner 5000\nyllcorner 5000\ncellsize {size_m}"
        np.savetxt(tmp_path / "dem.asc", heights, "%.4f", header=header, comments="")
        return {"terrain": {"dem": tmp_path / "dem.asc"}}

    return write


def plane(slope, side=12, size_m=90):
    return 100.0 + slope * size_m * np.arange(side)[:, None] + np.zeros(side)


def test_groundwater_leaves_a_sloping_plain_at_darcys_rate(scenario, weather_file, dem):
    aquifer = {"thickness_m": 20, "initial_depth_m": 5, "conductivity_m_day": 4}
    keys = BARE | weather_file([0] * 3, 0) | dem(plane(0.002)) | {"groundwater": aquifer}
    outflow_mm = run(scenario(keys)).daily.outflow_mm[0]
    assert outflow_mm == pytest.approx(1e3 * 4 * 15 * 0.002 / (12 * 90), rel=0.01)


def test_level_land_that_goes_on_sheds_nothing_and_an_outlet_sheds_all(scenario, weather_file, dem):
    keys = BARE | weather_file([200, 0, 0], 0) | dem(plane(0)) | SATURATED
    assert run(scenario(keys)).daily.outflow_mm.sum() == 0
    cliff = keys | {"terrain.boundary": "outlet"}
    assert run(scenario(cliff)).daily.outflow_mm.sum() == pytest.approx(200)


@pytest.mark.parametrize("slope", [1e-4, 4e-4])
def test_a_flood_leaves_by_mannings_formula(scenario, weather_file, dem, slope):
    keys = BARE | weather_file([500, 0], 0) | dem(plane(slope)) | SATURATED
    keys |= {"surface": {"dip_storage_mm": 0, "roughness": 2.0}}
    # The lake lies level, and is deepest along the lowest edge.
    depth = 0.5 + slope * 90 * 5.5
    metres = 86_400 * depth ** (5 / 3) * slope**0.5 / 2.0 / (12 * 90)
    assert run(scenario(keys)).daily.outflow_mm[0] == pytest.approx(1e3 * metres, rel=0.01)


def test_dips_keep_water_on_a_plain_and_none_in_hills(scenario, weather_file, dem):
    storm = BARE | weather_file([150] + [0] * 29, 0) | SATURATED
    left = [run(scenario(storm | dem(plane(s)))).daily.outflow_mm.sum() for s in (0.004, 0.06)]
    assert left == pytest.approx([150 - 100 * (1 - 0.004 / 0.04), 150], abs=1)


def test_a_lagoon_that_the_edge_cuts_stays_a_lagoon(scenario, weather_file, dem):
    rows, columns = np.ogrid[:40, :40]
    heights = plane(2e-4, 40) - 1.5 * np.maximum(1 - (rows**2 + (columns - 20) ** 2) / 36, 0)
    keys = BARE | weather_file([20] + [0] * 9, 0) | dem(heights) | SATURATED
    model = LandscapeModel(scenario(keys | {"surface.dip_storage_mm": 0}))
    model.run_model()
    assert model.map("ponded_depth")[0, 20] > 0.3


def test_a_gentle_catchment_drains_at_its_mouth():
    rows, columns = np.ogrid[:30, :31]
    edge = Surroundings(100 + 0.09 * rows + 0.4 * np.abs(columns - 15), 90.0).edge()
    assert 15 in edge.cell[edge.is_outlet]
    assert edge.is_outlet.sum() < 8


def test_the_table_goes_on_falling_below_the_roots_in_a_drought(scenario, weather_file):
    keys = weather_file(np.where(np.arange(1460) % 10, 0, 14), 4.0) | {"output.maps": "none"}
    falls, stalls = (
        run(scenario(keys | {"soil.diffusivity_m2_day": value})).daily.water_table_depth_m.max()
        for value in (0.08, 0.0)
    )
    assert stalls < 3 < 4.3 < falls < 8
