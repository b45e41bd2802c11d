from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import WeatherSettings, et0, open_weather
from phreatic.inputs.weather.gaps import GapRule, longest_period
from phreatic.inputs.weather.series import Fill

WHOLE = "2001-01-01", "2006-12-31"
DAY = date(2002, 3, 5)


@pytest.mark.parametrize("fault", ["removed", "", "-99", "-999.9", "NA", "9999"])
def test_one_missing_day_is_filled_listed_and_warned_of(years, write, series, fault):
    expected = years.rain_mm.where(years.index != str(DAY), 0)
    years["rain_mm"] = years.rain_mm.astype(str).where(years.index != str(DAY), fault)
    weather = series(write(years[years.rain_mm != "removed"]))
    assert Fill("rain", DAY, DAY, 1, "no rain") in weather.fills
    assert "2002-03-05" in weather.warnings[0]
    np.testing.assert_allclose(1000 * weather.rain_m[:, 0], expected)


def test_repeated_rows_count_once_unless_they_disagree(years, write, series):
    repeat = years.loc[[str(DAY)]]
    weather = series(write(pd.concat([years, repeat])))
    np.testing.assert_allclose(1000 * weather.rain_m[:, 0], years.rain_mm)
    with pytest.raises(
        InputError, match=r"line 2193: column 'rain_mm' has 77.*line 430.*2002-03-05"
    ):
        series(write(pd.concat([years, repeat.assign(rain_mm=77)])))


def test_a_run_outside_the_file_shows_both_periods(years, write, series):
    with pytest.raises(InputError, match=r"2000-05-01 to 2002-04-30.*2001-01-01 to 2006-12-31"):
        series(write(years), "2000-05-01", "2002-04-30")


def test_a_month_without_rain_readings_is_the_most_that_is_filled(years, write, series):
    years.loc["2003-03-01":"2003-03-31", "rain_mm"] = np.nan
    assert series(write(years), *WHOLE).fills[0].days == 31
    years.loc["2003-04-01", "rain_mm"] = np.nan
    file = write(years)
    with pytest.raises(InputError, match=r"'rain_mm'.*2003-03-01 to 2003-04-01.*gap_days = 32"):
        series(file, *WHOLE)
    assert series(file, *WHOLE, max_rain_gap_days=32).fills[0].days == 32
    assert not series(file, "2004-01-01", "2004-12-31").fills


def test_the_share_that_the_message_offers_is_enough(years, write, series):
    years.loc[years.index[::25], "rain_mm"] = np.nan
    file = write(years)
    with pytest.raises(InputError, match=r"4\.0 %.*max_missing_rain_share = 0\.06"):
        series(file, *WHOLE)
    assert len(series(file, *WHOLE, max_missing_rain_share=0.06).fills) == 88


def test_rain_can_be_filled_with_its_mean(years, write, series):
    years["rain_mm"] = np.where(years.index.month <= 6, 2.0, 6.0)
    years.loc["2001-09-15", "rain_mm"] = np.nan
    assert series(write(years), "2001-09-15", "2002-09-14", rain_fill="mean").rain_m[0] == 0.006


def test_temperature_takes_the_mean_for_its_date(years, write, series):
    years = years.drop(columns="et0_mm").assign(tmax_c=35.0)
    years.loc["2003-03-01":"2003-09-30", "tmin_c"] = np.nan
    file = write(years)
    weather = series(file, *WHOLE, latitude=-35)
    around = years[(years.index.month == 7) & (abs(years.index.day - 15) <= 7)]
    day = years.index.get_loc("2003-07-15")
    assert weather.tmin_c[day, 0] == pytest.approx(around.tmin_c.mean())
    assert [(fill.variable, fill.days) for fill in weather.fills] == [("tmin", 214)]
    with pytest.raises(InputError, match=r"'tmin_c'.*weather\.max_missing_share = "):
        series(file, "2002-01-01", "2004-12-31", latitude=-35)


def test_temperatures_that_et0_does_not_need_never_stop_a_run(years, write, series):
    years.loc["2003":"2004", "tmin_c"] = np.nan
    weather = series(write(years), *WHOLE)
    assert weather.tmin_c is None and weather.tmax_c is None and not weather.fills
    assert "the run has no temperatures" in weather.warnings[0]


def test_gaps_in_given_et0_are_computed_to_match_the_rest(years, write, series):
    computed = series(write(years), latitude=-35, et0_method="hargreaves").et0_m[:, 0]
    years["et0_mm"] = np.where(years.index.year < 2003, np.nan, 800 * computed)
    file = write(years)
    weather = series(file, *WHOLE, latitude=-35)
    np.testing.assert_allclose(weather.et0_m[:, 0], 0.8 * computed)
    assert [(fill.variable, fill.days) for fill in weather.fills] == [("et0", 730)]
    with pytest.raises(InputError, match="ET0"):
        series(file, *WHOLE, latitude=-35, et0_method="given")


def test_usable_period(years, write):
    def usable(frame, year_start):
        period = open_weather(WeatherSettings(file=write(frame))).usable_period(year_start)
        return tuple(map(str, period))

    assert usable(years, (1, 1)) == WHOLE
    assert usable(years, (5, 1)) == ("2001-05-01", "2006-04-30")
    broken = years.drop(years.loc["2002-06":"2002-08"].index)
    assert usable(broken, (5, 1)) == ("2003-05-01", "2006-04-30")
    assert usable(broken.loc["2002-03":"2003-02"], (5, 1)) == ("2002-09-01", "2003-02-28")


@given(st.lists(st.booleans(), min_size=1, max_size=40), st.floats(0, 0.6), st.integers(0, 4))
def test_longest_period_matches_a_plain_search(missing, share, gap):
    def allowed(days):
        text = "".join("x" if day else "." for day in days)
        few = "x" not in text or text.count("x") / len(text) < share
        return few and "x" * (gap + 1) not in text and text[0] == text[-1] == "."

    spans = [
        (a, b) for b in range(len(missing)) for a in range(b + 1) if allowed(missing[a : b + 1])
    ]
    found = longest_period([GapRule("", DAY, np.array(missing), share, "", gap)], (1, 1))
    if found is None:
        assert not spans
    else:
        assert ((found[0] - DAY).days, (found[1] - DAY).days) in spans
        # Only stretches that begin and end with a whole run of known days are candidates.
        whole = [
            b - a
            for a, b in spans
            if (a == 0 or missing[a - 1]) and (b == len(missing) - 1 or missing[b + 1])
        ]
        assert found[1] - found[0] == timedelta(max(whole))


def test_past_a_tenth_of_the_run_fao_56_estimates_replace_seasonal_means(years, write, series):
    # The radiation is exactly what FAO-56's equation 50 gives, with a coefficient of 0.144.
    top = et0.sun(-35, years.index.day_of_year.to_numpy())[0]
    true = 0.144 * np.sqrt(years.tmax_c - years.tmin_c) * top
    years = years.drop(columns="et0_mm").assign(radiation=true, humidity=70.0, wind=3.0)
    years.loc["2003-01-01":"2003-03-31", ["radiation", "humidity", "wind"]] = np.nan
    file = write(years)
    whole = series(file, latitude=-35)
    assert [fill.method for fill in whole.fills] == ["the mean for the day of the year"] * 3
    year = series(file, "2003-01-01", "2003-12-31", latitude=-35)
    assert ["FAO-56's rule" in fill.method for fill in year.fills] == [True] * 3
    assert year.radiation_mj_m2[:, 0] == pytest.approx(true["2003"].to_numpy())
    assert sum("FAO-56's rule" in warning for warning in year.warnings) == 3
    allowed = series(file, "2003-01-01", "2003-12-31", latitude=-35, max_missing_share=0.3)
    assert allowed.fills == whole.fills
