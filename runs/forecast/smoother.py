"""Fitting the parameters to the readings, by an iterative ensemble Kalman smoother.

It is the transform form of Bocquet and Sakov (2014), with Levenberg and Marquardt's damping. Each
run is brought back to the readings every three months, so what is fitted is a forecast's error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...hydrology.compiler import Floats
from .case import Case
from .member import Member, each, update_days
from .parameters import Parameters

FREE_DAYS = 91
# Readings are thinned to one in this many days, and count as independent this far apart.
THINNED_DAYS, INDEPENDENT_DAYS = 7, 45
# A forecast's usual error at a lead of 45 days, in metres, and how many readings that is worth.
USUAL_ERROR_M, USUAL_WEIGHT = 0.1, 2.0
FEWEST_INDEPENDENT = 3.0
MOST_SCORE, STEP = 3.5, 0.4
DAMPINGS, STEPS_A_ROUND = (0.3, 6.0, 60.0), 4
# Of the cost: a step or a round that gains less is the last, and more needs no other damping.
LEAST_GAIN, ENOUGH_GAIN = 0.3, 2.0
# Besides the scenario, the search tries land that drains slowly and fast, with two storages.
STARTS = [
    {"groundwater.ditch_days": ditch, "groundwater.regional_days": region, "soil.large_pores": room}
    for ditch, region in ((0.0, 0.0), (0.0, -1.0), (-1.0, -0.8), (-2.0, -1.5))
    for room in (0.0, -1.3)
]


class Estimate(NamedTuple):
    """Of the parameters' scores."""

    mean: Floats
    covariance: Floats

    @classmethod
    def prior(cls, count: int) -> "Estimate":
        return cls(np.zeros(count), np.eye(count))


class Targets:
    """The readings that are fitted, with the weight of each one's misfit."""

    def __init__(self, case: Case) -> None:
        start, parts = case.site.start.toordinal() - 1, []
        stops = np.array([start, *update_days(case, start, case.today.toordinal(), FREE_DAYS)])
        for number, well in enumerate(case.wells):
            kept = np.flatnonzero(np.diff(well.days // THINNED_DAYS, append=-1))
            days = well.days[kept]
            # A lead counts from the well's last reading before the last update.
            updated = stops[np.searchsorted(stops, days) - 1]
            seen = np.append(start, well.days)[np.searchsorted(well.days, updated, "right")]
            growth = np.sqrt((np.minimum(days - seen, 1000) + 15) / 60)
            worth = np.minimum(np.diff(days, prepend=0) / INDEPENDENT_DAYS, 1.0)
            parts.append((np.full(days.size, number), days, well.depth_m[kept], worth, growth))
        self.well, self.days, self.depth_m, worth, growth = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self._worth, self._growth = worth, growth
        self._counts = np.bincount(self.well, worth, len(case.wells)) + USUAL_WEIGHT
        self.are_enough = bool((self._counts - USUAL_WEIGHT).max() >= FEWEST_INDEPENDENT)

    def misfits(self, member: Member) -> Floats:
        modelled = member.depths(self.days)[np.arange(self.days.size), self.well]
        return (modelled - self.depth_m) / self._growth

    def _sizes(self, misfits: Floats) -> Floats:
        """Each well's mean error, which the fit finds with the parameters."""
        sums = np.bincount(self.well, self._worth * np.abs(misfits), self._counts.size)
        return (sums + USUAL_WEIGHT * USUAL_ERROR_M) / self._counts

    def errors(self, misfits: Floats) -> Floats:
        """The standard deviations with which least squares takes a step towards the least cost."""
        size = self._sizes(misfits)[self.well]
        return np.sqrt(size * np.maximum(np.abs(misfits), size / 2) / self._worth)

    def cost(self, scores: Floats, misfits: Floats) -> float:
        """Minus the logarithm of the posterior.

        Errors follow Laplace's law, so that a storm which missed the gauge does not set the fit.
        """
        return float(self._counts @ np.log(self._sizes(misfits)) + scores @ scores / 2)


def fit(
    case: Case,
    parameters: Parameters,
    earlier: Estimate | None,
    rounds: int,
    tell: Callable[[int], None],
) -> Estimate:
    """An `earlier` estimate is only where the search starts: no reading counts twice."""
    targets, count = Targets(case), len(parameters.keys)

    def run(scores: Floats) -> Floats:
        with Member(case, parameters, scores, is_trial=True) as member:
            member.begin()
            member.assimilate(case.today, FREE_DAYS)
            misfits = targets.misfits(member)
        if not np.isfinite(misfits).all():
            raise RuntimeError(f"The run with the scores {scores} lost its table.")
        return misfits

    def best_of(candidates: list[Floats]) -> tuple[float, Floats, Floats]:
        runs = zip(candidates, each(case.site, run, candidates), strict=True)
        return min(((targets.cost(*one), *one) for one in runs), key=lambda one: one[0])

    starts = [np.array([start.get(key, 0.0) for key in parameters.keys]) for start in STARTS]
    cost, mean, misfits = best_of([earlier.mean, starts[0]] if earlier else starts)
    covariance = earlier.covariance if earlier else np.eye(count)
    for number in range(rounds):
        tell(number)
        offsets = (-1) ** number * STEP * np.linalg.cholesky(covariance).T
        anomalies = np.array(list(each(case.site, run, mean + offsets))) - misfits
        jacobian, before = np.linalg.solve(offsets, anomalies), cost
        # The ensemble costs a run for each parameter, so it serves for several steps.
        for damping in DAMPINGS:
            for _ in range(STEPS_A_ROUND):
                errors = targets.errors(misfits)
                slopes = jacobian / errors
                precision = np.eye(count) + slopes @ slopes.T
                covariance, gradient = np.linalg.inv(precision), mean + slopes @ (misfits / errors)
                step = np.linalg.solve(precision + damping * np.eye(count), gradient)
                found = best_of([np.clip(mean - step, -MOST_SCORE, MOST_SCORE)])
                if (gain := cost - found[0]) > 0:
                    cost, mean, misfits = found
                if gain < LEAST_GAIN:
                    break
            if before - cost > ENOUGH_GAIN:
                break
        if before - cost < LEAST_GAIN:
            break
    return Estimate(mean, covariance)
