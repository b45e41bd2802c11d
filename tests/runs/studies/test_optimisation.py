import numpy as np
import pytest
from phreatic.landscape.site import read_site
from phreatic.runs import InputError, run, study
from phreatic.runs.studies.questions.placement import Layouts
from phreatic.runs.studies.questions.search import evolve

RAIN = """[optimise]
maximise = "rain_mm_year"
ranges.weather.rain_scale = [0.5, 2]
candidates = 16
test_replicates = 3
"""


def test_evolution_finds_a_peak_within_its_budget():
    tried = []

    def costs(points):
        tried.extend(points)
        return ((points - [0.3, 0.8]) ** 2).sum(axis=1)

    evolve(costs, 2, 200, seed=1)
    assert len(tried) == 200
    assert np.abs(np.array(tried) - [0.3, 0.8]).sum(axis=1).min() < 0.005


def test_a_limit_holds_and_the_winner_is_judged_on_later_years(write, record):
    changes = record(1, 1, 2, 2) | {"optimise.at_most.rain_mm_year": 550, "optimise.candidates": 48}
    results = study(write(RAIN), changes=changes)
    scale = results.best.weather.rain_scale
    assert 530 < 365.5 * scale <= 550
    cases = results.tables["cases"].set_index("case")["rain_mm_year"]
    assert cases.to_dict() == pytest.approx({"best": 730 * scale, "unchanged": 730})
    gain = results.tables["differences"].iloc[0]
    assert gain["difference_in_search"] == pytest.approx(365.5 * (scale - 1))
    assert "breaks its limit in the test" in results.summary["findings"][-1]


def test_resampled_years_are_kept_apart(write, record):
    runs = study(write(RAIN), changes=record(1, 1, 2, 2) | {
        "weather.resample_years": "all", "time.start": "2001-05-01", "time.end": "2003-04-30"
    }).runs  # fmt: skip
    daily_mm = runs["rain_mm_year"] / runs["weather.rain_scale"].fillna(1) / 365
    assert daily_mm.tolist() == pytest.approx(np.where(runs["stage"] == "test", 2, 1))


def test_repeated_years_leave_nothing_to_judge_on(write, record):
    with pytest.raises(InputError, match="no other weather"):
        study(write(RAIN), changes=record(1, 1) | {"weather.repeat_years": [1990]})


def test_the_search_finds_a_layout_that_no_simple_rule_gives(scenario):
    halves = [{"name": "A", "land": {"rows": [0, 1]}}, {"name": "B"}]
    terrain = {"rows": 5, "columns": 4, "slope": 0.01}
    layouts = Layouts(read_site(scenario({"terrain": terrain, "farmers": halves})), 0.25, None)
    wanted, tried = np.isin(np.arange(20), [1, 7, 8, 14, 19]), []

    def costs(candidates):
        tried.extend(candidates)
        return (np.array(candidates) != wanted).sum(axis=1)

    layouts.search(costs, 400, seed=1)
    assert len(tried) == 400
    assert {(one[:8].sum(), one[8:].sum()) for one in tried} == {(2, 3)}
    assert any((one == wanted).all() for one in tried)


def test_pasture_is_placed_and_judged_beside_the_simple_rules(write, tmp_path):
    text = "[optimise]\npasture_share = 0.25\ncandidates = 16\ntest_replicates = 3\n"
    changes = {"terrain": {"rows": 4, "columns": 3, "shape": "dunes", "boundary": "closed"}}
    results = study(write(text), tmp_path / "out", changes=changes)
    runs, gains = (
        results.runs,
        results.tables["differences"].query("metric == 'profit_per_ha_year'"),
    )
    assert gains["baseline"].tolist() == ["random", "lowest", "highest", "none"]
    assert (gains["difference_in_search"].iloc[1:3] >= 0).all()
    seeds = runs.groupby("stage")["seed"].agg(set)
    assert (seeds["search"], seeds["test"]) == ({1}, {2, 3, 4})
    assert set(runs.query("case != 'none'")["area_fraction.pasture"]) == {0.25}

    again = run(tmp_path / "out/best.toml", changes={"seed": 3}).summary["farmers"][0]
    (profit,) = runs.query("case == 'best' and seed == 3")["profit_per_ha_year"]
    assert again["profit_per_ha_year"] == pytest.approx(profit, rel=1e-3)
