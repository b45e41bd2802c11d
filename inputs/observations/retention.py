"""Suction from saturation, for columns that have none of their own."""

import numpy as np

from .series import Floats
from .settings import Retention

# From a centimetre of water to oven-dry soil.
LEAST_SUCTION_M, MOST_SUCTION_M = 0.01, 1e5


def as_pf(suction_m: Floats) -> Floats:
    """The logarithm of suction in cm. Unlike suction itself, it is not ruled by the driest days."""
    return np.log10(100 * np.clip(suction_m, LEAST_SUCTION_M, MOST_SUCTION_M))


def suction_m(saturation: Floats, curve: Retention) -> Floats:
    """van Genuchten (1980, Eq. 21), with m = 1 - 1/n."""
    residual = curve.residual_saturation
    effective = np.clip((saturation - residual) / (1 - residual), 1e-9, 1)
    with np.errstate(over="ignore"):
        return (effective ** (-curve.n / (curve.n - 1)) - 1) ** (1 / curve.n) / curve.alpha_per_m
