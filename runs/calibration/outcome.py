"""What a calibration found, as tables and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..results.reader import Results
from .fit import Fit
from .parameters import Parameter
from .priors import LIKELY
from .problem import Problem
from .scores import score

PERIODS = ("calibration", "validation")
# As shares of a parameter's range.
NEAR_A_BOUND, LOOSE = 0.005, 0.8
MOST_FALL_IN_NSE = 0.2
UNLIKELY = 3.5  # standard deviations of a prior
FAILURES = ("no_skill", "worse_later", "no_skill_later")


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each table is the file of that name, as docs/calibration.md describes it."""

    values: dict[str, float]
    """The fitted keys, in the form that `run(scenario, changes=...)` takes."""
    parameters: pd.DataFrame
    scores: pd.DataFrame
    comparison: pd.DataFrame
    bands: pd.DataFrame
    trials: pd.DataFrame
    warnings: list[str]
    best: Results
    folder: Path | None


class Caution(NamedTuple):
    """A warning that can be put in the reader's language: its name and the gaps in its text."""

    name: str
    gaps: dict[str, Any]


def parameter_table(fit: Fit) -> pd.DataFrame:
    def likely(parameter: Parameter, score: float) -> float:
        if not parameter.prior:
            return np.nan
        return min(max(parameter.prior.value(score), parameter.low), parameter.high)

    rows = [
        {
            "key": parameter.key,
            "value": parameter.value(position),
            "low": parameter.value(position - half_width),
            "high": parameter.value(position + half_width),
            "start": parameter.value(parameter.start),
            "min": parameter.low,
            "max": parameter.high,
            "likely_low": likely(parameter, -LIKELY),
            "likely_high": likely(parameter, LIKELY),
        }
        for parameter, position, half_width in zip(
            fit.problem.parameters, fit.positions, fit.intervals.half_widths, strict=True
        )
    ]
    return pd.DataFrame(rows)


def score_table(fit: Fit, trial: Fit) -> pd.DataFrame:
    """`trial` is the fit that did not see the readings of the validation. It may be `fit`."""
    rows = []
    for number, before in enumerate(fit.problem.before):
        for period, scored in zip(PERIODS, (fit, trial), strict=True):
            target, band = scored.problem.targets[number], scored.bands[number]
            if (counted := target.counted(period)).any():
                observed, after = (
                    target.series.values[counted],
                    band.simulated[target.rows[counted]],
                )
                # KGE weighs the bias against the mean, which for a head is set by the datum.
                datum, misses = target.ground_m, band.misses(target, period)
                rows.append(
                    {"series": target.name, "period": period, "unit": target.series.unit}
                    | score(after - datum, observed - datum)._asdict()
                    | {"nse_before": score(before[counted], observed).nse}
                    | {"in_band": np.nan if np.isnan(misses).any() else np.mean(misses <= 1)}
                )
    return pd.DataFrame(rows)


def comparison_table(fit: Fit, trial: Fit) -> pd.DataFrame:
    parts = []
    for number, (target, band) in enumerate(zip(fit.problem.targets, fit.bands, strict=True)):
        is_unseen, rows = trial.problem.targets[number].periods == "validation", target.rows
        columns = {
            "series": target.name,
            "date": target.days,
            "period": target.periods,
            "observed": target.series.values,
            "simulated": band.simulated[rows],
            "stray": target.series.stray,
            "line": target.series.lines,
            "p10": band.low[rows],
            "p90": band.high[rows],
            "predicted": np.where(is_unseen, trial.bands[number].simulated[rows], np.nan),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def band_table(fit: Fit) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {"series": target.name, "date": target.days_of(band.simulated)}
            | {"p10": band.low, "simulated": band.simulated, "p90": band.high}
        )
        for target, band in zip(fit.problem.targets, fit.bands, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


def trial_table(problem: Problem) -> pd.DataFrame:
    return pd.DataFrame([t.values | {"misfit": t.misfit, "error": t.error} for t in problem.trials])


def _failures(problem: Problem, scores: pd.DataFrame) -> Iterator[Caution]:
    for target in problem.targets:
        own = scores[scores["series"] == target.name]
        nse = dict(zip(own["period"], own["nse"], strict=True))
        fitted, later = (nse.get(period, np.nan) for period in PERIODS)
        if fitted <= 0 and any(target is one for one in problem.fitted):
            yield Caution("no_skill", {"series": target.name})
        elif later < fitted - MOST_FALL_IN_NSE:
            yield Caution("worse_later", {"series": target.name, "n_from": fitted, "n_to": later})
        elif later <= 0:
            yield Caution("no_skill_later", {"series": target.name})


def cautions(fit: Fit, scores: pd.DataFrame) -> list[Caution]:
    """Those that fail the calibration come first."""
    problem, best, intervals = fit.problem, fit.positions, fit.intervals
    found = list(_failures(problem, scores))
    for target in problem.targets:
        if (lines := target.series.lines[target.series.stray]).size:
            gaps = {"series": target.name, "count": lines.size, "line": int(lines[0])}
            found.append(Caution(f"strays_{target.settings.strays}", gaps))
    keys = [parameter.key for parameter in problem.parameters]
    # Among the many that are chosen for the user, some are always left to their priors.
    asked = {index for index, key in enumerate(keys) if key in problem.settings.parameters}
    groups = [group for group in intervals.tangled if asked.issuperset(group)]
    found += [Caution("tangled", {"keys": [keys[i] for i in group]}) for group in groups]
    tangled = {index for group in groups for index in group}
    for index, (parameter, position) in enumerate(zip(problem.parameters, best, strict=True)):
        if abs(parameter.score(position)) > UNLIKELY:
            found.append(Caution("unlikely", {"key": parameter.key}))
        if index not in asked:
            continue
        half_width = intervals.half_widths[index]
        width = min(position + half_width, 1) - max(position - half_width, 0)
        if intervals.idle[index]:
            found.append(Caution("idle", {"key": parameter.key}))
        elif min(position, 1 - position) < max(NEAR_A_BOUND, parameter.least_step):
            found.append(Caution("at_min" if position < 0.5 else "at_max", {"key": parameter.key}))
        elif width > LOOSE and index not in tangled:
            found.append(Caution("loose", {"key": parameter.key}))
    if errors := [trial.error for trial in problem.trials if np.isnan(trial.misfit)]:
        gaps = {"count": len(errors), "runs": len(problem.trials), "text_error": errors[0]}
        found.append(Caution("failed", gaps))
    return found
