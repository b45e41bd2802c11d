"""One fit of a problem: its best values, how sure they are, and what they predict."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from ...inputs.errors import InputError
from ...inputs.observations.series import Floats
from ..driver import Progress
from .bands import Band, band_of
from .intervals import Intervals, estimate
from .parameters import values_at
from .problem import Problem
from .search import NothingRuns, Search, slopes

RUNS_PER_PARAMETER, INTERVAL_STEP = 200, 0.005
# Draws from the priors, and the best of them that are refined. A large site gets none.
DRAWS, STARTS, MOST_CELL_DAYS = 40, 5, 500_000


class Fit(NamedTuple):
    problem: Problem
    positions: Floats
    values: dict[str, float]
    misfit: float
    intervals: Intervals
    bands: list[Band]
    """For each of the problem's targets."""


def fit(problem: Problem, tell: Progress, earlier: Mapping[str, float] | None = None) -> Fit:
    """`earlier` are values that fitted a part of the same readings."""
    search = _search(problem, tell, earlier)
    best, targets = search.best, problem.targets
    tell("Drawing the bands", 0, 0)
    wholes = problem.simulated(best, targets, date.max)

    def joined(wholes: list[Floats]) -> Floats:
        pairs = zip(targets, wholes, strict=True)
        return np.concatenate([*wholes, *(t.residuals(own) for t, own in pairs if t.fitted.any())])

    def joined_at(positions: Floats) -> Floats | None:
        try:
            return joined(problem.simulated(positions, targets, date.max))
        except Exception:  # As for any candidate.
            return None

    steps = np.maximum(INTERVAL_STEP, [parameter.least_step for parameter in problem.parameters])
    found = slopes(joined_at, best, joined(wholes), steps, both=True)
    *changes, jacobian = np.split(found, np.cumsum([whole.size for whole in wholes]))
    variance = search.misfit / problem.independent
    intervals = estimate(jacobian, search.best_residuals, problem.sizes, search.firmness, variance)
    bands = [
        band_of(target, whole, own, intervals.covariance)
        for target, whole, own in zip(targets, wholes, changes, strict=True)
    ]
    return Fit(problem, best, values_at(problem.parameters, best), search.misfit, intervals, bands)


def _search(problem: Problem, tell: Progress, earlier: Mapping[str, float] | None) -> Search:
    settings, parameters, site = problem.settings, problem.parameters, problem.site
    start, steps = np.array([(p.start, p.least_step) for p in parameters]).T

    def scores(positions: Floats) -> Floats:
        return np.array([p.score(at) for p, at in zip(parameters, positions, strict=True)])

    starts = [start]
    if earlier:
        known = [p.position(earlier[p.key]) if p.key in earlier else p.start for p in parameters]
        starts.insert(0, np.clip(known, 0, 1))
    search = Search(problem.residuals, starts[0], steps, scores, problem.independent)
    method = settings.search.method or ("starts" if problem.is_chosen else "global")
    try:
        if method == "global":
            runs = settings.search.runs or RUNS_PER_PARAMETER * len(parameters)
            problem.on_trial = lambda: tell("Searching", len(problem.trials), runs)
            search.evolve(runs, settings.seed)
        problem.on_trial = lambda: tell("Refining", len(problem.trials), 0)
        if method == "starts" and site.terrain.cells * site.days <= MOST_CELL_DAYS:
            rng = np.random.default_rng(settings.seed)
            draws = [np.array([p.drawn(rng) for p in parameters]) for _ in range(DRAWS)]
            search.race([*starts, *search.best_of(draws, 2 if earlier else STARTS)])
        search.refine(roughly=method == "starts")
    except NothingRuns:
        raise InputError(
            f"parameters: none of the first {len(problem.trials)} candidate(s) could run, so "
            f"change their ranges or starts. The first failed with: {problem.trials[0].error}"
        ) from None
    return search
