"""The fit that docs/validation.md reports still predicts the years that it did not see."""

from pathlib import Path

import numpy as np
import pytest
from phreatic.runs import run

SITE = Path(__file__).parents[3] / "benchmarks/sites/moselle.toml"
FITTED = {
    "crops.pasture.root_depth_m": 2.499,
    "soil.capillary_fringe_m": 0.9998,
    "soil.large_pores": 0.04793,
    "soil.deep_uptake_share": 0.1,
    "crops.demand_scale": 0.8038,
    "groundwater.conductivity_m_day": 1.894,
    "groundwater.upper_depth_m": 1.49,
    "groundwater.upper_conductivity_m_day": 381.5,
    "surface.covered_curve_number": 82.57,
    "streams.roughness": 0.05416,
}


@pytest.mark.parametrize("cell_m", [5000, 10_000])
def test_discharge_at_perl_in_1992_and_1993(shared, cell_m):
    record = np.loadtxt(shared / "data/catchments/moselle/00398.txt", skiprows=5)
    observed = record[record[:, 0] >= 1992, 5]
    results = run(SITE, changes=FITTED | {"terrain.cell_size_m": cell_m, "output.maps": "none"})
    modelled = results.gauges.discharge_m3_s.to_numpy()[-observed.size :]
    assert 1 - np.mean((modelled - observed) ** 2) / observed.var() > 0.8
    low = observed < np.quantile(observed, 0.3)
    assert modelled[low].mean() == pytest.approx(observed[low].mean(), rel=0.3)
    assert results.daily.balance_error_mm.abs().max() < 1e-8
