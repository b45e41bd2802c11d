import numpy as np
import pytest
from phreatic.runs.results import figures

HARVESTS = {
    "crop": ["maize", "pasture", "maize"],
    "area_ha": [10, 60, 30],
    "lost_fraction": [0.5, 0, 0.1],
    "yield_t_ha": [4, 9, 8],
}
ACCOUNTS = {
    "area_ha": [10, 30],
    "unsown_ha": [5, 0],
    "profit": [100, 700],
    "subsidy": [0, 200],
    "irrigation_mm": [60, 0],
}


def test_pasture_does_not_dilute_the_crops_lost():
    lost = figures.crops_lost(HARVESTS, ["pasture"])
    assert lost.overall() == pytest.approx(8 / 40)
    np.testing.assert_allclose(lost.by([0, 1, 0], 2), [0.2, np.nan])
    assert figures.of_crop(HARVESTS, "maize").overall() == 7


def test_money_is_over_all_the_farmed_land_with_outside_money_apart():
    money = (figures.margin, figures.outside_money, figures.earned)
    assert [figure(ACCOUNTS).overall() for figure in money] == [20, 5, 15]
    assert figures.unsown(ACCOUNTS).overall() == 0.125


def test_unmet_irrigation_is_a_share_of_the_demand_and_unknown_where_it_was_not_recorded():
    assert np.isnan(figures.irrigation_unmet(ACCOUNTS).overall())
    assert figures.irrigation_unmet(ACCOUNTS | {"irrigation_unmet_mm": [10, 10]}).overall() == 0.4


def test_a_flood_may_peak_on_many_days():
    peak = figures.flood_peak({"flooded_fraction": [0.1, 0.3, 0.2, 0.3]})
    assert (peak.share, peak.days.tolist()) == (0.3, [1, 3])
