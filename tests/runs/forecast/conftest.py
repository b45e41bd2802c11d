from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from phreatic.runs import forecast, run

SCENARIO = """
version = 1
time = { start = 2006-05-01 }
weather = { file = "weather.csv", latitude = -36 }
terrain = { rows = 2, columns = 4, slope = 0.002 }
groundwater = { thickness_m = 20, initial_depth_m = 2.5 }
farmers = [{ name = "Farm", land = { field_grid = [1, 2] } }]
wells = [{ name = "West", row = 0, column = 0 }, { name = "East", row = 1, column = 3 }]
"""


@pytest.fixture(scope="session")
def weather(scenario):
    """Twelve generated years, as a table."""
    daily = run(scenario({"time": {"start": "2000-05-01", "end": "2012-04-30"}})).daily
    return daily[["date", "rain_mm", "et0_mm"]].round({"rain_mm": 1, "et0_mm": 2})


@pytest.fixture(scope="session")
def make_farm(weather):
    """Writes two fields with their weather, and a few made-up readings up to May 2009."""

    def make(folder):
        weather.to_csv(folder / "weather.csv", index=False)
        (file := folder / "farm.toml").write_text(SCENARIO, encoding="utf-8")

        def read(*rows):
            table = pd.DataFrame(rows, columns=["date", "well", "depth_m"])
            table.to_csv(folder / "wells.csv", index=False)

        def ask(out=None, **given):
            usual = {"wells": folder / "wells.csv", "today": date(2009, 5, 10), "members": 6}
            return forecast(file, out, **usual | {"options": {}, "report": False} | given)

        read(("2009-04-10", "West", 1.7), ("2009-05-10", "West", 1.6), ("2009-05-10", "East", 1.2))
        return SimpleNamespace(folder=folder, file=file, read=read, ask=ask)

    return make


@pytest.fixture
def farm(make_farm, tmp_path):
    return make_farm(tmp_path)


@pytest.fixture(scope="session")
def monthly_readings():
    """Those of a run's wells, with an error of 3 cm."""

    def read(results, last):
        wells = results.wells.iloc[14::30].query(f"date <= '{last}'")
        rows = wells.melt("date", var_name="well", value_name="depth_m")
        rows["depth_m"] += np.random.default_rng(1).normal(0, 0.03, len(rows))
        return rows.round({"depth_m": 3}).to_numpy().tolist()

    return read
