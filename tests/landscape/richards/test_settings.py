"""What users can get wrong in a Richards scenario, and the file of potential rates."""

from datetime import date

import pytest
from numpy.testing import assert_allclose
from phreatic.inputs.potential_rates import read_potential_rates
from phreatic.runs import InputError, run

DAYS = (date(2001, 5, 1), date(2001, 5, 2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"soil.layers": [{}, {}]}, "Give it a bottom_m"),
        ({"soil.layers": [{"bottom_m": 1}, {"bottom_m": 0.5}]}, "from the top"),
        ({"soil.layers": [{"residual_water": 0.5}]}, "above residual_water"),
        ({"soil.layers": [{"tortuosity": -5}]}, r"above -4\.25"),
        ({"soil.layers": [{"alpha_per_m": 0.0129}]}, "alpha_per_m"),
        ({"soil.layers": [{"alpha_per_m": 0.145}]}, "If it is in 1/cm"),
        ({"soil.layers": [{"texture": "loam", "conductivity_m_day": 24.96}]}, "in cm/day"),
        ({"soil.grid": "coarse"}, '"landscape", "fine"'),
        ({"soil.grid": [[1, 0.1], [0.5, 0.1]]}, "Depths must rise"),
        ({"soil.grid": [[10, 0.001]]}, "Make them thicker"),
        ({"soil.roots.aerated_suction_m": 0.1}, "must rise"),
        ({"soil.sensors": [{"depth_m": 30}]}, "column ends at 10 m"),
        ({"soil.sensors": [{"depth_m": 1}] * 2}, "Two sensors"),
        ({"soil.sensors": [{"depth_m": 1, "well": "X"}]}, "no well 'X'"),
        ({"soil.sensors": [{"depth_m": 1}], "terrain": {"rows": 2}}, "needs a place"),
        ({"crops.model": "rates"}, "needs a rates_file"),
        ({"crops": {"model": "leaf_area", "maize": {"kc_curve": {"07-01": 1}}}}, "outside"),
    ],
)
def test_mistakes_are_named(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        run(scenario({"soil.column": "richards"} | changes))


def test_another_column_has_no_profile_and_says_that_layers_are_idle(scenario):
    results = run(scenario({"soil.layers": [{}], "time.end": "2001-05-09"}))
    assert any("soil.layers has no effect" in text for text in results.summary["warnings"])
    with pytest.raises(InputError, match="richards"):
        _ = results.profile


def test_a_first_saturation_sets_the_root_zone(column):
    changes = {"soil.texture": "clay", "soil.initial_saturation": 0.8, "groundwater.mode": "free"}
    changes |= {"soil.layers": [{"conductivity_m_day": 1e-5}]}
    daily = run(column([0.0], changes=changes)).daily
    assert daily.root_saturation[0] == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize(
    "text",
    [
        "date,pot_evap_mm,pot_transp_mm,root_depth_cm\n2001-05-02,2,3.5,40\n2001-05-01,1,0,0\n",
        "Date;Ep (cm/d);Tp (cm/d);Root depth (m)\n2001-05-01;0,1;0;0\n2001-05-02;0,2;0,35;0,4\n",
    ],
)
def test_rates_are_read_in_their_own_units_and_order(tmp_path, text):
    (path := tmp_path / "rates.csv").write_text(text, encoding="utf-8")
    assert_allclose(read_potential_rates(path, *DAYS), [[0.001, 0, 0], [0.002, 0.0035, 0.4]])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2001-05-01,1,1,1\n2001-05-03,1,1,1\n", "no rows for 2001-05-02"),
        ("2001-05-01,1,1,1\n2001-05-02,1,1,1\n2001-05-02,1,1,1\n", "2 rows for 2001-05-02"),
        ("2001-05-01,1,1,1\n2001-05-02,1,1,135\n", "line 3.*root_depth_cm"),
        ("2001-05-01,1,1,1\n2001-05-02,,1,1\n", "line 3.*must be a number"),
    ],
)
def test_faulty_rates_are_refused(tmp_path, rows, message):
    (path := tmp_path / "rates.csv").write_text("date,ep,tp,root_depth\n" + rows, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_potential_rates(path, *DAYS)


def test_each_layer_may_start_with_its_own_water(column):
    layers = [{"bottom_m": 0.4, "initial_water": 0.12}, {"bottom_m": 1, "initial_water": 0.09}]
    changes = {"soil.layers": layers, "groundwater.mode": "free"}
    daily = run(column([0.0], changes=changes)).daily
    assert daily.soil_water_mm[0] == pytest.approx(400 * 0.12 + 600 * 0.09, rel=1e-3)
    with pytest.raises(InputError, match=r"layers\.1\.initial_water is 0\.6"):
        run(column([0.0], changes=changes | {"soil.layers.1.initial_water": 0.6}))
