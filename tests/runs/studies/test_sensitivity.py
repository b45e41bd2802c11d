import numpy as np
import pytest
from phreatic.runs import study
from phreatic.runs.studies.questions.indices import Correlations, design, indices
from phreatic.runs.studies.questions.ranges import read_ranges

# Each crop is sown once in two years, so profit falls by half of each seed's cost.
COSTS = """metrics = ["profit_per_ha_year", "mean_depth_m"]
[sensitivity.ranges]
crops.soybean.seed_cost_per_ha = [0, 100]
crops.maize.seed_cost_per_ha = [0, 300]
"""


def ishigami(points):
    x, y, z = (2 * np.pi * points - np.pi).T
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def test_sobol_indices_of_ishigamis_function_also_when_runs_fail():
    first = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    together = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    variance = first.sum() + together
    points = design("sobol", 3, 2048, seed=1)
    results = ishigami(points)
    results[[7, 9001]] = np.nan
    found = indices("sobol", points, results, seed=1)
    assert found["samples"][0] == 2046
    assert found["first"] == pytest.approx(first / variance, abs=0.02)
    total = first + together * np.array([1, 0, 1])
    assert found["total"] == pytest.approx(total / variance, abs=0.02)


@pytest.mark.parametrize("method", ["morris", "sobol", "screening"])
def test_the_same_seed_gives_the_same_indices(method):
    def once():
        points = design(method, 3, 16, seed=0)
        return {k: v.tolist() for k, v in indices(method, points, ishigami(points), 0).items()}

    assert once() == once()


def test_morris_gives_the_effect_of_a_whole_range(write, tmp_path):
    results = study(write(COSTS), tmp_path / "out", changes={"sensitivity.samples": 4})
    table = results.tables["indices"]
    assert table["key"].str.split(".").str[1].tolist() == ["maize", "soybean"]
    assert table["mu"].tolist() == pytest.approx([-150, -50])
    assert table["sigma"].tolist() == pytest.approx([0, 0], abs=1e-4)
    assert "Water table depth does not change" in results.summary["findings"][1]
    assert "crops.maize.seed_cost_per_ha" in (tmp_path / "out/report.html").read_text("utf-8")


def test_sobol_shares_out_the_variance_of_the_models_profit(write):
    changes = {"sensitivity.method": "sobol", "sensitivity.samples": 32}
    row = study(write(COSTS), changes=changes).tables["indices"].iloc[0]
    assert row["key"] == "crops.maize.seed_cost_per_ha"
    assert abs(row["total"] - 0.9) < row["total_error"] < 0.5


def test_running_correlations_are_pearsons():
    random, sums = np.random.default_rng(0), Correlations()
    inputs, series = random.random((30, 2)), 1e8 + random.random((30, 4))
    series[:, 3] = 5.0
    for pair in zip(inputs, series, strict=True):
        sums.add(*pair)
    assert sums.r()[:, :3] == pytest.approx(np.corrcoef(inputs.T, series.T[:3])[:2, 2:], abs=1e-6)
    assert np.isnan(sums.r()[:, 3]).all()


def test_screening_shows_the_first_depth_giving_way_to_the_rain(write, tmp_path):
    text = """[sensitivity]
        method = "screening"
        samples = 20
        ranges = { groundwater.initial_depth_m = "25%", weather.rain_scale = "25%" }
    """
    results = study(write(text), tmp_path / "out", changes={"time.end": "2007-04-30"})
    assert results.runs["groundwater.initial_depth_m"].between(1.5, 2.5).all()
    table = results.tables["correlations"].query("output == 'water_table_depth_m'")
    r = table.pivot(index="date", columns="key", values="r")
    assert r.iloc[0]["groundwater.initial_depth_m"] > 0.99
    assert r.iloc[-1]["weather.rain_scale"] < -0.8
    assert abs(r.iloc[-1]["groundwater.initial_depth_m"]) < 0.45
    assert r.index[-1] == "2007-04-30"


def test_a_key_of_whole_numbers_takes_each_equally_often(scenario):
    (days,) = read_ranges(scenario(), {"farmers.0.sowing.wait_days": (9.5, 13.0)}, "ranges")
    values = [days.at(share) for share in (np.arange(8) + 0.5) / 8]
    assert values == [10, 10, 11, 11, 12, 12, 13, 13]
    assert days.at(1.0) == 13


def test_a_percentage_may_be_of_a_default(scenario):
    given = {"soil.large_pores": "50%", "crops.maize.root_depth_m": "25%"}
    pores, roots = read_ranges(scenario(), given, "ranges")
    assert (pores.low, pores.high, roots.low, roots.high) == pytest.approx((0.095, 0.285, 1.5, 2.5))
