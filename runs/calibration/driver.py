"""One calibration, from its file to its results."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ...inputs.errors import InputError
from ...landscape.landscape import Landscape
from ..driver import Progress, inputs_of, run, run_anew
from ..states import site_of
from . import outcome
from .folder import CalibrationFolder
from .intervals import estimate
from .outcome import Calibration
from .parameters import values_at
from .problem import Problem
from .report.words import in_words, words_in
from .search import NothingRuns, Search
from .settings import load_calibration

RUNS_PER_PARAMETER = 200


def calibrate(
    file: Path | str,
    out: Path | str | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Calibration:
    """Fit a scenario's keys to observations, as a calibration file asks.

    `changes` are dotted keys to set, as `--set` does. Without `out` no file is written and no
    report drawn. Bad input raises `InputError` before the search starts.
    """
    tell, folder = (
        progress or (lambda *_: None),
        None if out is None else CalibrationFolder(Path(out)),
    )
    settings, scenario = load_calibration(Path(file), changes or {})
    if folder:
        folder.check_free([Path(file)], report=report, overwrite=overwrite)
    tell("Reading the inputs", 0, 0)
    problem = Problem(settings, scenario)
    with folder.owned.held() if folder else nullcontext():
        if folder:
            inputs = [*inputs_of(problem.site), *(entry.file for entry in settings.observations)]
            folder.check_free(inputs, report=report, overwrite=overwrite)
        search = _search(problem, tell)
        intervals = estimate(search.jacobian(), search.best_residuals, problem.sizes)
        values = values_at(problem.parameters, search.best)
        fitted = problem.scenario.changed(values)
        if folder:
            best = run_anew(folder.best, fitted, report, overwrite, tell)
        else:
            best = run(fitted, progress=progress)

        landscape = Landscape(site_of(fitted))
        simulated = [
            target.simulated(best, landscape, np.ones(target.days.size, bool))
            for target in problem.targets
        ]
        scores = outcome.score_table(problem, simulated)
        cautions = outcome.cautions(problem, search.best, intervals, scores)
        result = Calibration(
            values=values,
            parameters=outcome.parameter_table(problem, search.best, intervals),
            scores=scores,
            comparison=outcome.comparison_table(problem, simulated),
            trials=outcome.trial_table(problem),
            warnings=[in_words(caution, words_in("en")) for caution in cautions]
            + problem.warnings
            + best.summary["warnings"],
            best=best,
            folder=folder.path if folder else None,
        )
        if folder:
            html = None
            if report:
                tell("Drawing the report", 0, 0)
                from .report.page import report_html

                html = report_html(result, problem, landscape, intervals, cautions)
            facts = {"title": settings.title or scenario.title, "seed": settings.seed}
            facts |= {"runs": len(problem.trials), "misfit": search.cost}
            facts |= {"independent_readings": intervals.independent_readings}
            folder.write(result, facts, html)
    return result


def _search(problem: Problem, tell: Progress) -> Search:
    settings, parameters = problem.settings, problem.parameters
    start, steps = np.array([(p.start, p.least_step) for p in parameters]).T
    search = Search(problem.residuals, start, steps)
    try:
        if settings.search.method == "global":
            runs = settings.search.runs or RUNS_PER_PARAMETER * len(parameters)
            problem.on_trial = lambda: tell("Searching", len(problem.trials), runs)
            search.evolve(runs, settings.seed)
        problem.on_trial = lambda: tell("Refining", len(problem.trials), 0)
        search.refine()
    except NothingRuns:
        raise InputError(
            f"parameters: none of the first {len(problem.trials)} candidate(s) could run, so "
            f"change their ranges or starts. The first failed with: {problem.trials[0].error}"
        ) from None
    return search
