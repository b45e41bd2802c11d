"""The radiation and dryness of air that crops are given."""

import numpy as np
import pytest
from phreatic.inputs.weather.crop_weather import crop_weather

# Saturation vapour pressures from Table 2.3 of FAO-56, in kPa.
AT_10, AT_15, AT_25 = 1.228, 1.705, 3.168


@pytest.fixture
def steady(years):
    return years.assign(tmin_c=15.0, tmax_c=25.0)


@pytest.mark.parametrize(
    ("columns", "vapour"),
    [
        ({"humidity_min": 40.0, "humidity_max": 90.0}, 0.4 * AT_25),
        ({"dew_point": 10.0}, AT_10),
        ({"humidity": 50.0}, (AT_15 + AT_25) / 4),
        ({}, AT_15),
    ],
)
def test_the_deficit_comes_from_whatever_humidity_there_is(steady, write, series, columns, vapour):
    made = crop_weather(series(write(steady.assign(**columns)), latitude=-35))
    np.testing.assert_allclose(made.deficit_kpa, 0.66 * (AT_25 - vapour), rtol=1e-3)
    assert any("humidity" in text for text in made.estimates) == (not columns)


def test_gaps_in_humidity_are_estimated_and_counted(steady, write, series):
    steady["humidity_min"] = np.where(steady.index.year == 2003, np.nan, 40.0)
    made = crop_weather(series(write(steady), latitude=-35))
    assert made.deficit_kpa[800, 0] == pytest.approx(0.66 * (AT_25 - AT_15), rel=1e-3)
    assert "16.7% of the days" in made.estimates[-1]


def test_radiation_is_read_or_else_follows_the_range_of_temperature(steady, write, series):
    read = crop_weather(series(write(steady.assign(radiation_mj_m2=15.0)), latitude=-35))
    assert (read.radiation_mj_m2 == 15).all()
    # FAO-56's Example 8: 32.2 MJ/m² reach the top of the air at 20° S on 3 September.
    estimated = crop_weather(series(write(steady), latitude=-20)).radiation_mj_m2
    assert estimated[245, 0] == pytest.approx(0.16 * 10**0.5 * 32.2, rel=2e-3)


def test_a_mean_temperature_and_et0_are_enough(years, write, series):
    days = years[["date", "rain_mm"]].assign(et0_mm=3.0, tmean_c=20.0)
    made = crop_weather(series(write(days)))
    # Makkink's formula, with a slope of 0.145 kPa/°C.
    assert 0.65 * 0.145 / 0.211 * made.radiation_mj_m2[0, 0] / 2.45 == pytest.approx(3, rel=2e-3)
    np.testing.assert_allclose(made.deficit_kpa, 0.66 * (AT_25 - AT_15), rtol=1e-3)


def test_the_pennsylvanian_generator_is_like_its_record(shared, series):
    record = series(shared / "data/weather/cycles.weather")
    drawn = series(None, "2001-01-01", "2400-12-31", generator="pennsylvania")
    for name in ("rain_m", "et0_m", "tmax_c", "radiation_mj_m2"):
        assert getattr(drawn, name).mean() == pytest.approx(getattr(record, name).mean(), rel=0.03)
    assert "CyclesGym" in drawn.description and drawn.latitude_deg == pytest.approx(40.69)
