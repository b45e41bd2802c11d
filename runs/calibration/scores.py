"""How well simulated values match observed ones."""

from typing import NamedTuple

import numpy as np

from ...inputs.observations.series import Floats


class Scores(NamedTuple):
    """NaN where a score is not defined, as for readings that never vary."""

    readings: int
    nse: float
    kge: float
    rmse: float
    bias: float
    r2: float
    theil_bias: float
    theil_variance: float
    theil_covariance: float


def score(simulated: Floats, observed: Floats) -> Scores:
    """Nash and Sutcliffe (1970), Gupta et al. (2009), and the shares of Theil (1966)."""
    mean_square = float(np.mean((simulated - observed) ** 2))
    bias = float(simulated.mean() - observed.mean())
    spread, true_spread = (float(v.std()) if np.ptp(v) else 0.0 for v in (simulated, observed))
    covariance = float(np.mean((simulated - simulated.mean()) * (observed - observed.mean())))
    r = _ratio(covariance, spread * true_spread)
    parts = [r, _ratio(spread, true_spread), _ratio(simulated.mean(), observed.mean())]
    return Scores(
        readings=observed.size,
        nse=1 - _ratio(mean_square, true_spread**2),
        kge=1 - float(np.linalg.norm(np.subtract(parts, 1))),
        rmse=mean_square**0.5,
        bias=bias,
        r2=r**2,
        theil_bias=_ratio(bias**2, mean_square),
        theil_variance=_ratio((spread - true_spread) ** 2, mean_square),
        theil_covariance=_ratio(max(2 * (spread * true_spread - covariance), 0), mean_square),
    )


def _ratio(above: float, below: float) -> float:
    return float(above / below) if below else np.nan
