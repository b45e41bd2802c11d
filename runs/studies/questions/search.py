"""Searches for the lowest cost. Given the same costs they ask for the same candidates again, so a
study that was stopped retraces its steps from the journal."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .indices import latin_hypercube

# Given [candidate, dimension] in the unit cube, returns the cost of each.
Costs = Callable[[np.ndarray], np.ndarray]
LEAST_POPULATION, POPULATION_PER_DIMENSION = 8, 5


def population(dimensions: int, candidates: int) -> int:
    return max(LEAST_POPULATION, min(POPULATION_PER_DIMENSION * dimensions, candidates // 4))


def evolve(
    costs: Costs,
    dimensions: int,
    candidates: int,
    seed: int,
    first: np.ndarray | None = None,
    *,
    as_released: bool = False,
) -> None:
    """Differential evolution (Storn and Price 1997), a generation to a batch.

    `first` are points to start from. `costs` is left to remember the best.
    """
    from scipy.optimize import differential_evolution

    size, random = population(dimensions, candidates), np.random.default_rng(seed)
    start = latin_hypercube(dimensions, size, random, as_released)
    if first is not None:
        start[: len(first)] = first
    options: Any = {"init": start, "seed": random, "updating": "deferred", "vectorized": True}
    differential_evolution(
        lambda points: costs(points.T),
        [(0.0, 1.0)] * dimensions,
        maxiter=max(candidates // size - 1, 0),
        tol=0,
        atol=-1,  # equal costs on a plateau are no reason to stop
        polish=False,
        **options,
    )
