"""How sure a mean is."""

from typing import NamedTuple

import numpy as np

# A water table remembers a wet year for a few more, so single years are not independent.
BLOCK_YEARS = 4
LEAST_BLOCKS = 3


class Estimate(NamedTuple):
    """A mean with its 95 % interval, which is NaN if too few pairs stand behind it."""

    mean: float
    low: float
    high: float
    pairs: int


def estimate(mean: float, units: np.ndarray, least: int = 2) -> Estimate:
    """Student's interval, from the spread of independent units."""
    units = units[~np.isnan(units)]
    if units.size < least:
        return Estimate(mean, np.nan, np.nan, units.size)
    from scipy.special import stdtrit

    half = float(stdtrit(units.size - 1, 0.975) * units.std(ddof=1) / np.sqrt(units.size))
    return Estimate(mean, mean - half, mean + half, units.size)


def blocks_of(years: np.ndarray) -> list[np.ndarray]:
    """Runs of years that are long enough to count as independent."""
    return np.array_split(years, max(years.size // BLOCK_YEARS, 1))
