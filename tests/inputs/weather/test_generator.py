from datetime import date

import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import WeatherSettings, open_weather

POISSON = {"generator": "poisson", "rain_events_per_day": 0.3, "rain_event_mm": 15, "et0_mm": 5}
MILLENNIUM = "2001-01-01", "3000-12-31"


def frame(weather):
    days = pd.period_range(weather.start, periods=len(weather.rain_m), freq="D")
    columns = {"rain": 1000 * weather.rain_m, "et0": 1000 * weather.et0_m}
    if weather.tmin_c is not None:
        columns |= {"tmin": weather.tmin_c, "tmax": weather.tmax_c}
    return pd.DataFrame({name: values[:, 0] for name, values in columns.items()}, days)


def statistics(days):
    wet = days.rain > 0
    # Years that start in each month, so that the choice of one does not matter.
    yearly = days.groupby([days.index.year, days.index.month]).sum().rolling(12).sum().dropna()
    return {
        "rain": yearly.rain.mean(),
        "wet days": wet.mean(),
        "wet spell": wet.sum() / (wet & ~wet.shift(fill_value=False)).sum(),
        "heavy days": (days.rain > 25).mean(),
        "very heavy days": (days.rain > 50).mean(),
        "spread of rain": yearly.rain.std(),
        "spread of et0": yearly.et0.std(),
    }


def assert_alike(draws, record):
    tolerance = {"rain": 0.03, "wet days": 0.03, "wet spell": 0.03}
    means = pd.DataFrame(map(statistics, draws)).mean()
    for name, expected in statistics(record).items():
        assert means[name] == pytest.approx(expected, rel=tolerance.get(name, 0.1)), name
    ours, theirs = (days.groupby(days.index.month).mean() for days in (pd.concat(draws), record))
    np.testing.assert_allclose(ours.rain, theirs.rain, rtol=0.1)
    np.testing.assert_allclose(ours.et0, theirs.et0, rtol=0.03)
    for name in {"tmin", "tmax"} & set(record):
        np.testing.assert_allclose(ours[name], theirs[name], atol=0.3)


def test_a_fit_keeps_a_record_with_wet_decades(write, series):
    days = pd.date_range("1831-01-01", "2010-12-31")  # long enough to count its very heavy days
    random = np.random.default_rng(1)
    season = np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)
    storminess = pd.Series(random.normal(size=len(days))).rolling(3, min_periods=1).mean()
    decades = 1 + 0.4 * np.sin(2 * np.pi * (days.year.to_numpy() - 1951) / 12)
    wet = storminess.to_numpy() > 0.35 - 0.15 * season
    rain = wet * decades * random.gamma(0.7, 15, len(days))
    et0 = (3.5 + 2 * season - 0.6 * wet + random.uniform(-0.5, 0.5, len(days))) / decades**0.2
    file = write(pd.DataFrame({"date": days, "rain_mm": rain, "et0_mm": et0}))
    # With such long wet spells, the mean of one millennium still varies by 2.5 %.
    draws = [frame(series(file, *MILLENNIUM, seed, generator="fitted")) for seed in range(6)]
    assert_alike(draws, frame(series(file)))
    yearly = draws[0].groupby(draws[0].index.year).sum()
    assert yearly.rain.autocorr() > 0.4 and yearly.rain.corr(yearly.et0) < -0.5


def test_built_in_statistics_are_those_of_pehuajo(shared, series):
    keys = {"latitude": -35.87, "elevation_m": 87}
    record = series(shared / "data/weather/pehuajo.csv", "1971-05-01", "2011-04-30", **keys)
    assert_alike([frame(series(None, *MILLENNIUM, generator="pehuajo"))], frame(record))


def test_built_in_weather_is_sound_and_credited(series):
    weather = series(None, "2001-01-01", "2400-12-31", generator="pehuajo")
    assert weather.rain_m.sum() * 1000 / 400 == pytest.approx(962, rel=0.04)
    assert weather.et0_m.sum() * 1000 / 400 == pytest.approx(1129, rel=0.02)
    assert (weather.tmin_c <= weather.tmax_c).all() and (weather.et0_m >= 0).all()
    assert weather.radiation_mj_m2.min() >= 0 and weather.radiation_mj_m2.max() < 35
    assert weather.generated and "Servicio Meteorológico Nacional" in weather.description


@pytest.mark.parametrize(("latitude", "warmest"), [(None, 1), (-20, 1), (45, 7)])
def test_built_in_seasons_follow_the_hemisphere(latitude, warmest):
    source = open_weather(WeatherSettings(generator="pehuajo"), latitude_deg=latitude)
    days = frame(source.series(date(2001, 1, 1), date(2030, 12, 31), seed=0, year_start=(1, 1)))
    assert days.groupby(days.index.month).tmax.mean().idxmax() == warmest
    assert source.latitude_deg == (latitude or -35.87)


def test_poisson_rain_has_its_closed_form_moments(series):
    rain = frame(series(None, *MILLENNIUM, **POISSON)).rain
    assert rain.mean() == pytest.approx(0.3 * 15, rel=0.015)
    assert rain.var() == pytest.approx(2 * 0.3 * 15**2, rel=0.03)
    assert (rain == 0).mean() == pytest.approx(np.exp(-0.3), rel=0.005)


@pytest.mark.parametrize("keys", [{"generator": "pehuajo"}, POISSON])
def test_a_seed_gives_the_same_weather_whatever_the_end(series, keys):
    long = frame(series(None, "2001-05-17", "2041-04-30", seed=7, **keys))
    for end in ("2001-05-17", "2001-06-03", "2012-02-29"):
        assert frame(series(None, "2001-05-17", end, seed=7, **keys)).equals(long[:end])
    other = frame(series(None, "2001-05-17", "2041-04-30", seed=8, **keys))
    assert abs(other.rain.corr(long.rain)) < 0.08


def test_what_ifs_change_generated_weather_day_for_day(series):
    period = None, "2001-01-01", "2003-12-31"
    base = series(*period, generator="pehuajo")
    changed = series(*period, generator="pehuajo", rain_scale=0.5, temperature_shift_c=3)
    np.testing.assert_allclose(changed.rain_m, base.rain_m / 2)
    np.testing.assert_allclose(changed.tmax_c, base.tmax_c + 3)
    assert changed.et0_m.sum() / base.et0_m.sum() == pytest.approx(1 + 3 / 37, abs=0.01)


@pytest.mark.parametrize("rain", [0.0, 2.0])
def test_a_record_that_never_changes_is_kept(years, write, series, rain):
    file = write(years.assign(rain_mm=rain, et0_mm=3.0))
    weather = series(file, "2001-01-01", "2010-12-31", generator="fitted")
    np.testing.assert_allclose(weather.rain_m, rain / 1000)
    np.testing.assert_allclose(weather.et0_m, 0.003)


def test_a_fit_skips_gaps_and_needs_every_month(years, write, series):
    years["rain_mm"] = np.where(years.index.year == 2001, 2.0, np.nan)
    weather = series(write(years), "2001-01-01", "2010-12-31", generator="fitted")
    np.testing.assert_allclose(weather.rain_m, 0.002)
    assert any("cannot show how years differ" in warning for warning in weather.warnings)
    with pytest.raises(InputError, match="September has 0"):
        series(write(years[:"2001-08-31"]), "2001-01-01", "2010-12-31", generator="fitted")
