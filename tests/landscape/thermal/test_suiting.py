from datetime import date

import numpy as np
from phreatic.hydrology.climate.air import Air
from phreatic.inputs.crops import Crops
from phreatic.landscape.crops.suitability import misfit


def steady(*temperatures_c):
    """Three years in which each station keeps one temperature."""
    days = np.tile(np.array(temperatures_c, float), (1096, 1))
    return Air(days, days, np.arange(len(temperatures_c)), date(2001, 1, 1).toordinal())


def variety(field, **keys):
    """It stands for 100 days."""
    keys |= {"sowing": "05-01", "harvest": "08-08", "base_temperature_c": 0}
    keys |= {"flowering_degree_days": 500, "maturity_degree_days": 900}
    keys |= {"best_temperature_c": 28, "top_temperature_c": 40}
    changes = {f"crops.maize.{key}": value for key, value in keys.items()}
    return Crops(field("maize", changes).crops, 40.0)["maize"]


def test_one_cold_station_is_noticed_among_warm_ones(field):
    crop = variety(field)
    assert misfit(crop, steady(20, 25, 20)) is None
    assert "this weather usually has 600 degree-days" in misfit(crop, steady(6))
    warning = misfit(crop, steady(20, 6, 20))
    assert "the worst of 3 weather stations usually has 600 degree-days" in warning


def test_one_station_with_no_cold_is_noticed_among_cool_ones(field):
    crop = variety(field, vernalisation_days=40)
    assert misfit(crop, steady(9, 9, 9)) is None
    assert "stations usually has 0 cold days" in misfit(crop, steady(9, 9, 18))
