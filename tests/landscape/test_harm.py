"""What wet ground and a season's weather cost a crop."""

import numpy as np
import pandas as pd
import pytest
from phreatic.runs import run

MAIZE = {"farmers": [{"sowing": {"sequence": ["maize"]}}], "output.maps": "none"}


def held(depth_m):
    return {"groundwater": {"mode": "fixed", "initial_depth_m": depth_m}}


@pytest.fixture
def year(tmp_path):
    """One southern crop year that suits maize, with any columns changed on any days."""

    def write(days=slice(None), **changed):
        dates = pd.date_range("2001-05-01", "2002-04-30", name="date")
        table = pd.DataFrame({"rain_mm": 0.0, "et0_mm": 4.0, "tmin_c": 12.0, "tmax_c": 28.0}, dates)
        table["radiation_mj_m2"] = 24.0
        for name, value in changed.items():
            table.loc[days, name] = value
        table.to_csv(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv")
        return MAIZE | held(1.5) | {"weather": {"file": path}, "time.end": "2002-04-30"}

    return write


def grain(scenario):
    return run(scenario).harvests.yield_t_ha.mean()


def test_maize_is_best_over_a_table_at_one_and_a_half_to_two_and_a_half_metres(scenario):
    keys = MAIZE | {"time.end": "2021-04-30"}
    yields = {depth: grain(scenario(keys | held(depth))) for depth in (0.6, 1, 1.5, 2, 2.5, 5)}
    assert 1.5 <= max(yields, key=yields.get) <= 2.5
    assert 0 < yields[0.6] < yields[1] < 0.85 * yields[2]
    assert yields[5] < 0.9 * yields[2]


def test_farms_attain_a_share_of_the_potential(scenario, year):
    potential = grain(scenario(year() | {"crops.yields": "potential"}))
    assert grain(scenario(year())) == pytest.approx(0.9 * potential)


def test_heat_costs_grain_at_flowering_and_not_before(scenario, year):
    mild = grain(scenario(year()))
    early, late = (
        grain(scenario(year(slice(*days), tmax_c=38.0)))
        for days in (("2001-10-01", "2001-10-10"), ("2002-01-01", "2002-01-10"))
    )
    assert early == pytest.approx(mild)
    assert late == pytest.approx(mild * np.exp(-10 * (38 - 33) * 0.005))


def test_a_cool_summer_ripens_little_soybean(scenario, year):
    soybean = {"farmers.0.sowing.sequence": ["soybean"]}
    cool, warm = (grain(scenario(year(**t) | soybean)) for t in ({"tmax_c": 17, "tmin_c": 8}, {}))
    assert cool < 0.4 * warm


def test_soft_ground_is_not_sown(scenario, year):
    results = run(scenario(year() | held(0.3)))
    assert results.harvests.empty
    assert results.accounts.seed_cost.sum() == 0
    assert "wet" in " ".join(results.decisions.reason)


def test_a_ripe_crop_that_no_machine_can_reach_is_lost(scenario, year, tmp_path):
    (series := tmp_path / "well.csv").write_text(
        "date,depth_m\n2001-05-01,1.5\n2002-02-20,1.5\n2002-03-01,0.4\n2002-04-30,0.4\n"
    )
    keys = year() | {"groundwater": {"mode": "fixed", "depth_series": series}}
    mired, reached = (run(scenario(keys | {"crops.firm_depth_m": m})).harvests for m in (0.5, 0.0))
    assert (mired.yield_t_ha[0], mired.lost_fraction[0]) == (0, 1)
    assert reached.yield_t_ha[0] > 5


def test_a_dry_flowering_costs_thermal_maize_more_than_its_growth(scenario, year):
    keys = year(rain_mm=0.5) | {"crops.model": "thermal", "groundwater": {"mode": "free"}}
    spared = grain(scenario(keys | {"crops.maize.dry_day_loss_percent": 0}))
    assert grain(scenario(keys)) < 0.8 * spared


@pytest.mark.parametrize("crop", ["maize", "alfalfa"])
def test_a_waterlogged_thermal_crop_grows_less(scenario, year, crop):
    keys = year(rain_mm=4.0) | {"crops.model": "thermal", "farmers.0.sowing.sequence": [crop]}
    wet, drained = (run(scenario(keys | held(m))).daily for m in (0.55, 1.8))
    assert 0.2 < wet.crop_carbon_growth_kg_ha.sum() / drained.crop_carbon_growth_kg_ha.sum() < 0.7
