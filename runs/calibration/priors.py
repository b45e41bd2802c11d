"""What is believed of a key before any reading is seen."""

import math
from typing import NamedTuple

# So many standard deviations on each side hold 95 % of a normal distribution.
LIKELY = 1.96


class Prior(NamedTuple):
    """A normal distribution of the value, or of its logarithm."""

    centre: float
    spread: float
    is_log: bool = False

    @classmethod
    def between(cls, low: float, high: float, *, is_log: bool) -> "Prior":
        if is_log:
            return cls(math.sqrt(low * high), math.log(high / low) / 2 / LIKELY, True)
        return cls((low + high) / 2, (high - low) / 2 / LIKELY)

    def score(self, value: float) -> float:
        """In standard deviations from the centre."""
        if self.is_log:
            return math.log(max(value / self.centre, 1e-6)) / self.spread
        return (value - self.centre) / self.spread

    def value(self, score: float) -> float:
        step = self.spread * score
        return self.centre * math.exp(step) if self.is_log else self.centre + step


class Belief(NamedTuple):
    """A prior, and the values that are possible at all."""

    low: float
    high: float
    prior: Prior

    def about(self, value: object) -> "Belief":
        """Centred on a value that the scenario gives, if that is a possible one."""
        if isinstance(value, int | float) and self.low <= value <= self.high:
            return self._replace(prior=self.prior._replace(centre=value))
        return self


def _log(low: float, high: float, centre: float, spread: float) -> Belief:
    return Belief(low, high, Prior(centre, spread, True))


# Each spans the soils of farmed plains, from sand to clay and peat. The spreads are our judgement.
USUAL = {
    "soil.large_pores": _log(0.005, 0.45, 0.12, 0.7),
    "soil.medium_pores": _log(0.03, 0.35, 0.14, 0.35),
    "soil.capillary_fringe_m": _log(0.05, 4, 0.8, 0.6),
    "soil.diffusivity_m2_day": _log(0.001, 5, 0.08, 1.3),
    "soil.bypass_share": Belief(0, 1, Prior(0.2, 0.3)),
    "soil.percolation_days_m": _log(0.05, 300, 2, 1.6),
    "soil.microrelief_m": _log(0.01, 1.5, 0.15, 1),
    "soil.deep_uptake_share": _log(0.002, 1, 0.1, 1.2),
    "soil.porosity": _log(0.1, 0.9, 0.43, 0.25),
    "soil.depth_m": _log(0.1, 5, 1, 0.6),
    "soil.conductivity_m_day": _log(0.002, 20, 0.33, 1.3),
    "crops.demand_scale": _log(0.4, 1.8, 1, 0.2),
    "crops.autumn_demand_share": Belief(-0.6, 0.6, Prior(0, 0.15)),
    "crops.pasture.root_depth_m": _log(0.2, 6, 1.5, 0.7),
    "surface.bare_curve_number": Belief(50, 99, Prior(86, 7)),
    "surface.covered_curve_number": Belief(40, 98, Prior(75, 10)),
    "surface.runoff_fraction": Belief(0, 0.9, Prior(0.15, 0.2)),
    "groundwater.conductivity_m_day": _log(0.01, 200, 1, 1.5),
}
