from datetime import date

import numpy as np
import pytest
from phreatic.runs import open_scenario, run
from phreatic.runs.forecast.case import Sources
from phreatic.runs.forecast.futures import Expected, draw_futures

THREE_WELLS = [
    {"name": name, "row": row, "column": column}
    for name, row, column in (("A", 0, 0), ("B", 2, 5), ("C", 5, 2))
]


def test_a_twin_recovers_the_first_table_and_the_specific_yield(farm, monthly_readings):
    """The forecast is told of a table 1.5 m too deep, and of twice the true specific yield."""
    land = {"terrain": {"shape": "dunes", "rows": 6, "columns": 6, "relief_m": 1}}
    land |= {"wells": THREE_WELLS}
    true = land | {"groundwater.initial_depth_m": 2.0, "soil.large_pores": 0.08}
    truth = run(farm.file, changes=true | {"time.end": "2010-04-30"})
    farm.read(*monthly_readings(truth, "2010-04-30"))
    wrong = land | {"groundwater.initial_depth_m": 3.5, "soil.large_pores": 0.16}
    result = farm.ask(today="2010-04-30", changes=wrong, members=4, days=1)
    fitted = result.parameters.set_index("key")
    table = truth.maps["water_table_depth"][-1].to_numpy()
    assert fitted.loc["soil.large_pores", "p50"] == pytest.approx(0.08, rel=0.15)
    assert fitted.loc["groundwater.initial_depth_m", "p50"] == pytest.approx(2.0, abs=0.15)
    assert np.abs(result.maps["depth"].to_numpy() - table).mean() < 0.1


def test_a_hindcast_is_the_forecast_that_its_day_would_have_had(farm, monthly_readings):
    farm.read(*monthly_readings(run(farm.file), "2007-09-30"))
    result = farm.ask(today="2007-09-30", hindcast=True, members=4)
    row = result.hindcast.query("well == 'East' and lead_months == 3").iloc[0]
    then = farm.ask(today=row["today"], members=4).depths.set_index(["well", "date"])
    ends = then.loc["East", str(row["date"])]
    assert ends.tolist() == pytest.approx(row[["p10_m", "p50_m", "p90_m"]].tolist(), abs=1e-3)
    assert result.scores["lead_months"].tolist() == [1, 3, 1, 3]


def test_years_are_weighted_by_their_phase(farm):
    """Of the springs from 2000 to 2008, three were of El Niño, two neutral and four of La Niña."""
    today = date(2009, 9, 30)
    climate = Sources(open_scenario(farm.file), None, {}, farm.folder).read(today).climate
    futures = draw_futures(climate, today, Expected("nino"), 37)
    members = np.bincount([place for place, _ in futures.drawn], minlength=9)
    by_year = {day.year: count for day, count in zip(futures.years, members, strict=True)}
    assert [by_year[year] for year in (2002, 2004, 2006)] == [10, 10, 10]
    assert by_year[2001] + by_year[2003] in (4, 5, 6)


def test_a_month_with_no_rain_recorded_does_not_cut_the_history(farm, weather):
    is_lost = weather["date"].between("2009-03-01", "2009-04-15")
    weather[~is_lost].to_csv(farm.folder / "weather.csv", index=False)
    result = farm.ask(members=4, days=1)
    assert result.budget["season"].tolist() == [2006, 2007, 2008, 2009]
    assert any("rain is missing on 46 days" in warning for warning in result.warnings)
