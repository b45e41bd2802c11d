"""The paper's crop, budget and calibration, and the two other solvers."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from numpy.testing import assert_allclose
from phreatic.runs import LandscapeModel, calibrate, copy_example, run

BENCHMARKS = Path(__file__).parents[3] / "benchmarks" / "richards"
QUICK = {"soil.grid": "landscape", "seasons": []}


@pytest.mark.parametrize(
    ("suction", "storage_cm"), [(1, 142.91), (3.3, 131.89), (6, 124.35), (80, 89.20)]
)
def test_the_profiles_storage_at_an_even_suction(suction, storage_cm):
    changes = {"soil.initial_suction_m": suction, "time.end": "2008-01-01"}
    day = run("nasta", changes=changes).daily.iloc[0]
    first = day.soil_water_mm + day.ponded_mm - day.storage_change_mm
    assert first == pytest.approx(10 * storage_cm, abs=0.06)


def test_the_crops_curves_are_the_papers_lines(weather_file):
    model = LandscapeModel("nasta", QUICK | weather_file(np.full(365, 10.0), 5.0, "2009-01-01"))
    roots = []
    while model.running:
        model.step()
        roots.append(model.map("root_depth").item())
    daily, day = model.results().daily, np.arange(1, 366)
    stages = [day < 130, day <= 196, day <= 214, day <= 305]
    kc = np.select(stages, [0.1, 0.0144 * day - 1.77, 1.05, 3.59 - 0.0118 * day], 0.1).clip(0)
    leaves = np.select(stages, [0, 0.083 * day - 10.83, 5.5, 18.79 - 0.062 * day], 0).clip(0)
    bare = np.exp(-0.463 * leaves)
    assert_allclose(daily.potential_evaporation_mm, 5 * kc * bare, atol=0.003)
    assert_allclose(daily.potential_transpiration_mm, 5 * kc * (1 - bare), atol=0.003)
    assert_allclose(roots[129:304], (0.776 * day[129:304] - 100.86) / 100, atol=0.001)
    peak = daily.iloc[204]
    assert peak.potential_evaporation_mm / 5.25 == pytest.approx(0.0783554, abs=1e-7)
    assert peak.interception_mm == pytest.approx(1.19650, abs=1e-5)
    assert not daily.interception_mm[leaves == 0].any()


def test_table_5_under_made_weather(tmp_path):
    table5 = runpy.run_path(str(BENCHMARKS / "table5.py"))
    ours, paper = table5["ensemble"](20, tmp_path), table5["PAPER"]
    assert_allclose(ours.transpiration_mm, paper.transpiration_mm, rtol=0.15)
    assert (ours.evaporation_mm >= 0.95 * ours.potential_evaporation_mm).all()
    stress = ours.stress_mm / ours.potential_transpiration_mm
    assert stress[2012] > 0.5
    assert stress.drop(2012).max() < 0.3
    assert list(ours.index[ours.most_suction_m > 80]) == [2012]
    assert (1 - ours.last_storage_mm / ours.first_storage_mm).idxmax() == 2012
    assert ours.drainage_mm[2012] < 10
    lost = ours[["interception_mm", "runoff_mm", "drainage_mm", "evaporation_mm"]].sum(axis=1)
    gained = ours.last_storage_mm - ours.first_storage_mm
    assert_allclose(ours.rain_mm - lost - ours.transpiration_mm, gained, atol=1e-6)


def test_calibration_recovers_the_four_tortuosities(tmp_path):
    scenario, truth = copy_example("nasta", tmp_path), [-1.56, -0.0137, 3.91, 5.01]
    scenario.write_text(scenario.read_text("utf-8").replace('"fine"', '"landscape"'), "utf-8")
    sensors = run(scenario).sensors[::3]
    names = [name for name in sensors if name.startswith("suction")]
    noise = 10 ** np.random.default_rng(1).normal(0, 0.02, sensors[names].shape)
    readings = sensors[names].clip(lower=0.01) * noise
    readings.assign(date=sensors["date"]).to_csv(tmp_path / "probes.csv", index=False)
    entry = {"file": "probes.csv", "kind": "suction", "unit": "m", "strays": "keep"}
    fit = {
        "scenario": "scenario.toml",
        "parameters": {
            f"soil.layers.{n}.tortuosity": {"min": -4, "max": 9, "start": 0.5} for n in range(4)
        },
        "observations": [entry | {"column": name, "sensor": name.split("_")[1]} for name in names],
        "search": {"method": "local"},
    }
    (tmp_path / "fit.toml").write_text(tomli_w.dumps(fit), encoding="utf-8")
    found = calibrate(tmp_path / "fit.toml").parameters
    assert_allclose(found["value"], truth, atol=0.2)


def test_the_report_shows_the_profile_and_the_seasons(tmp_path):
    changes = QUICK | {"time.end": "2008-12-31", "output.language": "es"}
    results = run("nasta", tmp_path, changes=changes)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    transpired = results.summary["growing_seasons"][0]["transpiration_mm"]
    assert transpired == pytest.approx(results.daily.transpiration_mm.sum())
    section = page.partition('id="profile-section"')[2].partition("</section>")[0]
    assert all(text in section for text in ("244cm", "data:image/png", f">{transpired:.0f}<"))


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize(("grid", "transpiration"), [("fine", 0.01), ("landscape", 0.03)])
def test_against_swap(grid, transpiration):
    references = runpy.run_path(str(BENCHMARKS / "references.py"))
    errors = pd.Series(references["layered"](grid)).abs()
    assert errors.transpiration_mm < transpiration
    assert errors.evaporation_mm < 0.01
    assert errors.drainage_mm < 0.1
    cases = list(references["water_table"](grid))
    assert len(cases) >= 9
    assert all(depth_cm < 3 and abs(vapour) < 0.03 for _, depth_cm, vapour in cases)


def test_half_as_much_rain_again_on_the_papers_soil():
    daily = run("nasta", changes={"weather.rain_scale": 1.5, "seasons": []}).daily
    assert daily.soil_water_mm.max() > 1513  # saturated throughout
    assert daily.surface_outflow_mm.sum() > 0
    assert daily.solver_residual_mm.max() < 0.001
