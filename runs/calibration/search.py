"""The most probable point of the unit cube: global searches, and then least squares."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import differential_evolution, least_squares
from scipy.stats import qmc

from ...inputs.observations.series import Floats

# The residuals at some positions, or None where the model fails.
Residuals = Callable[[Floats], Floats | None]

MEMBERS_PER_PARAMETER, FEWEST_MEMBERS = 6, 10
MOST_LOCAL_STEPS, HEATS, STEPS_IN_A_HEAT = 40, 3, 7
# Thresholds put kinks in the model, so slopes are taken over a good part of the range at first.
RACE_STEP, LOCAL_STEPS, PRIOR_STEP = 0.02, (0.01, 0.001), 1e-4
# A search ends when a step gains less than this share.
FINE, ROUGH = 1e-6, 1e-3
FIRST_MOVE, WORST = 0.3, 1e30


class NothingRuns(Exception):
    """Every candidate of the first generation failed."""


class Search:
    """Remembers the best candidate of all that it is asked to try.

    With errors of unknown size, the posterior of so many `independent` readings is highest where
    `independent * log(misfit) + sum(scores²)` is least (Box and Tiao 1973). The cost is the same,
    written as the misfit times a penalty.
    """

    def __init__(
        self,
        residuals: Residuals,
        start: Floats,
        least_steps: Floats,
        scores: Callable[[Floats], Floats] = np.zeros_like,
        independent: float = 1.0,
    ) -> None:
        self._residuals, self._least_steps = residuals, least_steps
        self._scores, self._independent = scores, independent
        self.best, self.cost = start.copy(), WORST
        self.best_residuals = np.zeros(0)

    @property
    def misfit(self) -> float:
        return float(self.best_residuals @ self.best_residuals)

    @property
    def firmness(self) -> Floats:
        """How each prior's score changes with its position, at the best candidate."""
        low, high = np.maximum(self.best - PRIOR_STEP, 0), np.minimum(self.best + PRIOR_STEP, 1)
        return (self._scores(high) - self._scores(low)) / (high - low)

    def _weighed(self, positions: Floats, residuals: Floats | None) -> float:
        if residuals is None:
            return WORST
        scores = self._scores(positions)
        return float(residuals @ residuals * np.exp(min(scores @ scores / self._independent, 50)))

    def _tried(self, positions: Floats) -> Floats | None:
        residuals = self._residuals(positions)
        if residuals is not None and (cost := self._weighed(positions, residuals)) < self.cost:
            self.best, self.cost, self.best_residuals = positions.copy(), cost, residuals
        return residuals

    def _cost(self, positions: Floats) -> float:
        return self._weighed(positions, self._tried(positions))

    def best_of(self, candidates: list[Floats], count: int) -> list[Floats]:
        return sorted(candidates, key=self._cost)[:count]

    def race(self, starts: list[Floats]) -> None:
        """A few steps from each start, and then again for the better half."""
        for _ in range(HEATS):
            ends = [self._descend(start, RACE_STEP, STEPS_IN_A_HEAT, ROUGH) for start in starts]
            starts = self.best_of(ends, (len(ends) + 1) // 2)

    def evolve(self, runs: int, seed: int) -> None:
        """Differential evolution (Storn and Price 1997), from a Latin hypercube and the start."""
        count, rng = self.best.size, np.random.default_rng(seed)
        members = max(min(MEMBERS_PER_PARAMETER * count, runs // 5), FEWEST_MEMBERS)
        first = qmc.LatinHypercube(count, seed=rng).random(members)  # pyright: ignore
        first[0] = self.best
        differential_evolution(
            self._cost,
            [(0, 1)] * count,
            init=first,  # pyright: ignore[reportArgumentType]
            maxiter=runs // members - 1,
            tol=1e-3,
            recombination=0.9,
            polish=False,
            seed=rng,  # pyright: ignore[reportCallIssue]
            callback=lambda *_, **__: self.cost == WORST,
        )
        if self.cost == WORST:
            raise NothingRuns

    def refine(self, *, roughly: bool = False) -> None:
        """Least squares from the best candidate, and single steps for whole numbers."""
        if self.cost == WORST and self._tried(self.best) is None:
            raise NothingRuns
        for step in LOCAL_STEPS:
            self._step_whole_numbers()
            self._descend(self.best, step, MOST_LOCAL_STEPS, ROUGH if roughly else FINE)

    def _step_whole_numbers(self) -> None:
        for index in np.flatnonzero(self._least_steps):
            for step in self._least_steps[index] * np.array([1, -1]):
                before = WORST
                while self.cost < before and 0 <= self.best[index] + step <= 1:
                    before = self.cost
                    self._tried(self.best + step * (np.arange(self.best.size) == index))

    def _descend(self, start: Floats, step: float, most_steps: int, tolerance: float) -> Floats:
        """Trust-region least squares within bounds (Branch, Coleman and Li 1999)."""
        is_free, start = self._least_steps == 0, start.copy()
        if not is_free.any() or (first := self._tried(start)) is None:
            return start
        # The sum of squares then slopes as the cost does at the best candidate. By a poor start's
        # own misfit the priors would weigh more, and draw all starts into one valley.
        weight = np.sqrt(self._independent / max(self.misfit, 1e-20))
        last: dict[bytes, Floats | None] = {}

        def placed(free: Floats) -> Floats:
            moved = start.copy()
            moved[is_free] = free
            return moved

        def terms(free: Floats) -> Floats | None:
            found = self._tried(positions := placed(free))
            return None if found is None else np.append(weight * found, self._scores(positions))

        def residuals(free: Floats) -> Floats:
            if (key := free.tobytes()) not in last:
                last.clear()
                last[key] = terms(free)
            found = last[key]
            return np.full(first.size + start.size, 1e6) if found is None else found

        def jacobian(free: Floats) -> Floats:
            return slopes(terms, free, residuals(free), np.full(free.size, step), both=False)

        # Counted from the start, so that the first trust region has the same size anywhere.
        origin = np.clip(start[is_free], step / 10, 1 - step / 10)
        found = least_squares(
            lambda moves: residuals(origin + moves),
            np.zeros(origin.size),
            lambda moves: jacobian(origin + moves),  # pyright: ignore[reportArgumentType]
            bounds=(-origin, 1 - origin),
            x_scale=FIRST_MOVE,
            ftol=tolerance,
            xtol=FINE,
            max_nfev=most_steps,
        )
        return placed(np.clip(origin + found.x, 0, 1))


def slopes(values: Residuals, place: Floats, here: Floats, steps: Floats, *, both: bool) -> Floats:
    """A column for each position, from one side where the other is out of bounds or fails."""
    columns = []
    for index, step in enumerate(steps):
        sides = []
        for change in (step, -step):
            moved = place + change * (np.arange(place.size) == index)
            if 0 <= moved[index] <= 1 and (there := values(moved)) is not None:
                sides.append((there - here) / change)
                if not both:
                    break
        columns.append(np.mean(sides, axis=0) if sides else np.zeros_like(here))
    return np.column_stack(columns)
