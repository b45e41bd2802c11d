"""Thermal crops lose no carbon or nitrogen, whatever else is on, and can be stopped."""

import numpy as np
import pandas as pd
import pytest
from phreatic.runs import run

SEQUENCE = [["maize"], ["alfalfa"], ["wheat", "short_soybean"], ["switchgrass"]]
FARMS = {
    "time.end": "2005-10-31",
    "terrain": {"shape": "bowl", "rows": 3, "columns": 3},
    "groundwater": {"mode": "aquifer", "initial_depth_m": 0.8},
    "snow.enabled": True,
    "groundwater.ditch_depth_m": 1.5,
    "farmers": [
        {
            "name": "Careful",
            "land": {"rows": [0, 0]},
            "sowing": {"sequence": SEQUENCE},
            "fertiliser": {"rule": "split"},
            "irrigation": {"rule": "threshold"},
            "residue": {"rule": "keep"},
            "cover_crop": {"rule": "when_bare"},
        },
        {"name": "Adaptive", "land": {"rows": [1, 1]}, "sowing": {"rule": "adaptive"}},
        {"name": "Copying", "sowing": {"rule": "imitate"}, "pasture_share": 0.3},
    ],
}


@pytest.mark.parametrize("nitrogen", ["off", "mineral", "pools"])
@pytest.mark.parametrize("column", ["zones", "bucket", "richards"])
def test_the_books_close(field, column, nitrogen):
    results = run(field("maize", FARMS | {"soil.column": column, "nitrogen.model": nitrogen}))
    daily, total = results.daily, results.daily.sum(numeric_only=True)
    left = total.crop_carbon_growth_kg_ha - total.crop_carbon_returned_kg_ha
    sold = 430 * results.harvests.eval("area_ha * yield_t_ha").sum() / 9
    assert sold > 1000 and left - sold == pytest.approx(daily.crop_carbon_kg_ha.iloc[-1], abs=1e-6)
    if nitrogen != "off":
        np.testing.assert_allclose(daily.crop_nitrogen_uptake_kg_ha, daily.nitrogen_uptake_kg_ha)
        assert daily.crop_nitrogen_balance_error_kg_ha.abs().max() < 1e-9
        assert total.crop_nitrogen_harvest_kg_ha > 50 and (daily.crop_nitrogen_kg_ha >= 0).all()


def test_a_run_goes_on_from_its_state_exactly(field, mild, tmp_path):
    weather = mild() | {"weather.repeat_years": [2001], "time.end": FARMS["time.end"]}
    scenario = field("maize", FARMS | weather | {"nitrogen.model": "pools"})
    whole = run(scenario)
    run(scenario, tmp_path / "first", changes={"time.end": "2003-07-15"}, report=False)
    rest = run(scenario, changes={"time.start_from": tmp_path / "first", "time.start": None})
    pd.testing.assert_frame_equal(rest.daily, whole.daily[622:].reset_index(drop=True))
    later = whole.harvests.query("season > 2001").reset_index(drop=True)
    pd.testing.assert_frame_equal(rest.harvests, later)
