"""What `forecast` returns."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd
import xarray as xr


@dataclass(frozen=True, eq=False)
class Forecast:
    """The tables are those of the results folder. See docs/forecast.md."""

    today: date
    depths: pd.DataFrame = field(repr=False)
    """forecast.csv"""
    options: pd.DataFrame = field(repr=False)
    standing: pd.DataFrame = field(repr=False)
    budget: pd.DataFrame = field(repr=False)
    parameters: pd.DataFrame = field(repr=False)
    hindcast: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame = field(repr=False)
    maps: xr.Dataset = field(repr=False)
    """`flood_chance` and `wet_chance` by month, and today's `depth`."""
    warnings: list[str]
    folder: Path | None
