from datetime import date

import numpy as np
import pandas as pd
import pytest
from phreatic.runs import InputError, run
from phreatic.runs.forecast.scores import crps
from scipy.stats import norm


def on(result, well, day):
    return result.depths.query("well == @well").iloc[day]


def test_it_starts_at_the_readings_and_widens(farm):
    result = farm.ask(days=100)
    assert list(result.depths) == ["date", "well", "p10_m", "p50_m", "p90_m"]
    for well, depth in (("West", 1.6), ("East", 1.2)):
        first, last = on(result, well, 0), on(result, well, -1)
        assert (first.date.date(), last.date.date()) == (date(2009, 5, 11), date(2009, 8, 18))
        assert first.p10_m < depth < first.p90_m < first.p10_m + 0.25
        assert last.p90_m - last.p10_m > 0.4


def test_with_no_readings_it_says_so_and_is_less_sure(farm):
    read, unread = farm.ask(), farm.ask(wells=None)
    assert "There are no readings" in unread.warnings[0]
    assert not unread.budget["assimilation_mm"].any()
    for day in (0, 30, 90):
        narrow, wide = (on(r, "West", day).p90_m - on(r, "West", day).p10_m for r in (read, unread))
        assert wide > 1.2 * narrow


def test_the_water_of_an_update_has_its_own_line(farm, weather):
    """With no rain or ET, a table that is read 0.5 m higher has gained its large pores."""
    weather.assign(rain_mm=0.0, et0_mm=0.0).to_csv(farm.folder / "weather.csv", index=False)
    farm.read(("2009-01-10", "West", 3.0), ("2009-05-10", "West", 2.5))
    still = {"terrain.slope": 0, "terrain.boundary": "closed", "soil.large_pores": 0.1}
    result = farm.ask(changes=still)
    budget, rise = result.budget, 3.0 - result.maps["depth"].to_numpy()
    assert rise[0, 0] == pytest.approx(0.5, abs=0.02)
    assert budget["assimilation_mm"].sum() == pytest.approx(1e3 * 0.1 * rise.mean())
    losses = budget[["evaporation_mm", "transpiration_mm", "outflow_mm", "storage_change_mm"]]
    gains = budget[["rain_mm", "irrigation_mm", "assimilation_mm"]]
    assert gains.sum(axis=1).tolist() == pytest.approx(losses.sum(axis=1).tolist(), abs=1e-6)


def test_a_short_forecast_comes_first(farm):
    storm = farm.folder / "storm.csv"
    storm.write_text("date,rain_mm\n2009-05-11,0\n2009-05-12,90\n2009-05-13,90\n", encoding="utf-8")
    plain, stormy = farm.ask(), farm.ask(weather_forecast=storm)
    assert on(stormy, "East", 0).p50_m == pytest.approx(1.2, abs=0.05)
    assert on(stormy, "East", 5).p90_m < on(plain, "East", 5).p10_m
    # At the well, the map of ground wetter than 0.5 m agrees with the band.
    assert on(stormy, "East", 5).p10_m < 0.5 < on(stormy, "East", 5).p50_m
    may = [result.maps["wet_chance"][0, 1, 3] for result in (plain, stormy)]
    assert may[0] < 0.1 < may[1] <= 0.5


def test_wet_terciles_raise_the_table(farm):
    dry, wet = (farm.ask(today="2009-10-01", terciles=t) for t in ("90,10,0", [0, 0.1, 0.9]))
    assert on(wet, "East", 90).p50_m < on(dry, "East", 90).p50_m - 0.2


def test_today_is_the_weathers_last_day(farm):
    assert farm.ask(today=None).today == date(2012, 4, 30)


def test_nothing_dated_after_today_touches_the_result(farm, weather, monthly_readings):
    truth = run(farm.file, changes={"time.end": "2011-04-30"})
    readings, today = monthly_readings(truth, "2011-04-30"), pd.Timestamp("2009-10-20")

    def ask(is_spoilt):
        later = is_spoilt & (weather["date"] > today)
        spoilt = weather.assign(
            rain_mm=weather["rain_mm"].mask(later, 150), et0_mm=weather["et0_mm"].mask(later)
        )
        spoilt.to_csv(farm.folder / "weather.csv", index=False)
        farm.read(*([d, w, 900 if is_spoilt and d > today else m] for d, w, m in readings))
        sown = [(f"Farm {f}", y, "maize", f"{y}-09-20") for f in (1, 2) for y in range(2006, 2010)]
        sown += [("Farm 1", 2010, "wheat" if is_spoilt else "soybean", "")]
        sown += [("Farm 2", 2009, "short_soybean", "2010-03-25")] * is_spoilt
        history = pd.DataFrame(sown, columns=["field", "season", "crop", "sowing date"])
        history.to_csv(farm.folder / "sown.csv", index=False)
        prices = f"date,maize\n2009-10-01,150\n2009-11-01,{900 if is_spoilt else 150}\n"
        (farm.folder / "prices.csv").write_text(prices, encoding="utf-8")
        changes = {
            "economy": {"price_file": farm.folder / "prices.csv", "capital_per_ha": 1e6},
            "farmers.0.sowing": {"rule": "history", "file": farm.folder / "sown.csv"},
            "crops.maize.seed_cost_per_ha": {2006: 150, 2010: 900 if is_spoilt else 150},
            "seasons": [{"year": 2009, "rain_mm": 3000}, {"year": 2010, "rain_mm": 9}] * is_spoilt,
        }
        return farm.ask(today=today, options={"maize": ["maize"]}, changes=changes, members=4)

    clean, spoilt = ask(False), ask(True)
    assert len(clean.options) == len(clean.standing) == 2
    for name in ("depths", "options", "standing", "budget", "parameters", "hindcast", "maps"):
        assert getattr(clean, name).equals(getattr(spoilt, name)), name


def test_the_crps_of_a_normal_sample_is_gneitings_closed_form():
    sample, z = norm.ppf((np.arange(2000) + 0.5) / 2000, 1.0, 0.5), 0.8
    exact = 0.5 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    assert crps(sample, 1.4) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"today": "2012-06-01"}, "the weather stops on 2012-04-30"),
        ({"today": "2005-06-01"}, "no history before"),
        ({"today": "10/5/2009"}, "is not a date"),
        ({"days": 0}, "from 1 to 730"),
        ({"members": 10**6}, "from 4 to 1000"),
        ({"enso": "hot"}, "nino, neutral or nina"),
        ({"terciles": "20,30,20"}, "add up to 100"),
        ({"options": {"x": ["maiz"]}}, "Write 'maize'"),
        ({"farmer": "Fram"}, "Farm"),
        ({"changes": {"groundwater.mode": "free"}}, "no water table"),
    ],
)
def test_a_slip_is_named(farm, given, said):
    with pytest.raises(InputError, match=said):
        farm.ask(**given)


@pytest.mark.parametrize(
    ("well", "depth", "said"),
    [("West", 160, "unit is cm"), ("West", 98.4, "datum"), ("Wets", 1.6, "no well 'Wets'")],
)
def test_a_wrong_reading_is_named(farm, well, depth, said):
    farm.read(("2009-04-10", well, depth), ("2009-05-10", well, depth))
    with pytest.raises(InputError, match=said):
        farm.ask()
