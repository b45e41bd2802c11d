import math

import numpy as np
import pytest
from phreatic.hydrology.columns.contract import Water
from phreatic.hydrology.ledger import Ledger
from phreatic.hydrology.stages import Program, each_cell
from phreatic.landscape.crops.nutrition import Feeding
from phreatic.landscape.nitrogen.uptake import feed_from_root_zone


def test_uptake_is_limited_by_the_soil_by_the_water_and_by_the_demand():
    soil = 1e-4 * np.array([7.0, 140.0, 140.0, 140.0])  # 1 and 20 ppm in 0.5 m
    before, taken_up = soil.copy(), np.zeros(4)
    water = Water.at_depth(np.ones(4))
    water.transpired[:] = [4e-3, 1e-4, 4e-3, 4e-3]
    feeding = Feeding(np.array([3e-4, 3e-4, 3e-4, 0.0]), np.full(4, 0.75), np.ones(4))
    ledger = Ledger(1)
    book = ledger.open("nitrogen", ("uptake",))
    zone = (0.3, np.inf, 1400.0)
    arguments = (feeding, np.full(4, 0.5), water, *zone, soil, taken_up, book)
    row = Program([each_cell(feed_from_root_zone, *arguments)], 4, ledger.row).run(1, 1)

    supplies = [7 * (1 - math.exp(-0.1)), 0.6, 24.0, 0.0]
    expected = [3 * (1 - math.exp(-0.75 * supply / 3)) for supply in supplies]
    assert 1e4 * feeding.taken == pytest.approx(expected)
    assert before - soil == pytest.approx(feeding.taken)
    assert row[0, 0] == pytest.approx(taken_up.sum())
