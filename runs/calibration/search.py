"""Least squares in the unit cube: a global search, and then Levenberg-Marquardt."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import differential_evolution, least_squares
from scipy.stats import qmc

from ...inputs.observations.series import Floats

# The residuals at some positions, or None where the model fails.
Residuals = Callable[[Floats], Floats | None]

MEMBERS_PER_PARAMETER, FEWEST_MEMBERS = 6, 10
MOST_LOCAL_STEPS = 40
# Thresholds put kinks in the model, so slopes are taken over a good part of the range at first.
LOCAL_STEPS, INTERVAL_STEP = (0.01, 0.001), 0.005
WORST = 1e30


class NothingRuns(Exception):
    """Every candidate of the first generation failed."""


class Search:
    """Remembers the best candidate of all that it is asked to try."""

    def __init__(self, residuals: Residuals, start: Floats, least_steps: Floats) -> None:
        self._residuals, self._least_steps = residuals, least_steps
        self.best, self.cost = start.copy(), WORST
        self.best_residuals = np.zeros(0)

    def _tried(self, positions: Floats) -> Floats | None:
        residuals = self._residuals(positions)
        if residuals is not None and (cost := float(residuals @ residuals)) < self.cost:
            self.best, self.cost, self.best_residuals = positions.copy(), cost, residuals
        return residuals

    def _cost(self, positions: Floats) -> float:
        residuals = self._tried(positions)
        return WORST if residuals is None else float(residuals @ residuals)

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

    def refine(self) -> None:
        """Levenberg-Marquardt (Moré 1978), and single steps for whole numbers."""
        if self.cost == WORST and self._tried(self.best) is None:
            raise NothingRuns
        for step in LOCAL_STEPS:
            self._step_whole_numbers()
            if np.any(self._least_steps == 0):
                self._marquardt(step)

    def _step_whole_numbers(self) -> None:
        for index in np.flatnonzero(self._least_steps):
            for step in self._least_steps[index] * np.array([1, -1]):
                before = WORST
                while self.cost < before and 0 <= self.best[index] + step <= 1:
                    before = self.cost
                    self._tried(self.best + step * (np.arange(self.best.size) == index))

    def _marquardt(self, step: float) -> None:
        """It knows no bounds, so it moves angles whose sines are the positions."""
        free, start = np.flatnonzero(self._least_steps == 0), self.best.copy()
        failed = np.full(self.best_residuals.size, 1e3 * (1 + self.cost))
        last: dict[bytes, Floats] = {}

        def positions(angles: Floats) -> Floats:
            moved = start.copy()
            moved[free] = (1 + np.sin(angles)) / 2
            return moved

        def residuals(angles: Floats) -> Floats:
            if (key := angles.tobytes()) not in last:
                found = self._tried(positions(angles))
                last.clear()
                last[key] = failed if found is None else found
            return last[key]

        def jacobian(angles: Floats) -> Floats:
            here, there = residuals(angles), positions(angles)
            slopes = [self._slope(there, here, index, step, both=False) for index in free.tolist()]
            return np.column_stack(slopes) * np.cos(angles) / 2

        # On a bound the sine is flat, and the search could not leave it.
        angles = np.arcsin(2 * np.clip(start[free], step, 1 - step) - 1)
        least_squares(
            residuals,
            angles,
            jacobian,  # pyright: ignore[reportArgumentType]
            method="lm",
            x_scale=1.0,
            ftol=1e-5,
            xtol=1e-5,
            max_nfev=MOST_LOCAL_STEPS,
        )

    def _slope(self, place: Floats, here: Floats, index: int, step: float, *, both: bool) -> Floats:
        """From one side where the other is out of bounds or fails."""
        step, slopes = max(step, self._least_steps[index]), []
        for change in (step, -step):
            moved = place + change * (np.arange(place.size) == index)
            if 0 <= moved[index] <= 1 and (there := self._residuals(moved)) is not None:
                slopes.append((there - here) / change)
                if not both:
                    break
        return np.mean(slopes, axis=0) if slopes else np.zeros_like(here)

    def jacobian(self) -> Floats:
        """How the residuals change with each position, at the best candidate."""
        return np.column_stack(
            [
                self._slope(self.best, self.best_residuals, index, INTERVAL_STEP, both=True)
                for index in range(self.best.size)
            ]
        )
