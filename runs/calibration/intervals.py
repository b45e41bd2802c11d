"""How closely the readings pin the parameters down, in the linear approximation.

A model's errors last for weeks, so daily readings are far from independent. The covariance is
therefore the sandwich (J'J)⁻¹ J'ΣJ (J'J)⁻¹, with Σ from each series' own autocovariance.
A prior adds its precision to J'J and to the filling, as one more reading would.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from ...inputs.observations.series import Flags, Floats

CONFIDENCE = 0.95
# Brun, Reichert and Künsch (2001) put the limit of their index between 5 and 20.
MOST_COLLINEARITY = 15.0
LEAST_PART_IN_GROUP = 0.2
# A parameter whose whole range would move the residuals by less than this has no effect.
LEAST_EFFECT = 1e-7
# One over the standard deviation of a position that may be anywhere in its range.
FIRMNESS_OF_RANGE = 12**0.5
LEAST_FREEDOM = 3.0


class Intervals(NamedTuple):
    half_widths: Floats
    """Infinite for a parameter on which the readings say nothing."""
    correlation: Floats
    idle: Flags
    tangled: list[list[int]]
    """Groups in which a change in one parameter can be made up for by the others."""
    independent_readings: float
    covariance: Floats
    """Always finite: here a parameter with no prior is held by its range."""


def estimate(
    jacobian: Floats,
    residuals: Floats,
    sizes: Sequence[int],
    firmness: Floats | None = None,
    variance: float = 0.0,
) -> Intervals:
    """The rows are the readings of one series after another, which have these sizes.

    `firmness` is one over each prior's standard deviation, or 0 for none. The search weighed the
    priors against residuals of this `variance`.
    """
    count = jacobian.shape[1]
    firmness = np.zeros(count) if firmness is None else np.abs(firmness)
    filling, independent = np.zeros((count, count)), 0.0
    edges = np.cumsum(sizes)[:-1]
    for slopes, errors in zip(np.split(jacobian, edges), np.split(residuals, edges), strict=True):
        spectrum, memory = _spectrum(errors)
        spread = np.fft.irfft(spectrum[:, None] * np.fft.rfft(slopes, 2 * errors.size, 0), axis=0)
        filling += slopes.T @ spread[: errors.size]
        independent += errors.size / memory
    half_widths, correlation, idle, tangled = _from_readings(jacobian, filling, independent)

    held = max(variance, 1e-14) * np.where(firmness, firmness, FIRMNESS_OF_RANGE) ** 2
    inverse = np.linalg.inv(jacobian.T @ jacobian + np.diag(held))
    freedom = max(independent - np.trace(inverse @ jacobian.T @ jacobian), LEAST_FREEDOM)
    filling *= max(independent / freedom, 1.0) * (_quantile(freedom) / _quantile(np.inf)) ** 2
    covariance = inverse @ (filling + np.diag(max(variance, 1e-14) * held)) @ inverse
    if firmness.any():
        deviations = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        half_widths = np.where(idle & (firmness == 0), np.inf, _quantile(np.inf) * deviations)
        correlation = np.clip(covariance / deviations / deviations[:, None], -1, 1)
    return Intervals(half_widths, correlation, idle, tangled, independent, covariance)


def _quantile(freedom: float) -> float:
    return float(student.ppf((1 + CONFIDENCE) / 2, freedom))


def _from_readings(
    jacobian: Floats, filling: Floats, independent: float
) -> tuple[Floats, Floats, Flags, list[list[int]]]:
    """The first fields of `Intervals`, with no prior."""
    count, lengths = jacobian.shape[1], np.linalg.norm(jacobian, axis=0)
    idle = lengths < LEAST_EFFECT
    live = np.flatnonzero(~idle)
    unit = jacobian[:, live] / lengths[live]
    filling = filling[np.ix_(live, live)] / lengths[live] / lengths[live, None]
    half_widths, correlation = np.full(count, np.inf), np.full((count, count), np.nan)
    if not live.size:
        return half_widths, correlation, idle, []

    squares, directions = np.linalg.eigh(unit.T @ unit)
    is_null = squares < 1e-10
    inverse = (directions / np.where(is_null, np.inf, squares)) @ directions.T
    freedom = max(independent - live.size, 1.0)
    covariance = inverse @ filling @ inverse * max(independent / freedom, 1.0)
    # Along a direction in which nothing changes, any value fits as well as any other.
    covariance += 1e12 * directions[:, is_null] @ directions[:, is_null].T
    deviations = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    half_widths[live] = _quantile(freedom) * deviations / lengths[live]
    correlation[np.ix_(live, live)] = np.clip(covariance / deviations / deviations[:, None], -1, 1)
    weak = directions[:, squares < MOST_COLLINEARITY**-2].T
    groups = [set(live[np.abs(direction) > LEAST_PART_IN_GROUP].tolist()) for direction in weak]
    return half_widths, correlation, idle, _merged(groups)


def _spectrum(errors: Floats) -> tuple[Floats, float]:
    """Of the autocovariance up to its first zero (after Geyer 1992).

    With it comes the number of readings in a row that are worth a single independent one.
    """
    size = errors.size
    lagged = np.fft.irfft(np.abs(np.fft.rfft(errors, 2 * size)) ** 2)[:size] / size
    lagged = np.maximum(np.minimum.accumulate(lagged), 0)
    spectrum = np.fft.rfft(np.concatenate([lagged, [0], lagged[:0:-1]])).real
    return np.maximum(spectrum, 0), float(spectrum[0] / lagged[0]) if lagged[0] else 1.0


def _merged(groups: list[set[int]]) -> list[list[int]]:
    merged: list[set[int]] = []
    for group in groups:
        touching = [other for other in merged if other & group]
        merged = [other for other in merged if not other & group] + [group.union(*touching)]
    return sorted(sorted(group) for group in merged if len(group) > 1)
