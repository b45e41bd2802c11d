"""What the model gets wrong at each well even when it is given the weather that came.

From each past update the model runs on for half a year. At each lead, a ridge regression finds the
part of its error that could have been foreseen (Glahn and Lowry 1972). The rest widens the band.
"""

from datetime import date
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...hydrology.compiler import Floats
from .case import Case
from .member import UPDATE_DAYS, Member, Update
from .parameters import Parameters
from .wells import Well

LEADS = np.array([7, 15, 30, 60, 91, 135, 182])
PREDICTORS = 9
# The prior on each standardised coefficient has this precision.
RIDGE, MOST_SCORE = 12.0, 2.5
RAIN_MEMORY_DAYS, RECENT_UPDATES = 30, 4
# What is left follows Student's t, with these degrees of freedom. Its size is the scale of that.
FREEDOM = 4
# The size after 91 days, in metres, and how many past errors that guess is worth.
USUAL_ERROR_M, USUAL_WEIGHT = 0.15, 2.0
UNREAD_ERROR_M, LEAST_M = 0.3, 0.02
# The size may grow with these powers of how far the table moves, and of the recent misfits.
POWERS, USUAL_POWERS, POWER_SPREAD = (0.0, 0.2, 0.4, 0.6, 0.8), (0.5, 0.25), 0.25
FEWEST_ERRORS = 6


class Errors(NamedTuple):
    """Of one well. All but `powers` are by lead first."""

    centre: Floats  # of each predictor
    scale: Floats
    coefficients: Floats  # the first is the constant
    size: Floats
    usual_signs: Floats
    powers: Floats

    @classmethod
    def usual(cls, well: Well) -> "Errors":
        size = np.hypot(well.noise_m, USUAL_ERROR_M * np.sqrt(LEADS / 91))
        centre, scale = np.zeros((LEADS.size, PREDICTORS)), np.ones((LEADS.size, PREDICTORS))
        coefficients = np.zeros((LEADS.size, PREDICTORS + 1))
        return cls(centre, scale, coefficients, size, np.zeros((LEADS.size, 2)), np.zeros(2))

    def expected(self, predictors: Floats, signs: Floats) -> tuple[Floats, Floats]:
        """The correction and the size of the error at each lead."""
        design = _design(predictors, self.centre, self.scale)
        size = self.size * np.exp((signs - self.usual_signs) @ self.powers)
        return (design * self.coefficients).sum(axis=-1), size


def recent_rain(member: Member) -> Floats:
    """[day of the run, well]: what may be on its way down to the table, in metres."""
    weather, keep = member.site.weather, np.exp(-1 / RAIN_MEMORY_DAYS)
    stations, cells = weather.station_of_cell, member.site.well_cells
    rain = weather.rain_m[:, 0 * cells if stations is None else stations[cells]]
    return np.asarray(lfilter([1.0], [1.0, -keep], rain, axis=0))


def predictors_of(
    updates: list[Update], well: int, path: Floats, rain: Floats, leads: np.ndarray
) -> tuple[Floats, Floats]:
    """By lead: the predictors of an error, and the logarithms of two signs of its size.

    `updates` are the well's so far. `path` and `rain` are its own, from the last one's day on.
    """
    update = updates[-1]
    path, gap = np.append(update.modelled[well], path[1:]), update.gap[well]
    # The first misfit is that of the whole history before the readings.
    misfits = np.array([one.misfit[well] for one in updates[1:][-RECENT_UPDATES:]] or [0.0])
    angle = 2 * np.pi * (update.day + leads) / 365.25
    at_start = (path[0] + gap, gap, misfits[-1], misfits.mean(), rain[0])
    columns = (path[leads] - path[0], rain[leads], np.sin(angle), np.cos(angle), *at_start)
    moves = (np.maximum.accumulate(path) - np.minimum.accumulate(path))[leads]
    signs = np.column_stack(np.broadcast_arrays(moves, np.abs(misfits).mean()))
    return np.column_stack(np.broadcast_arrays(*columns)), np.log(signs + LEAST_M)


def _design(predictors: Floats, centre: Floats, scale: Floats) -> Floats:
    """Clipped, so that nothing is read into a state unlike any in the past."""
    scores = np.clip((predictors - centre) / scale, -MOST_SCORE, MOST_SCORE)
    return np.concatenate([np.ones((*scores.shape[:-1], 1)), scores], axis=-1)


def learn_errors(case: Case, parameters: Parameters, scores: Floats) -> list[Errors]:
    today, start = case.today.toordinal(), case.site.start.toordinal()
    # By well and lead: rows of the day, the error, the signs and the predictors.
    found: list[list[list[Floats]]] = [[[] for _ in LEADS] for _ in case.wells]
    trial = partial(Member, case, parameters, scores, is_trial=True)
    with trial() as history, trial() as branch:
        history.begin()
        rain = recent_rain(history)
        for update in history.assimilating(case.today):
            last = min(update.day + LEADS[-1] + LEADS[-1] // 8, today)
            branch.go_on_from(history.state())
            branch.advance(date.fromordinal(last))
            paths = branch.depths(np.arange(update.day, last + 1))
            for n in np.flatnonzero(~np.isnan(update.misfit)).tolist():
                well = case.wells[n]
                apart = np.abs(well.days[:, None] - (update.day + LEADS))
                rows = apart.argmin(axis=0)
                is_near = (apart.min(axis=0) <= LEADS // 4 + 2) & (well.days[rows] <= last)
                rows = rows[is_near]
                leads, since = well.days[rows] - update.day, rain[update.day - start :, n]
                own, signs = predictors_of(history.updates_of(n), n, paths[:, n], since, leads)
                errors = well.depth_m[rows] - paths[leads, n] - update.gap[n]
                table = np.column_stack([well.days[rows], errors, signs, own])
                for place, row in zip(np.flatnonzero(is_near), table, strict=True):
                    found[n][place].append(row)
    return [_regress(well, own) for well, own in zip(case.wells, found, strict=True)]


class _Left(NamedTuple):
    """At one lead: the errors that the regression leaves, their signs, and the worth of each."""

    errors: Floats
    signs: Floats
    worth: float

    def size(self, powers: Floats) -> tuple[float, float]:
        """The most likely, and minus the logarithm of its likelihood."""
        squares = (self.errors * np.exp(-self.signs @ powers)) ** 2
        variance = squares.mean() + 1e-6
        for _ in range(8):
            variance = np.mean((FREEDOM + 1) * squares / (FREEDOM + squares / variance)) + 1e-6
        each = np.log(variance) + (FREEDOM + 1) * np.log1p(squares / variance / FREEDOM)
        return float(np.sqrt(variance)), float(self.worth * each.sum() / 2)


def _regress(well: Well, by_lead: list[list[Floats]]) -> Errors:
    errors, lefts = Errors.usual(well), {}
    for place, rows in enumerate(by_lead):
        if len(rows) < FEWEST_ERRORS:
            continue
        table = np.array(rows)
        days, error, signs, predictors = table[:, 0], table[:, 1], table[:, 2:4], table[:, 4:]
        errors.centre[place] = predictors.mean(axis=0)
        errors.scale[place] = np.maximum(predictors.std(axis=0), LEAST_M)
        errors.usual_signs[place] = signs.mean(axis=0)
        design = _design(predictors, errors.centre[place], errors.scale[place])
        # Forecasts that overlap share their errors.
        worth = min(UPDATE_DAYS / LEADS[place], 1.0)
        errors.coefficients[place] = _ridge(design, error, worth)
        # What is left is judged on errors that the regression has not seen.
        left, blocks = error.copy(), (days - days[0]) // max(2 * LEADS[place], 120)
        for block in np.unique(blocks):
            out = blocks == block
            left[out] -= design[out] @ _ridge(design[~out], error[~out], worth)
        lefts[place] = _Left(left, signs - errors.usual_signs[place], worth)
    if not lefts:
        return errors

    def surprise(powers: Floats) -> float:
        # The leads tell much the same, so they count as two.
        seen = 2 * np.mean([left.size(powers)[1] for left in lefts.values()])
        return float(seen + np.sum(((powers - USUAL_POWERS) / POWER_SPREAD) ** 2) / 2)

    errors.powers[:] = min(map(np.array, product(POWERS, POWERS)), key=surprise)
    usual = errors.size.copy()
    for place in range(LEADS.size):
        # A lead with too few readings is like the nearest that has enough.
        near = min(lefts, key=lambda other: abs(other - place))
        count, seen = lefts[near].worth * lefts[near].errors.size, lefts[near].size(errors.powers)
        errors.size[place] *= (seen[0] / usual[near]) ** (count / (count + USUAL_WEIGHT))
        errors.usual_signs[place] = errors.usual_signs[near]
    return errors


def _ridge(design: Floats, error: Floats, worth: float) -> Floats:
    """With Huber's (1964) weights, so that one missed storm does not set the rule."""
    weights, coefficients = np.full(error.size, worth), np.zeros(design.shape[1])
    for _ in range(3 if error.size else 0):
        normal = (design.T * weights) @ design + RIDGE * np.eye(design.shape[1])
        coefficients = np.linalg.solve(normal, (design.T * weights) @ error)
        left = np.abs(error - design @ coefficients) + 1e-9
        weights = worth * np.minimum(2 * np.median(left) / left, 1.0)
    return np.asarray(coefficients, np.float64)
