"""What a farmer gets by naming a rule and nothing else."""

import numpy as np
import pytest
from phreatic.runs import LandscapeModel, run

YEARS = {"time.end": "2019-04-30", "output.maps": "none"}


def farming(**rules):
    return YEARS | {"farmers": [rules]}


def by_crop(results):
    return results.harvests.groupby("crop").yield_t_ha.mean()


def test_asking_for_fertiliser_is_enough_and_soil_supplies_about_half(scenario):
    deep = {"groundwater.mode": "free"}
    fed, unfed = (run(scenario(farming(fertiliser=rule) | deep)) for rule in ("split", "none"))
    assert 0.35 < by_crop(unfed).maize / by_crop(fed).maize < 0.8
    assert by_crop(unfed).soybean > 0.9 * by_crop(fed).soybean
    # Maize, soybean, and wheat with short soybean.
    assert fed.accounts.fertiliser_kg_ha[:3].tolist() == pytest.approx([170, 0, 90])
    assert not fed.summary["warnings"]


def test_the_usual_fertiliser_is_paid_for_once(scenario):
    fed, unasked = (
        run(scenario(farming(**rule))).accounts.iloc[0] for rule in ({"fertiliser": "split"}, {})
    )
    assert fed.seed_cost + fed.fertiliser_cost == pytest.approx(unasked.seed_cost)


def test_irrigation_is_supplementary_and_says_what_its_wells_could_not_give(scenario):
    results = run(scenario(farming(irrigation="threshold") | {"weather.rain_scale": 0.9}))
    accounts, daily = results.accounts, results.daily
    assert 30 < accounts.irrigation_mm.mean() < 200
    assert daily.irrigation_mm.max() <= 30 / 0.75 + 1e-9
    assert accounts.irrigation_unmet_mm.mean() > 20
    assert daily.irrigation_unmet_mm.sum() == pytest.approx(accounts.irrigation_unmet_mm.sum())
    assert daily.water_table_depth_m.max() < 9


def test_water_from_outside_meets_all_demand(scenario):
    watered = {"rule": "threshold", "source": "external"}
    accounts = run(scenario(farming(irrigation=watered))).accounts
    assert accounts.irrigation_mm.sum() > 0
    assert accounts.irrigation_unmet_mm.sum() == 0


def test_a_farms_fields_stand_in_different_years(scenario):
    keys = farming(land={"field_grid": [3, 1]}) | {"terrain.rows": 3, "groundwater.mode": "free"}
    crops = run(scenario(keys)).harvests.groupby("season").crop.agg(set)
    assert all(grown == {"maize", "soybean", "wheat", "short_soybean"} for grown in crops)


def test_one_wet_hollow_does_not_keep_a_field_from_being_sown(scenario):
    bowl = {"terrain": {"shape": "bowl", "rows": 9, "columns": 9, "relief_m": 3}}

    def unsown(**well):
        sowing = {"rule": "adaptive", "precision": "field"} | well
        accounts = run(scenario(farming(sowing=sowing) | bowl)).accounts
        return accounts.unsown_ha.sum() / accounts.area_ha.sum()

    assert unsown() < 0.3 < 0.5 < unsown(well="lowest")


@pytest.mark.parametrize(
    ("ground", "readings", "between"),
    [
        ((93.3, 91.8, 91.2), (2.68, 0.71), 1.33),  # Table 1 of Zellner et al. (2020)
        ((93.0, 91.0, 93.0), (1.5, 1.5), -0.5),  # a lagoon between two rises
        ((150.0, 125.0, 100.0), (3.0, 3.0), 3.0),  # a hillside
    ],
)
def test_the_first_table_follows_from_heads(scenario, tmp_path, ground, readings, between):
    line = np.interp(np.arange(11), [0, 5, 10], ground)
    heights = np.array([np.full(11, max(ground[0], line[5])), line, line])
    heights = np.vstack([heights, heights[:1]]) if between < 0 else np.array([line] * 4)
    header = "ncols 11\nnrows 4\nxllcorner 0\nyllcorner 0\ncellsize 50"
    np.savetxt(tmp_path / "dem.asc", heights, "%.2f", header=header, comments="")
    (tmp_path / "wells.csv").write_text("x,y,depth_m\n25,125,{}\n525,125,{}\n".format(*readings))
    keys = {"terrain.dem": "dem.asc", "groundwater.initial_depth_m": "wells.csv"}
    model = LandscapeModel(scenario(keys, tmp_path))
    depth = model.map("water_table_depth") - model.map("ponded_depth")
    assert depth[1, 5] == pytest.approx(between, abs=0.15)
