"""The curves of van Genuchten (1980) and Mualem (1976), and the tables that kernels read.

A table holds two integrals over pressure head: that of the water above the residual, and that of
the conductivity, which is the potential of Kirchhoff (1894). Both are cubic between knots. The
knots are the floats with four bits of mantissa, so a suction's own bits give its row.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...compiler import Floats, kernel

_BITS, _LEAST_POWER, _MOST_POWER = 4, -16, 17
_OFFSET = 2.0**_LEAST_POWER
_SHIFT = 52 - _BITS
_FIRST_KEY = (1023 + _LEAST_POWER) << _BITS
# The first row is saturated soil.
ROWS = 1 + ((_MOST_POWER - _LEAST_POWER) << _BITS)
OVEN_DRY = -1e5  # m
# A coarse soil keeps this share of its mobile water as films, which thin with the logarithm of
# suction (Campbell and Shiozawa 1992). Without them its dry heads would be undetermined.
FILMS = 5e-5


class Material(NamedTuple):
    """In metres and days."""

    residual: float
    saturated: float
    alpha: float
    n: float
    conductivity: float
    tortuosity: float

    def effective_saturation(self, suction: Any) -> Any:
        return (1.0 + (self.alpha * suction) ** self.n) ** (1.0 / self.n - 1.0)

    def water_content(self, suction: Any) -> Any:
        return self.residual + (self.saturated - self.residual) * self.effective_saturation(suction)

    def conductivity_at(self, suction: Any) -> Any:
        with np.errstate(divide="ignore"):
            inverse = np.divide(1.0, (self.alpha * suction) ** self.n)
        # Written so that it does not cancel in dry soil.
        pores = -np.expm1((1.0 / self.n - 1.0) * np.log1p(inverse))
        return self.conductivity * self.effective_saturation(suction) ** self.tortuosity * pores**2

    def suction_at(self, water_content: Any) -> Any:
        share = (water_content - self.residual) / (self.saturated - self.residual)
        with np.errstate(over="ignore", divide="ignore"):
            powered = np.clip(share, 0.0, 1.0) ** (self.n / (1.0 - self.n)) - 1.0
        return powered ** (1.0 / self.n) / self.alpha

    def draining_alike(self, suction: Floats, half: Floats) -> Floats:
        """The suction in the middle of a hydrostatic slice, `half` thick on either side, whose
        mean conductivity is that at `suction`. It is never the wetter of the two.
        """
        knots = np.geomspace(1e-4, -OVEN_DRY, 2000)
        parts = self.conductivity_at(np.sqrt(knots[1:] * knots[:-1])) * np.diff(knots)
        potential = np.append(np.cumsum(parts[::-1])[::-1], 0.0)
        wanted = 2 * half * self.conductivity_at(suction)
        wet, dry = suction, suction + half
        for _ in range(20):
            middle = 0.5 * (wet + dry)
            drop = np.interp(middle - half, knots, potential)
            drop -= np.interp(middle + half, knots, potential)
            too_wet = drop + self.conductivity * np.maximum(half - middle, 0.0) > wanted
            wet, dry = np.where(too_wet, middle, wet), np.where(too_wet, dry, middle)
        return wet


@lru_cache(maxsize=64)
def tabulate(material: Material) -> Floats:
    """[row, 8]: each integral as a cubic in the suction beyond the row's knot."""
    knots = ((_FIRST_KEY + np.arange(ROWS, dtype=np.int64)) << _SHIFT).view(float) - _OFFSET
    width = np.diff(knots)
    places, weights = np.polynomial.legendre.leggauss(4)
    within = knots[:-1, None] + 0.5 * width[:, None] * (1.0 + places)

    def mobile_water(suction: Floats) -> Floats:
        share = material.effective_saturation(suction)
        films = FILMS * (1.0 - share) ** 8 * (1.0 - np.log1p(suction) / np.log(-10 * OVEN_DRY))
        return (material.saturated - material.residual) * (share + films)

    curves = (mobile_water, material.conductivity_at)
    table, held = np.zeros((ROWS, 8)), []
    for part, curve in zip((table[:, :4], table[:, 4:]), curves, strict=True):
        ends, mean = curve(knots), 0.5 * curve(within) @ weights
        wet, dry = ends[:-1].copy(), ends[1:].copy()
        # The conductivity falls infinitely fast from saturation, which no cubic can follow.
        wet[0] = dry[0] = mean[0]
        held.append(mean * width)
        part[1:, 1] = wet
        part[1:, 2] = (3 * mean - 2 * wet - dry) / width
        part[1:, 3] = (wet + dry - 2 * mean) / width**2
        part[0, 1] = ends[0]
    # Each integral starts where it must be most precise: the water's at saturation.
    table[1:, 0] = -np.cumsum(np.append(0.0, held[0][:-1]))
    table[1:, 4] = np.cumsum(held[1][::-1])[::-1]
    table[0, ::4] = table[1, ::4]
    return table


@kernel
def look_up(table: Floats, material: int, head: float) -> tuple[float, float, float, float]:
    """At a head: the integral of water, the water, the potential and the conductivity."""
    row, beyond = material * ROWS, -head
    if head < 0.0:
        shifted = _OFFSET - head
        key = np.float64(shifted).view(np.int64) >> _SHIFT
        row += min(key - _FIRST_KEY + 1, ROWS - 1)
        beyond = shifted - np.int64(key << _SHIFT).view(np.float64)
    c = table[np.uint64(row)]
    return (
        c[0] - beyond * (c[1] + beyond * (c[2] + beyond * c[3])),
        c[1] + beyond * (2.0 * c[2] + 3.0 * beyond * c[3]),
        c[4] - beyond * (c[5] + beyond * (c[6] + beyond * c[7])),
        c[5] + beyond * (2.0 * c[6] + 3.0 * beyond * c[7]),
    )
