import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import WeatherSettings, open_weather


@pytest.fixture
def dated(years, write):
    """A file in which each day's ET0 spells its date: 4.0229 is 29 February 2004."""
    days = years.index
    return write(years.assign(et0_mm=days.year - 2000 + days.month / 100 + days.day / 10_000))


def lent(weather):
    codes = np.round(weather.et0_m[:, 0] * 1e7).astype(int) + 20_000_000
    return pd.Series(codes, pd.date_range(weather.start, periods=len(codes)))


def test_a_leap_year_has_its_29_february(dated, series):
    days = lent(series(dated, "2004-01-01", "2004-12-31"))
    assert len(days) == 366 and days["2004-02-29"] == 20040229
    assert lent(series(dated, "2003-01-01", "2004-02-29")).iloc[-1] == 20040229


def test_years_lend_their_weather_date_for_date(dated, series):
    days = lent(
        series(dated, "2023-10-01", "2026-05-01", year_start=(5, 1), repeat_years=[2001, 2003])
    )
    expected = {
        "2023-10-01": 20011001,
        "2024-02-28": 20020228,
        "2024-02-29": 20020228,
        "2024-03-01": 20020301,
        "2024-04-30": 20020430,
        "2024-05-01": 20030501,
        "2025-02-28": 20040228,
        "2025-03-01": 20040301,
        "2025-05-01": 20010501,
        "2026-05-01": 20030501,
    }
    assert {day: days[day] for day in expected} == expected


def test_resampling_is_seeded_and_keeps_crop_years_whole(dated, series):
    def drawn(seed, end="2090-04-30", pool="all"):
        keys = {"seed": seed, "year_start": (5, 1), "resample_years": pool}
        return lent(series(dated, "2030-05-01", end, **keys))

    days = drawn(1)
    source_year = days // 10_000 - (days.index.month < 5)
    by_year = source_year.groupby(days.index.year - (days.index.month < 5))
    assert (by_year.nunique() == 1).all()
    assert set(source_year) == {2001, 2002, 2003, 2004, 2005}
    assert days[:"2040-07-07"].equals(drawn(1, "2040-07-07"))
    assert not days.equals(drawn(2))
    assert set(drawn(1, pool=[2002])[days.index.month == 6] // 10_000) == {2002}


def test_years_that_cannot_be_lent_are_refused_or_passed_over(years, write, series):
    file = write(years.drop(years.loc["2002-06":"2002-08"].index))
    with pytest.raises(InputError, match="2002-06-01 to 2002-08-31"):
        series(file, "2030-01-01", "2031-12-31", repeat_years=[2002])
    with pytest.raises(InputError, match=r"crop year 1999.*covers 2001-01-01"):
        series(file, "2030-01-01", "2031-12-31", resample_years=[1999, 2001])
    source = open_weather(WeatherSettings(file=file, resample_years="all"))
    assert source.usable_years((1, 1)) == [2001, 2003, 2004, 2005, 2006]
    assert source.usable_period((1, 1)) is None


def test_rain_is_scaled(years, write, series):
    file = write(years)
    np.testing.assert_allclose(
        1000 * series(file, rain_scale=1.2).rain_m[:, 0], 1.2 * years.rain_mm
    )
    np.testing.assert_allclose(1000 * series(file).rain_m[:, 0], years.rain_mm)


@pytest.mark.parametrize("method", ["hargreaves", "penman_monteith"])
def test_a_shift_is_the_same_as_a_warmer_file(years, write, series, method):
    years = years.assign(humidity=70, wind=3, sunshine=7)
    warmer = years.assign(tmin_c=years.tmin_c + 2, tmax_c=years.tmax_c + 2)
    shifted = series(write(years), latitude=-35, et0_method=method, temperature_shift_c=2)
    expected = series(write(warmer), latitude=-35, et0_method=method)
    np.testing.assert_allclose(shifted.et0_m, expected.et0_m)
    np.testing.assert_allclose(shifted.tmin_c, expected.tmin_c)


def test_given_et0_follows_a_shift(write, series):
    file = write("date,rain,et0,tmin,tmax\n2001-01-01,0,4,17.2,27.2\n")
    assert series(file, temperature_shift_c=2).et0_m.item() == pytest.approx(0.004 * 42 / 40)
