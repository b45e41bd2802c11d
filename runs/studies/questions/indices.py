"""Designs in the unit cube, and the indices that the results at their points give.

A design is made of groups of points. A group in which a run failed is left out whole.
"""

import warnings
from typing import Any

import numpy as np

MORRIS_LEVELS, RESAMPLES = 4, 200
Indices = dict[str, np.ndarray]


def _problem(factors: int) -> dict[str, Any]:
    names = [f"x{number}" for number in range(factors)]
    return {"num_vars": factors, "names": names, "bounds": [[0.0, 1.0]] * factors}


def group_size(method: str, factors: int) -> int:
    return {"morris": factors + 1, "sobol": factors + 2, "screening": 1}[method]


def design(
    method: str, factors: int, samples: int, seed: int, *, as_released: bool = False
) -> np.ndarray:
    """As [point, factor]."""
    seed = _small(seed)
    if method == "morris":
        from SALib.sample import morris

        return morris.sample(_problem(factors), samples, MORRIS_LEVELS, seed=seed)
    if method == "sobol":
        from SALib.sample import sobol

        return sobol.sample(_problem(factors), samples, calc_second_order=False, seed=seed)
    return latin_hypercube(factors, samples, np.random.default_rng(seed), as_released)


def latin_hypercube(
    factors: int, samples: int, random: np.random.Generator, as_released: bool
) -> np.ndarray:
    if as_released:  # the journals of release 0.1 hold runs at just these points
        strata = random.permuted(np.tile(np.arange(samples), (factors, 1)), axis=1).T
        return (strata + random.random((samples, factors))) / samples
    from scipy.stats import qmc

    return qmc.LatinHypercube(factors, seed=random).random(samples)  # pyright: ignore


def _small(seed: int) -> int:
    """SALib takes 32 bits, and reads 0 as no seed."""
    return seed % (2**32 - 1) + 1


def indices(method: str, points: np.ndarray, results: np.ndarray, seed: int) -> Indices | None:
    """Each index by factor, or None if too few groups are whole or the result never varies."""
    factors = points.shape[1]
    size = group_size(method, factors)
    kept = np.repeat(np.isfinite(results).reshape(-1, size).all(axis=1), size)
    points, results, groups = points[kept], results[kept], int(kept.sum()) // size
    if groups < 4 or np.ptp(results) <= 1e-12 * np.abs(results).max():
        return None
    options: dict[str, Any] = {"num_resamples": RESAMPLES, "seed": _small(seed)}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if method == "morris":
            from SALib.analyze import morris

            found: Any = morris.analyze(
                _problem(factors), points, results, num_levels=MORRIS_LEVELS, **options
            )
            names = {"mu_star": "mu_star", "mu_star_conf": "mu_star_error", "mu": "mu"}
            names["sigma"] = "sigma"
        elif method == "sobol":
            from SALib.analyze import sobol

            found = sobol.analyze(_problem(factors), results, calc_second_order=False, **options)
            names = {"ST": "total", "ST_conf": "total_error", "S1": "first"}
            names["S1_conf"] = "first_error"
        else:
            sums = Correlations()
            for point, result in zip(points, results, strict=True):
                sums.add(point, np.array([result]))
            r = sums.r()[:, 0]
            found = {"r": r, "error": 1.96 * (1 - r**2) / np.sqrt(groups - 3)}
            names = {"r": "r", "error": "r_error"}
    whole = {"samples": np.full(factors, groups)}
    return {ours: np.asarray(found[theirs], float) for theirs, ours in names.items()} | whole


class Correlations:
    """Pearson's r of each input with a series at each time (Ford and Flynn 2005), run by run."""

    def __init__(self) -> None:
        self._count = 0
        self._x: Any = 0.0
        self._y: Any = 0.0
        self._xx: Any = 0.0
        self._yy: Any = 0.0
        self._xy: Any = 0.0

    def add(self, inputs: np.ndarray, series: np.ndarray) -> None:
        """Welford's update, which keeps its digits."""
        self._count += 1
        dx, dy = inputs - self._x, series - self._y
        self._x, self._y = self._x + dx / self._count, self._y + dy / self._count
        self._xx = self._xx + dx * (inputs - self._x)
        self._yy = self._yy + dy * (series - self._y)
        self._xy = self._xy + np.outer(dx, series - self._y)

    def r(self) -> np.ndarray:
        """As [input, time], with NaN where the series is the same in every run."""
        varies = self._yy > self._count * (1e-12 * self._y) ** 2
        with np.errstate(all="ignore"):
            return np.where(varies, self._xy / np.sqrt(np.outer(self._xx, self._yy)), np.nan)
