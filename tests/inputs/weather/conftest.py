from datetime import date
from itertools import count

import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.weather import WeatherSettings, describe_weather, open_weather


@pytest.fixture(scope="session")
def _years():
    days = pd.date_range("2001-01-01", "2006-12-31")
    random = np.random.default_rng(0)
    summer = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 10) / 365)
    middle = 16 + 7 * summer + random.normal(0, 3, len(days))
    half = random.uniform(3, 9, len(days))
    columns = {
        "date": days,
        "rain_mm": ((random.random(len(days)) < 0.3) * random.exponential(9, len(days))).round(1),
        "et0_mm": (3.4 + 2 * summer + random.uniform(-0.5, 0.5, len(days))).round(1),
        "tmin_c": (middle - half).round(1),
        "tmax_c": (middle + half).round(1),
    }
    return pd.DataFrame(columns, index=days)


@pytest.fixture
def years(_years):
    """Made-up southern weather for 2001 to 2006, in the plain form and indexed by date."""
    return _years.copy()


@pytest.fixture
def write(tmp_path):
    """Save a frame or a text under a new name."""
    numbers = count()

    def write(content, name=None, **options):
        path = tmp_path / (name or f"weather{next(numbers)}.csv")
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            content.to_csv(path, index=False, **options)
        return path

    return write


@pytest.fixture
def series():
    """The weather of a run, by default over the longest usable period."""

    def series(file=None, start=None, end=None, seed=0, year_start=(1, 1), places=None, **keys):
        source = open_weather(WeatherSettings(file=file, **keys))
        if start is None:
            period = source.usable_period(year_start, places)
        else:
            period = date.fromisoformat(start), date.fromisoformat(end)
        return source.series(*period, seed=seed, year_start=year_start, places=places)

    return series


@pytest.fixture(scope="session")
def describe():
    return lambda file, latitude=None: describe_weather(
        WeatherSettings(file=file, latitude=latitude)
    )
