"""Calibration from a scenario and a file of wells alone: its priors, held-out scores and bands."""

import sys

import numpy as np
import pandas as pd
import pytest
import tomli_w
from numpy.testing import assert_allclose
from phreatic.runs import InputError, calibrate, run
from phreatic.runs.calibration.intervals import estimate
from phreatic.runs.calibration.outcome import Caution
from phreatic.runs.calibration.problem import Problem
from phreatic.runs.calibration.report.words import in_words, words_in
from phreatic.runs.calibration.request import read_request
from phreatic.runs.calibration.search import Search
from phreatic.runs.cli import main
from phreatic.runs.language.translation import translated
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

PORES, FRINGE = "soil.large_pores", "soil.capillary_fringe_m"
DAYS = pd.date_range("2001-05-01", "2007-04-30")
GRID = {"terrain": {"rows": 2, "columns": 2}, "wells": [{"name": "W", "row": 0, "column": 0}]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A well that is no run of ours: a linear reservoir under rain less ET0, with 3 cm of noise."""
    folder, rng = tmp_path_factory.mktemp("site"), np.random.default_rng(5)
    rain = rng.exponential(6, DAYS.size) * (rng.random(DAYS.size) < 0.4)
    et0 = 1.7 + 1.3 * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365)
    pd.DataFrame({"date": DAYS, "rain_mm": rain, "et0_mm": et0}).to_csv(
        folder / "weather.csv", index=False
    )
    depth = 2 - lfilter([1e-3 / 0.15], [1, -0.99], rain - et0) + rng.normal(0, 0.03, DAYS.size)
    pd.DataFrame({"date": DAYS, "well": "W", "depth_m": depth})[365:-200:10].to_csv(
        folder / "wells.csv", index=False
    )
    scenario = {"weather": {"file": "weather.csv", "latitude": -35}}
    (folder / "site.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
    return folder


def problem(folder, changes, wells="wells.csv"):
    return Problem(read_request(folder / "site.toml", folder / wells, changes))


def chosen(folder, changes):
    return {parameter.key: parameter for parameter in problem(folder, changes).parameters}


def rewritten(folder, change):
    change(pd.read_csv(folder / "wells.csv")).to_csv(folder / "changed.csv", index=False)
    return folder / "changed.csv"


def only(folder, key, bounds):
    """Changes that leave one key to fit."""
    held = {f"parameters.{other}": None for other in chosen(folder, {})}
    held |= {"groundwater.ditch_depth_m": 2}
    return held | {f"parameters.{key}": bounds, "search.method": "local"}


def test_a_well_of_another_model_is_predicted(folder, tmp_path, monkeypatch):
    words = ["calibrate", folder / "site.toml", "--wells", folder / "wells.csv", "--out", tmp_path]
    monkeypatch.setattr("phreatic.runs.calibration.fit.STARTS", 1)
    monkeypatch.setattr("phreatic.runs.calibration.search.HEATS", 1)
    monkeypatch.setattr(sys, "argv", ["phreatic", *map(str, words), "--no-report"])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0
    scores = pd.read_csv(tmp_path / "scores.csv").set_index("period")
    assert scores.loc["validation", "readings"] == pytest.approx(163 / 4, abs=1)
    assert scores.loc["validation", "nse"] > 0.9
    assert 0.65 < scores.loc["validation", "in_band"] <= 1
    assert 0.75 < scores.loc["calibration", "in_band"] < 0.95
    bands = pd.read_csv(tmp_path / "bands.csv", parse_dates=["date"])
    assert bands["date"].tolist() == DAYS.tolist()
    assert_allclose(run(tmp_path / "best").wells["W"], bands["simulated"], atol=1e-6)
    assert (bands["p90"] - bands["p10"])[365:].between(0.05, 0.5).all()


def test_held_out_readings_do_not_touch_their_prediction(folder):
    def sunk(rows):
        return rows.assign(depth_m=rows["depth_m"] + 2.5 * (rows.index > 130))

    changes = only(folder, PORES, [0.02, 0.4])
    plain, spoilt = (
        calibrate(folder / "site.toml", wells=wells, changes=changes)
        for wells in (folder / "wells.csv", rewritten(folder, sunk))
    )
    assert plain.comparison["predicted"].count() == 41
    assert_allclose(spoilt.comparison["predicted"], plain.comparison["predicted"], atol=1e-12)
    assert spoilt.values != pytest.approx(plain.values, rel=0.01)
    last = [result.bands.eval("p90 - p10").iloc[-1] for result in (plain, spoilt)]
    assert last[1] > 1.3 * last[0]


def test_a_key_on_which_the_readings_say_nothing_keeps_its_prior(folder):
    key = "crops.maize.peak_kcb"
    changes = only(folder, key, {"min": 0.5, "max": 2, "likely": [0.9, 1.1], "start": 1.8})
    row = calibrate(folder / "site.toml", wells=folder / "wells.csv", changes=changes).parameters
    assert_allclose(row.loc[0, ["value", "low", "high"]].astype(float), [1, 0.9, 1.1], atol=0.005)


def test_the_search_finds_the_mode_of_the_posterior():
    readings = np.array([0.6, 0.9, 0.7, 1.0, 0.8])
    search = Search(lambda x: x - readings, np.ones(1), np.zeros(1), lambda x: (x - 0.3) / 0.2, 5)
    search.refine()
    exact = minimize_scalar(
        lambda x: 5 * np.log(((x - readings) ** 2).sum()) + ((x - 0.3) / 0.2) ** 2, (0.5, 1)
    )
    assert search.best[0] == pytest.approx(exact.x, abs=2e-3)


def test_a_prior_and_readings_add_their_precisions():
    errors = np.tile([0.1, -0.1], 2000)
    found = estimate(np.ones((4000, 1)), errors, [4000], np.array([800.0]), 0.01)
    assert found.covariance[0, 0] == pytest.approx(1 / (4000 / 0.01 + 800**2), rel=0.01)


def test_what_the_scenario_states_is_the_centre_of_a_prior(folder):
    assert chosen(folder, {})[PORES].prior.centre == 0.12
    assert chosen(folder, {PORES: 0.05})[PORES].prior.centre == 0.05
    fringes = [chosen(folder, {"soil.texture": kind})[FRINGE] for kind in ("sand", "clay")]
    assert fringes[0].prior.centre < 0.8 < fringes[1].prior.centre
    assert PORES not in chosen(folder, {f"parameters.{PORES}": None})


@pytest.mark.parametrize(
    "changes",
    [
        {"soil.column": "bucket"},
        {"soil.column": "richards", "soil.texture": "loam"},
        {"defaults": "idealised", "surface.runoff": "fraction"},
        GRID,
    ],
)
def test_the_keys_chosen_suit_the_scenario(folder, changes):
    asked = problem(folder, changes | {"time.start": "2006-01-01"})
    values = {p.key: p.value(p.start) for p in asked.parameters}
    warnings = run(asked.scenario, changes=values).summary["warnings"]
    assert len(values) > 6 and not [text for text in warnings if "no effect" in text]
    assert ("groundwater.conductivity_m_day" in values) == (changes is GRID)


def test_a_map_is_not_replaced_by_a_number(folder):
    asked = problem(folder, GRID)
    size = asked.site.terrain.cell_size_m
    header = f"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize {size}\n"
    (folder / "pores.asc").write_text(header + "0.1 0.2\n0.1 0.2\n", encoding="utf-8")
    asked = problem(folder, GRID | {PORES: str(folder / "pores.asc")})
    assert PORES not in [parameter.key for parameter in asked.parameters]
    assert any("come from maps" in text for text in asked.warnings)


def test_the_run_covers_the_readings_and_not_the_longest_weather(folder):
    weather = pd.read_csv(folder / "weather.csv")
    weather.loc[1400:1600, "rain_mm"] = np.nan
    weather.to_csv(folder / "gap.csv", index=False)
    late = rewritten(folder, lambda rows: rows[130:])
    site = problem(folder, {"weather.file": str(folder / "gap.csv")}, late).site
    assert DAYS[1560].date() < site.start <= DAYS[1665].date() and site.end == DAYS[-1].date()


def test_a_deep_well_gets_an_aquifer_and_one_of_other_years_is_left_out(folder):
    def two(rows):
        old = rows.assign(well="Old", date=pd.to_datetime(rows["date"]) - pd.Timedelta(days=4000))
        return pd.concat([rows.assign(depth_m=rows["depth_m"] + 14), old.astype({"date": str})])

    asked = problem(folder, {}, rewritten(folder, two))
    assert asked.scenario.groundwater.thickness_m > 20 and len(asked.targets) == 1
    assert any("'Old' has no reading" in text for text in asked.warnings)
    with pytest.raises(InputError, match="the aquifer ends at 12"):
        problem(folder, {"groundwater.thickness_m": 12}, "changed.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.assign(depth_m=100 * rows["depth_m"]), 'observations.unit = "cm"'),
        (lambda rows: rows.assign(depth_m=100 - rows["depth_m"]), "heights above a datum"),
        (lambda rows: rows.assign(well="P", x=5e4, y=0), "outside"),
        (lambda rows: rows[:4], "4 reading.* cannot fix"),
    ],
)
def test_faults_of_the_readings_are_named(folder, change, message):
    with pytest.raises(InputError, match=message):
        calibrate(folder / "site.toml", wells=rewritten(folder, change), changes=GRID)


def test_fitting_roots_makes_low_flows_count(folder):
    """Floods ask for one rate of seepage and low flows for another."""
    key, ditch = "groundwater.seepage_mm_day", {"groundwater.ditch_depth_m": 2}
    daily = run(folder / "site.toml", changes=ditch).daily
    flow = daily["ditch_outflow_mm"] + daily["surface_outflow_mm"]
    flow *= np.where(flow > flow.quantile(0.9), 2, 1)
    pd.DataFrame({"date": daily["date"], "q_mm": flow}).to_csv(folder / "q.csv", index=False)
    entry = {"file": "q.csv", "kind": "discharge", "unit": "mm/day"}
    tables = {"scenario": "site.toml", "parameters": {key: [-2, 2]}, "observations": [entry]}
    (folder / "fit.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    changes = ditch | {"search.method": "local", "hold_out_share": 0}
    usual, plain, logarithm = (
        calibrate(folder / "fit.toml", changes=changes | more).values[key]
        for more in ({}, *({"observations.0.transform": name} for name in ("none", "log")))
    )
    assert abs(logarithm) < abs(usual) < abs(plain)


@pytest.mark.parametrize("name", ["worse_later", "no_skill_later", "no_skill", "unlikely"])
def test_a_failure_reaches_the_terminal_in_spanish(name):
    caution = Caution(name, {"series": "W", "key": PORES, "n_from": 0.85, "n_to": -0.5})
    english, spanish = (in_words(caution, words_in(code)) for code in ("en", "es"))
    assert translated(english, "es") == spanish
