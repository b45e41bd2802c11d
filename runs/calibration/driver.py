"""One calibration, from its file to its results."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from ..driver import Progress, inputs_of, run, run_anew
from . import outcome
from .bands import widened
from .fit import Fit, fit
from .folder import CalibrationFolder
from .outcome import Calibration
from .problem import Problem
from .report.words import in_words, words_in
from .request import read_request


def calibrate(
    file: Path | str,
    out: Path | str | None = None,
    *,
    wells: Path | str | None = None,
    changes: Mapping[str, Any] | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Calibration:
    """Fit a scenario's keys to observations, as a calibration file asks.

    With a file of `wells`, `file` may be a scenario, and the keys to fit are chosen to suit them.
    `changes` are dotted keys to set, as `--set` does. Without `out` no file is written and no
    report drawn. Bad input raises `InputError` before the search starts.
    """
    tell, folder = (
        progress or (lambda *_: None),
        None if out is None else CalibrationFolder(Path(out)),
    )
    request = read_request(Path(file), None if wells is None else Path(wells), changes or {})
    settings, scenario = request.settings, request.scenario
    if folder:
        folder.check_free([Path(file)], report=report, overwrite=overwrite)
    tell("Reading the inputs", 0, 0)
    problem = Problem(request)
    with folder.owned.held() if folder else nullcontext():
        if folder:
            inputs = [*inputs_of(problem.site), *(entry.file for entry in settings.observations)]
            folder.check_free(inputs, report=report, overwrite=overwrite)
        final, trial = _fits(problem, tell)
        fitted = problem.scenario.changed(final.values)
        if folder:
            best = run_anew(folder.best, fitted, report, overwrite, tell)
        else:
            best = run(fitted, progress=progress)

        scores = outcome.score_table(final, trial)
        cautions = outcome.cautions(final, scores)
        result = Calibration(
            values=final.values,
            parameters=outcome.parameter_table(final),
            scores=scores,
            comparison=outcome.comparison_table(final, trial),
            bands=outcome.band_table(final),
            trials=outcome.trial_table(problem),
            warnings=[in_words(caution, words_in("en")) for caution in cautions]
            + list(dict.fromkeys(problem.warnings))
            + best.summary["warnings"],
            best=best,
            folder=folder.path if folder else None,
        )
        if folder:
            html = None
            if report:
                tell("Drawing the report", 0, 0)
                from .report.page import report_html

                html = report_html(result, final, trial, cautions)
            facts = {"title": settings.title or scenario.title, "seed": settings.seed}
            facts |= {"runs": len(problem.trials), "misfit": final.misfit}
            facts |= {"independent_readings": final.intervals.independent_readings}
            folder.write(result, facts, html)
    return result


def _fits(problem: Problem, tell: Progress) -> tuple[Fit, Fit]:
    """That to all the readings allowed, and that which is scored on others. They may be one."""
    if not (earlier := problem.without_latest()):
        return (only := fit(problem, tell)), only
    trial = fit(earlier, tell)
    final = fit(problem, tell, trial.values)
    bands = [
        widened(band, target, tried.misses(held, "validation"))
        for band, target, tried, held in zip(
            final.bands, problem.targets, trial.bands, earlier.targets, strict=True
        )
    ]
    return final._replace(bands=bands), trial
