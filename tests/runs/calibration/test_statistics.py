import numpy as np
import pytest
from numpy.testing import assert_allclose
from phreatic.runs.calibration.intervals import estimate
from phreatic.runs.calibration.scores import score
from phreatic.runs.calibration.search import NothingRuns, Search, slopes
from scipy.signal import lfilter
from scipy.stats import linregress


def test_scores_worked_by_hand():
    # Means 5 and 4, variances 9 and 5, covariance 6; errors 1, -1, 3, 1 square to a mean of 3.
    scores = score(np.array([2.0, 2, 8, 8]), np.array([1.0, 3, 5, 7]))
    expected = {
        "readings": 4,
        "nse": 0.4,
        "kge": 0.563693,  # r = 0.894427, ratio of spreads 1.341641, ratio of means 1.25
        "rmse": 1.732051,
        "bias": 1,
        "r2": 0.8,
        "theil_bias": 0.333333,
        "theil_variance": 0.194531,  # (3 - 2.236068)² / 3
        "theil_covariance": 0.472136,  # 2 (6.708204 - 6) / 3
    }
    assert scores._asdict() == pytest.approx(expected, abs=2e-6)


def test_scores_that_are_not_defined():
    flat = score(np.array([0.1, 0.2, 0.3]), np.full(3, 0.1))
    assert np.isnan([flat.nse, flat.kge, flat.r2]).all()
    perfect = score(np.array([1.0, 2.0]), np.array([1.0, 2.0]))
    assert (perfect.nse, perfect.kge, perfect.rmse) == (1, 1, 0)
    assert np.isnan(perfect.theil_bias)


def regression(design, noise):
    fitted = np.linalg.lstsq(design, noise)[0]
    return fitted, estimate(design, design @ fitted - noise, [noise.size])


def test_independent_errors_give_the_textbook_interval():
    x, noise = np.linspace(0, 1, 4000), np.random.default_rng(0).normal(size=4000)
    line = linregress(x, noise)
    widths = regression(np.column_stack([x, np.ones_like(x)]), noise)[1].half_widths
    assert_allclose(widths, 1.96 * np.array([line.stderr, line.intercept_stderr]), rtol=0.05)


def test_intervals_hold_the_truth_when_errors_persist():
    time, rng = np.arange(3000), np.random.default_rng(0)
    design = np.column_stack([np.ones(time.size), np.sin(time / 58), time / time.size])
    held, held_if_independent, counts = [], [], []
    for _ in range(200):
        noise = lfilter([1], [1, -0.95], rng.normal(size=time.size)) + rng.normal(size=time.size)
        error, intervals = regression(design, noise)
        held.append(np.abs(error) < intervals.half_widths)
        plain = 1.96 * noise.std() * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
        held_if_independent.append(np.abs(error) < plain)
        counts.append(intervals.independent_readings)
    assert 0.9 < np.mean(held) < 0.99
    assert np.mean(held_if_independent) < 0.4
    # 3000 (1 - 0.95) / (1 + 0.95), over the persistent part's 91 % of the variance.
    assert np.median(counts) == pytest.approx(84, rel=0.2)


def test_parameters_that_cannot_be_told_apart():
    a, b, c, noise = np.random.default_rng(0).normal(size=(4, 200))
    intervals = estimate(np.column_stack([a, c, b, a + b, 0 * a]), noise, [120, 80])
    assert intervals.tangled == [[0, 2, 3]]
    assert intervals.idle.tolist() == [False, False, False, False, True]
    assert intervals.half_widths[1] < 0.2
    assert np.all(intervals.half_widths[[0, 2, 3, 4]] > 1e3)


def two_valleys(positions):
    x, y = positions
    return np.array([10 * (x - 0.2) * (x - 0.9), 0.5 * (x - 0.9), y - 0.3])


def test_the_global_search_leaves_a_valley_that_the_local_one_stays_in():
    local, wide = (Search(two_valleys, np.array([0.1, 1.0]), np.zeros(2)) for _ in range(2))
    local.refine()
    wide.evolve(300, seed=1)
    wide.refine()
    assert_allclose(local.best, [0.2, 0.3], atol=0.01)
    assert_allclose(wide.best, [0.9, 0.3], atol=1e-6)


def test_the_search_keeps_to_its_bounds_and_goes_round_failures():
    tried = []

    def residuals(positions):
        tried.append(positions.copy())
        return None if positions[1] > 0.6 else np.append(positions - [1.4, 0.55], 0.1)

    search = Search(residuals, np.array([0.5, 0.9]), np.zeros(2))
    search.evolve(60, seed=1)
    search.refine()
    assert_allclose(search.best, [1, 0.55], atol=2e-3)
    assert np.min(tried) >= 0 and np.max(tried) <= 1
    found = slopes(residuals, search.best, search.best_residuals, np.full(2, 0.005), both=True)
    assert_allclose(found, np.eye(3, 2), atol=1e-9)


def test_a_search_in_which_nothing_runs_stops_early():
    tried = []
    with pytest.raises(NothingRuns):
        Search(lambda x: tried.append(x), np.full(2, 0.5), np.zeros(2)).evolve(5000, seed=1)
    assert len(tried) < 50
