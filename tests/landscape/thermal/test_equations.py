"""Thermal crops against the equations of Cycles, written out plainly."""

from datetime import date
from math import exp, sqrt

import numpy as np
import pytest
from phreatic.inputs.crops import Crops
from phreatic.inputs.scenario.sections.crops import CropsSettings
from phreatic.inputs.weather.crop_weather import crop_weather
from phreatic.landscape.crops.thermal import evening, morning
from phreatic.landscape.crops.thermal.kinds import tabulate_kinds
from phreatic.runs import LandscapeModel

CROPS = Crops(CropsSettings(yields="potential"), 40)
MAIZE = tabulate_kinds(CROPS)[CROPS.names.index("maize")]
# As Shi et al. (2023) calibrated it for the catchment WE-38.
WE38 = {"radiation_use_g_mj": 1.47, "transpiration_use_g_kg": 5.8, "stand_density": 0.75}


def test_the_harvest_index_and_its_nitrogen_with_half_the_shoot_grown_after_flowering():
    index = evening.harvest_index.py_func(MAIZE, 2.0, 1.0)
    assert index == pytest.approx(0.460670, abs=1e-6)
    assert evening.grain_nitrogen_share.py_func(index) == pytest.approx(0.677101, abs=1e-6)
    assert evening.harvest_index.py_func(MAIZE, 2.0, 0.0) == 0


@pytest.mark.parametrize(("air", "days"), [(0, 0), (6, 0), (17, 11), (28, 22), (37, 11), (50, 0)])
def test_degree_days_rise_to_the_best_temperature_and_fall_to_the_top(air, days):
    assert morning.warmth.py_func(MAIZE, air) == pytest.approx(days)


@pytest.mark.parametrize(
    ("tmin", "snow", "killed"), [(3, 0, 0), (-1, 0, 1 / 8), (-1, 0.5, 1 / 64), (-30, 0, 0.99**3)]
)
def test_frost_kills_by_the_cube_of_its_depth(tmin, snow, killed):
    assert evening.frozen_share.py_func(MAIZE, tmin, snow) == pytest.approx(killed)


def plain_maize(days, rue, tue, density):
    """Grain and shoot in Mg/ha, and the day on which the season ends, with no stress."""

    def g(t):
        return t - 6 if 6 <= t <= 28 else 22 * (46 - t) / 18 if 28 < t < 46 else 0

    tt = shoot = late = gain = 0.0
    c, span, day = 0.001, 1800 - 65, 120
    for tmin, tmax, et0, light, vpd in days:
        day += 1
        x, dx = tt / span, (g(tmin) + g(tmax)) / 2 / span
        tt += dx * span
        if tt <= 65:
            continue
        e1, e2 = exp(6 - 20 * x), exp(15 * x - 16)
        dc = dx * (20 * e1 - 15 * e2) / (1 + e1 + e2) ** 2
        if dc > 0:
            most = 1.875 * (1 - c) * gain / density * (1 + 3 / (1 + (c / 0.15) ** 4))
            dc = min(dc * sqrt(1 / ((1 + e1 + exp(16 * x - 15)) * c)), most)
        c = np.clip(c + dc, 0.001, 0.98)
        f = 1 - (1 - c) ** density
        water = np.clip(((tmin + tmax) / 2 - 3) / 12, 0.01, 1) * f * min((1 + 0.1 * f) * et0, 10)
        p = 0.45 + 0.5 / (1 + (((tt - 65) / span + 1e-4) / 0.4) ** -4)
        gain = p * 0.01 * min(rue * f * light, tue * vpd**-0.59 * water)
        shoot, late = shoot + gain, late + gain * (tt > 1000)
        if tt >= 1800 or (tt > 1000 and tmin < 3):
            break
        shoot *= 1 - np.clip((3 - tmin) / 8, 0, 0.99) ** 3
    return shoot * (0.8 - 0.65 * exp(-1.3 * late / shoot)), shoot, day


def unstressed_maize(field, changes, numbers):
    """Its yields, and those of the plain equations, when sown on day 121 and watered daily."""
    maize = numbers | {"sowing": "05-01", "harvest": "10-31"}
    water = {"rule": "threshold", "trigger": 0.95}
    changes = changes | {"defaults": "idealised"}
    model = LandscapeModel(
        field("maize", changes | {"crops.maize": maize, "farmers.0.irrigation": water})
    )
    site, crop = model._site, model._site.crops["maize"]
    model.advance(site.end)
    weather = site.weather
    series = (weather.tmin_c, weather.tmax_c, 1e3 * weather.et0_m, *crop_weather(weather)[:2])
    uses = (crop.radiation_use_g_mj, crop.transpiration_use_g_kg, crop.stand_density)
    firsts = (
        (date(y, 5, 1) - site.start).days for y in range(site.start.year + 1, site.end.year + 1)
    )
    plain = [plain_maize(np.hstack(series)[first : first + 184], *uses) for first in firsts]
    return model.results().harvests, np.array(plain)


@pytest.mark.parametrize("numbers", [{}, WE38])
def test_watered_maize_follows_the_plain_equations(field, numbers):
    harvests, plain = unstressed_maize(field, {}, numbers)
    np.testing.assert_allclose(harvests.yield_t_ha, plain[:, 0], rtol=1e-6)
    np.testing.assert_allclose(harvests.relative_yield, 1, rtol=1e-6)


def test_maize_on_real_weather_has_the_published_proportions(field, shared):
    """On 29 years at Lebanon, Pennsylvania, the equations give 10.8 Mg/ha, or 6.6 with WE-38's
    numbers, at a harvest index of 0.52 and by day 255. This record is of another, damper place."""
    record = {"weather": {"file": shared / "data/weather/cycles.weather"}}
    record |= {"time": {"start": "1980-11-01", "end": "1985-10-31"}}
    (usual, plain), (we38, _) = (unstressed_maize(field, record, own) for own in ({}, WE38))
    grain, shoot, last_day = plain.mean(axis=0)
    assert usual.yield_t_ha.mean() == pytest.approx(grain)
    assert grain / shoot == pytest.approx(0.52, abs=0.01) and last_day == pytest.approx(255, abs=5)
    assert we38.yield_t_ha.mean() / grain == pytest.approx(6.6 / 10.8, rel=0.03)
