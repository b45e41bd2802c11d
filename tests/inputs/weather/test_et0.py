"""Against the worked examples of FAO-56 (Allen et al. 1998)."""

import numpy as np
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import et0


def one(value):
    return np.array([value])


def test_sun_on_3_september_at_20_south():
    radiation, daylight = et0.sun(-20, one(246))  # examples 8 and 9
    assert radiation == pytest.approx(32.2, abs=0.05)
    assert daylight == pytest.approx(11.7, abs=0.05)


def test_radiation_from_sunshine_in_rio():
    radiation = et0.radiation_from_sunshine(one(7.1), *et0.sun(-22.9, one(135)))  # example 10
    assert radiation == pytest.approx(14.5, abs=0.05)


def test_saturation_and_wind():
    assert et0.mean_saturation_kpa(one(15.0), one(24.5)) == pytest.approx(2.39, abs=0.005)  # 3
    assert et0.wind_at_2_m(one(3.2), 10) == pytest.approx(2.4, abs=0.01)  # 14


def test_penman_monteith_at_uccle(write, series):
    file = write(  # example 18
        "date,rain,tmin,tmax,rh_max,rh_min,wind_10m (km/h),sunshine (h)\n"
        "2001-07-06,0,12.3,21.5,84,63,10,9.25\n"
    )
    weather = series(file, latitude=50.8, elevation_m=100)
    assert weather.et0_method == "penman_monteith"
    assert weather.radiation_mj_m2.item() == pytest.approx(22.07, abs=0.01)
    assert 1000 * weather.et0_m.item() == pytest.approx(3.88, abs=0.01)


@pytest.mark.parametrize(("method", "expected"), [("penman_monteith", 4.56), ("hargreaves", 5.0)])
def test_temperature_alone_at_lyon(write, series, method, expected):
    file = write("date,rain,tmin,tmax\n2001-07-15,0,14.8,26.6\n")  # example 20
    weather = series(file, latitude=45.72, elevation_m=200, et0_method=method)
    assert 1000 * weather.et0_m.item() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("method", ["hargreaves", "penman_monteith"])
@pytest.mark.parametrize("latitude", [-35.8, 1.0, -70, 90])
def test_finite_at_any_latitude_and_with_no_range(years, write, series, method, latitude):
    years.loc["2001-03-01":"2001-03-03", ["tmin_c", "tmax_c"]] = 12.0
    weather = series(write(years), latitude=latitude, et0_method=method)
    assert np.isfinite(weather.et0_m).all() and (weather.et0_m >= 0).all()
    if latitude < -30:
        by_month = years.assign(et0=weather.et0_m[:, 0]).groupby(years.index.month).et0.mean()
        assert by_month.idxmax() in (12, 1)


def test_zero_et0_is_kept(years, write, series):
    years.loc["2001-01-01":"2001-01-03", "et0_mm"] = 0
    weather = series(write(years))
    assert not weather.et0_m[:3].any() and not weather.fills


def test_crossed_temperatures_are_reported_by_date(years, write, series):
    years.loc["2002-06-07", ["tmin_c", "tmax_c"]] = 15, 9
    weather = series(write(years.drop(columns="et0_mm")), latitude=-35.8)
    assert "above the maximum on 1 day (2002-06-07)" in weather.warnings[0]
    assert (weather.tmin_c <= weather.tmax_c).all()
    with pytest.raises(InputError, match="Swap the two headings"):
        series(write(years.rename(columns={"tmin_c": "tmax_c", "tmax_c": "tmin_c"})))


def test_what_is_lacking_for_et0_is_named(years, write, series):
    with pytest.raises(InputError, match="needs the latitude"):
        series(write(years.drop(columns="et0_mm")))
    rain = write(years[["date", "rain_mm"]])
    with pytest.raises(InputError, match=r"constant weather\.et0_mm"):
        series(rain)
    assert (series(rain, et0_mm=4).et0_m == 0.004).all()


def test_a_latitude_of_the_wrong_sign_is_noticed(years, write, series):
    file = write(years.drop(columns="et0_mm"))
    assert "other hemisphere" in series(file, latitude=35.8).warnings[0]
    assert not series(file, latitude=-35.8).warnings
