"""Crops under water, drought and the calendar."""

from datetime import date

import numpy as np
import pytest
from phreatic.runs import InputError, LandscapeModel, run

GRAINS = ("wheat", "maize", "soybean", "short_soybean")
HELD_TABLE = {"groundwater.mode": "fixed", "groundwater.initial_depth_m": 2.0}


def growing(*crops):
    return {"farmers.0.sowing.sequence": [list(crops)]}


def test_a_watered_crop_transpires_the_area_under_its_curve(idealised, weather_file):
    results = run(idealised(weather_file(np.full(365, 4.0), 2.0) | HELD_TABLE | growing("maize")))
    transpired = results.daily.set_index("date").transpiration_mm
    active = transpired[transpired > 0]
    assert (str(active.index[0])[:10], str(active.index[-1])[:10]) == ("2001-09-25", "2002-04-10")
    assert transpired["2002-01-10"] == pytest.approx(2 * 1.15)
    knots = np.array([0, 76, 107, 143, 197]), np.array([0.15, 1.0925, 1.15, 1.0925, 0.15])
    assert active.sum() == pytest.approx(2 * (np.trapezoid(knots[1], knots[0]) + 0.15))
    assert results.harvests.yield_t_ha.tolist() == pytest.approx([14.0])


def test_yield_falls_with_the_demand_unmet_within_thirty_days_of_the_peak(idealised, weather_file):
    changes = weather_file(np.zeros(365), 5.0) | growing("maize") | {"groundwater.mode": "free"}
    results = run(idealised(changes))
    critical = results.daily.set_index("date").transpiration_mm["2001-12-11":"2002-02-09"]
    kcb = np.interp(np.arange(77, 138), [76, 107, 143], [1.0925, 1.15, 1.0925])
    assert 0.1 < results.harvests.relative_yield[0] < 0.6
    assert results.harvests.relative_yield[0] == pytest.approx(np.mean(critical / (5 * kcb)))


@pytest.fixture
def flood(scenario, weather_file, tmp_path):
    """A table at 2.5 m that stands at the surface for some days from 1 December."""

    def build(days, **changes):
        depth = np.full(365, 2.5)
        depth[214 : 214 + days] = 0
        rows = (f"{np.datetime64('2001-05-01') + n},{d}\n" for n, d in enumerate(depth))
        (tmp_path / "table.csv").write_text("date,depth_m\n" + "".join(rows), encoding="utf-8")
        series = {"groundwater": {"mode": "fixed", "depth_series": tmp_path / "table.csv"}}
        return LandscapeModel(scenario(weather_file(np.full(365, 3.0), 3.0) | series | changes))

    return build


@pytest.mark.parametrize("model", ["calendar", "canopy"])
@pytest.mark.parametrize("column", ["zones", "bucket"])
@pytest.mark.parametrize(("days", "lost"), [(6, 0.0), (7, 1.0)])
def test_seven_days_under_water_kill_a_crop(flood, days, lost, column, model):
    flooded = flood(days, **growing("maize"), **{"soil.column": column, "crops.model": model})
    flooded.advance("2001-12-20")
    assert flooded.map("cover").item() == (0 if lost else 3)
    flooded.advance("2002-04-30")
    harvest = flooded.results().harvests.iloc[0]
    assert harvest.lost_fraction == lost
    assert (harvest.yield_t_ha == 0) == bool(lost)


def test_drowned_roots_regrow_only_by_each_days_growth(flood):
    model = flood(3, **growing("maize"))
    model.advance("2001-12-03")
    assert model.map("root_depth").item() == 0
    model.advance("2002-02-01")
    days_left_to_grow = (date(2002, 1, 10) - date(2001, 12, 3)).days
    assert model.map("root_depth").item() == pytest.approx(1.9 / 107 * days_left_to_grow)


def test_pasture_outlives_a_flood_and_regrows_a_hundredth_of_its_roots_a_day(flood):
    model = flood(30, **{"farmers.0.pasture_share": 1.0})
    model.advance("2002-01-19")
    assert model.map("root_depth").item() == pytest.approx(20 * 0.035)
    model.advance("2002-04-30")
    harvest = model.results().harvests.iloc[0]
    assert harvest.lost_fraction == 0
    assert 0.8 < harvest.relative_yield < 1 - 29 / 365


def test_pasture_keeps_its_roots_from_one_year_to_the_next(scenario):
    model = LandscapeModel(scenario({"farmers.0.pasture_share": 1.0, "groundwater.mode": "free"}))
    model.advance("2002-04-30")
    model._landscape.cropping.stand.roots[:] = 1.0
    model.step()
    assert model.map("root_depth").item() == pytest.approx(1.035)


@pytest.mark.parametrize("model", ["calendar", "canopy"])
def test_days_without_demand_are_no_drought(scenario, weather_file, model):
    """Pitfall 5."""
    et0 = np.full(365, 4.0)
    et0[245:260] = 0
    changes = weather_file(np.full(365, 4.0), et0) | HELD_TABLE | {"crops.model": model}
    results = run(scenario(changes | growing("maize")))
    assert np.isfinite(results.daily.drop(columns="date").to_numpy()).all()
    assert results.harvests.lost_fraction[0] == 0
    assert results.harvests.relative_yield[0] > 0.99


@pytest.mark.parametrize("crop", [*GRAINS, "cover", "pasture"])
def test_every_canopy_crop_nears_its_potential_when_it_lacks_nothing(idealised, crop):
    changes = {"crops.model": "canopy", "soil.column": "bucket", "groundwater.mode": "free"}
    changes |= {
        "farmers.0.irrigation": {"rule": "threshold", "trigger": 0.9},
        "time.end": "2011-04-30",
    }
    results = run(idealised(changes | growing(crop)))
    # Maize has Pelak's parameters, which give 14.4 t/ha in 140 days; our season has 198.
    usual = {"wheat": 6, "maize": 18, "soybean": 5.5, "short_soybean": 3.5, "cover": 5}
    assert results.harvests.yield_t_ha.mean() == pytest.approx(usual.get(crop, 8), rel=0.15)
    assert results.harvests.relative_yield.min() > 0.999


@pytest.mark.parametrize("model", ["calendar", "canopy"])
def test_nitrogen_limits_maize_and_soybean_fixes_its_own(idealised, model):
    def harvest(crop, amount):
        changes = {"crops.model": model, "nitrogen": {"model": "mineral", "initial_kg_ha": 20}}
        changes["farmers.0.fertiliser"] = {"rule": "constant", "amount_kg_ha": amount}
        results = run(idealised(changes | HELD_TABLE | growing(crop)))
        return results.harvests.yield_t_ha.mean(), results.daily.nitrogen_fixation_kg_ha.sum()

    (starved, fixed), (fed, _) = harvest("maize", 0), harvest("maize", 500)
    assert fixed == 0
    assert starved < 0.3 * fed
    (starved, fixed), (fed, less) = harvest("soybean", 0), harvest("soybean", 500)
    assert starved > 0.75 * fed
    assert fixed > 2 * less


@pytest.mark.parametrize(
    ("latitude", "first", "harvested"), [(-36, "2001-09-25", "04-10"), (45, "2002-05-01", "10-10")]
)
def test_the_calendar_follows_the_latitude(scenario, weather_file, latitude, first, harvested):
    changes = weather_file(np.full(550, 4.0), 3.0, "2001-06-01") | {"weather.latitude": latitude}
    daily = run(scenario(changes | HELD_TABLE | growing("maize"))).daily.set_index("date")
    active = daily.transpiration_mm[lambda mm: mm > 0]
    assert str(active.index[0])[:10] == first
    assert f"2002-{harvested}" in active.index
    assert np.datetime64(f"2002-{harvested}") + 1 not in active.index


def test_a_new_crop_is_data(scenario):
    sunflower = {"start": "10-20", "peak": "01-05", "harvest": "03-10", "peak_kcb": 1.0}
    changes = {"crops.sunflower": sunflower | {"potential_yield_t_ha": 4, "price_per_t": 300}}
    results = run(scenario(changes | HELD_TABLE | growing("sunflower")))
    assert results.harvests.crop.tolist() == ["sunflower"] * 3
    assert results.accounts.revenue.sum() == pytest.approx(300 * results.harvests.yield_t_ha.sum())
    assert str(results.decisions.date[0])[:10] == "2001-10-13"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crops.maiz": {"peak_kcb": 1.0}}, r"crops.maiz is a new crop.*Did you mean 'maize'"),
        ({"crops.maize.peak": "06-01"}, "crops.maize: its dates must follow"),
        ({"crops.pasture.harvest": "06-01"}, "a perennial stands the whole"),
        ({"groundwater.initial_depth_m": 11}, "starts below the aquifer's base"),
        ({"soil": {"large_pores": 0.6, "medium_pores": 0.3}}, "add up to 1.02"),
        ({"soil": {"column": "bucket", "stress_saturation": 0.2}}, "saturations must rise"),
        ({"crops.unfarmed": "maize"}, "nobody sows that land"),
    ],
)
def test_impossible_settings_are_refused(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        LandscapeModel(scenario(changes))
