"""What drought, floods, frost, salt and hunger do to thermal crops, and how seasons end."""

import numpy as np
import pytest
from phreatic.landscape.crops.thermal.process import ThermalCrops
from phreatic.runs import InputError, LandscapeModel, run

SUMMER = ("2002-06-01", "2002-09-30")


def harvest(field, crop, changes):
    return run(field(crop, changes)).harvests.iloc[0]


def test_drought_costs_what_relative_yield_says(field, mild):
    wet, dry = (harvest(field, "maize", mild(rain_mm={SUMMER: rain})) for rain in (6.0, 0.0))
    assert wet.relative_yield == pytest.approx(1)
    assert 0.05 < dry.relative_yield < 0.7 and dry.lost_fraction == 0
    assert dry.yield_t_ha / wet.yield_t_ha == pytest.approx(dry.relative_yield)


def test_growth_is_held_by_light_when_it_is_dull_and_by_water_when_the_air_is_dry(field, mild):
    def gain(weather, key):
        usual, more = (
            harvest(field, "maize", weather | {f"crops.maize.{key[0]}": key[1] * n})
            for n in (1, 1.1)
        )
        return more.yield_t_ha / usual.yield_t_ha - 1

    year, light, water = (None, None), ("radiation_use_g_mj", 2.2), ("transpiration_use_g_kg", 8.7)
    dull = mild(radiation_mj_m2={("2002-04-01", None): 9.0})
    parched = mild(humidity_min={year: 5.0})
    assert gain(dull, light) > 0.09 and gain(dull, water) < 0.005
    assert gain(parched, water) > 0.09 and gain(parched, light) < 0.005


def test_yield_rises_with_fertiliser_to_that_of_a_crop_that_lacks_nothing(field, mild):
    weather = mild(rain_mm={(None, None): 2.5}) | {"defaults": "idealised"}
    sated = harvest(field, "maize", weather)
    fed = [
        harvest(
            field, "maize", weather | {"nitrogen.model": "mineral", "farmers.0.fertiliser": dose}
        )
        for dose in ({"rule": "constant", "amount_kg_ha": n} for n in (0, 100, 200, 1000))
    ]
    yields = np.array([one.yield_t_ha for one in fed])
    assert (np.diff(yields) > 0.3).all() and yields[0] < 0.4 * sated.yield_t_ha
    assert yields[-1] == pytest.approx(sated.yield_t_ha, rel=0.01)


def test_a_legume_fixes_what_the_soil_does_not_give(field, mild):
    def grown(dose):
        feeding = {"rule": "constant", "amount_kg_ha": dose}
        changes = {"nitrogen": {"model": "mineral", "initial_kg_ha": 0}}
        return run(field("soybean", mild() | changes | {"farmers.0.fertiliser": feeding}))

    poor, rich = grown(0), grown(400)
    assert poor.harvests.relative_yield[0] > 0.97
    fixed = poor.daily.crop_nitrogen_fixation_kg_ha
    assert fixed.sum() > 2 * rich.daily.crop_nitrogen_fixation_kg_ha.sum() > 0
    np.testing.assert_allclose(poor.daily.nitrogen_fixation_kg_ha, fixed)


def test_frost_thins_a_young_crop_and_ends_one_in_flower(field, mild):
    usual = run(field("maize", mild()))
    early = run(field("maize", mild(tmin_c={"2002-06-10": -1.0}))).daily.set_index("date")
    standing = early.crop_carbon_kg_ha["2002-06-09"]
    assert early.crop_carbon_returned_kg_ha["2002-06-10"] > 0.07 * standing
    late = run(field("maize", mild(tmin_c={"2002-07-25": 2.0})))
    assert late.daily.query("transpiration_mm > 0").date.max().strftime("%m-%d") == "07-25"
    assert 0 < late.harvests.yield_t_ha[0] < 0.6 * usual.harvests.yield_t_ha[0]


def test_winter_wheat_grows_again_after_frost_has_taken_its_leaves(field, mild):
    night = {"tmin_c": {"2002-01-20": -30.0}, "tmax_c": {"2002-01-20": -5.0}}
    usual, frozen = (harvest(field, "wheat", mild(**days)) for days in ({}, night))
    assert 0.85 < frozen.yield_t_ha / usual.yield_t_ha < 1


def test_snow_shelters_winter_wheat(field, mild):
    week = ("2002-02-01", "2002-02-07")
    weather = mild(tmin_c={week: -6.0, "2002-02-07": -24.0}, tmax_c={week: -3.0})

    def killed(has_snow):
        daily = run(field("wheat", weather | {"snow.enabled": has_snow})).daily.set_index("date")
        return (
            daily.crop_carbon_returned_kg_ha["2002-02-07"] / daily.crop_carbon_kg_ha["2002-02-06"]
        )

    assert killed(False) > 0.3 and killed(True) < 0.01


@pytest.mark.parametrize(("days", "lost"), [(4, 0.0), (7, 1.0)])
def test_a_flood_prunes_roots_and_at_length_kills(field, mild, tmp_path, days, lost):
    depth = np.full(365, 2.5)
    depth[242 : 242 + days] = 0
    rows = (f"{np.datetime64('2001-11-01') + n},{d}\n" for n, d in enumerate(depth))
    (tmp_path / "table.csv").write_text("date,depth_m\n" + "".join(rows), encoding="utf-8")
    table = {"groundwater": {"mode": "fixed", "depth_series": tmp_path / "table.csv"}}
    results = run(field("maize", mild() | table))
    flooded = results.harvests.iloc[0]
    assert flooded.lost_fraction == lost
    assert flooded.yield_t_ha == 0 if lost else 0.3 < flooded.relative_yield < 0.98
    assert results.daily.crop_carbon_kg_ha.iloc[-1] == 0


def test_salt_costs_yield(field, mild):
    fresh, salty = (
        harvest(field, "maize", mild() | {"salt": {"enabled": True, "rain_ds_m": ds_m}})
        for ds_m in (0.0, 5.0)
    )
    assert fresh.relative_yield > 0.99 and salty.relative_yield < 0.8


def test_winter_wheat_waits_for_its_cold(field):
    def flowered_by(day, changes):
        dates = {"crops.year_start": "08-01", "crops.wheat.sowing": "08-05"}
        dates |= {"time.start": "2001-08-01"}
        model = LandscapeModel(field("wheat", dates | changes))
        model.advance(day)
        return model._landscape[ThermalCrops].plants.filled.item() > 0

    assert flowered_by("2001-12-01", {"crops.wheat.vernalisation_days": 0})
    assert not flowered_by("2002-04-01", {}) and flowered_by("2002-06-10", {})


def test_a_crop_that_never_flowers_is_lost_and_the_user_is_told(field):
    results = run(field("maize", {"crops.maize.base_temperature_c": 17}))
    assert results.harvests.lost_fraction.tolist() == [1, 1]
    assert any("crops.maize" in text and "ripen" in text for text in results.summary["warnings"])
    assert not any("ripen" in text for text in run(field()).summary["warnings"])


def test_hay_is_cut_several_times_and_every_cut_is_sold(field):
    results = run(field("alfalfa", {"crops.yields": "potential"}))
    cuts = results.daily.set_index("date").crop_carbon_harvest_kg_ha / 430
    by_season = [cuts[:"2002-10-31"], cuts["2002-11-01":]]
    assert all(3 <= (one > 0).sum() <= 5 for one in by_season)
    np.testing.assert_allclose(results.harvests.yield_t_ha, [one.sum() for one in by_season])
    tonnes = results.harvests.eval("area_ha * yield_t_ha")
    np.testing.assert_allclose(results.accounts.revenue, 130 * tonnes)
    assert results.maps.mean_yield.item() == pytest.approx(cuts.sum() / 2, rel=0.002)
    # The stand lives on from one crop year to the next.
    standing = results.daily.set_index("date").crop_carbon_kg_ha
    assert standing["2002-11-01"] > 0.7 * standing["2002-10-31"] > 0


@pytest.mark.parametrize("south", [False, True])
@pytest.mark.parametrize(("crop", "cuts"), [("switchgrass", 2), ("forest", 0)])
def test_other_perennials_have_one_season_a_year(field, crop, cuts, south):
    place = {"weather.generator": "pehuajo", "time": {"start": "2001-05-01", "end": "2003-04-30"}}
    results = run(field(crop, place if south else {}))
    daily = results.daily
    assert (daily.crop_carbon_harvest_kg_ha > 0).sum() == cuts
    assert (results.harvests.relative_yield > 0.5).all()
    by_month = daily.groupby((daily.date.dt.month + 6 * south - 1) % 12 + 1).transpiration_mm.sum()
    assert by_month[7] > 10 * by_month[1]


def test_weather_with_no_temperatures_is_refused(field, weather_file):
    with pytest.raises(InputError, match="needs daily temperatures"):
        run(field("maize", weather_file(np.ones(30), 3.0)))


def test_numbers_out_of_order_are_refused(field):
    with pytest.raises(
        InputError, match=r"crops.maize: flowering_degree_days \(1000\) must be below"
    ):
        run(field("maize", {"crops.maize.maturity_degree_days": 900}))
