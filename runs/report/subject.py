"""The run that a report is about, with the sums that several sections need."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...inputs.calendar import CropYears
from ...inputs.crops import Crops
from ..results import figures
from ..results.budgets import add_up
from ..results.reader import Results
from ..results.recorder import UNFARMED
from .grids import read_grids
from .kit.colours import cover_colours
from .verdict import Farms, words_for

# Beyond these, plots show all farmers as one, and bars and tables the largest only.
MOST_LINES, MOST_BARS, MOST_ROWS = 6, 12, 500
# In ranking days by wetness, a flood over a tenth of the land counts as a table 1 m higher.
FLOOD_WEIGHT_M = 10


class Subject:
    def __init__(self, results: Results, language: str | None = None) -> None:
        self.results, self.summary, self.scenario = results, results.summary, results.scenario
        language = language or self.scenario.output.language
        self.words = words = words_for(self.summary["title"], language)
        self.farms, self.currency = Farms(results, words), self.scenario.prices.currency
        self.dates = results.daily["date"].to_numpy().astype("datetime64[D]")
        self.has_table = self.summary["mean_water_table_depth_m"] is not None
        self.sums = add_up(results.daily)
        self.has_snow = self.sums.get("snowfall_mm", 0) + self.sums.get("snow_pack_mm", 0) > 0
        self.gauges: list[dict[str, Any]] = self.summary.get("gauges", [])
        self.has_nitrogen = "nitrogen_budget_kg_ha" in self.summary
        self.is_irrigated = "irrigation_evaporation_mm" in results.daily
        # Totals are shown by the year, except in a run shorter than one.
        self.years = figures.years_in(self.dates.size)
        self.rate = self.farms.rate
        self.on_last_day = self.words("page.last_day", date=self.words.date(self.dates[-1]))
        self.farmers: list[dict[str, Any]] = self.summary["farmers"]
        self._listed = pd.Index([farmer["name"] for farmer in self.farmers])
        self.names = [words.own(name) for name in self._listed]
        self.title = words.own(self.summary["title"]) or words("page.title")
        self.subtitle = words(
            "page.subtitle",
            start=words.date(self.summary["start"]),
            end=words.date(self.summary["end"]),
            area=words.amount(self.summary["area_ha"]),
            farms=words.count("page.farms", len(self.names)),
        )
        self.areas_ha = np.array([farmer["area_ha"] for farmer in self.farmers], float)
        self.covers: list[str] = self.summary["covers"]
        self.cover_colours = cover_colours(self.covers)
        crops = Crops(self.scenario.crops, None)
        self.crop_years: CropYears = crops.years
        self.perennials = figures.perennials_of(crops)
        if self.has_table:
            floods = FLOOD_WEIGHT_M * self.daily("flooded_fraction")
            wetness = floods - self.daily("water_table_depth_m")
        else:
            wetness = self.daily("root_saturation")
        self.grids = read_grids(results, self.dates, wetness)

    def daily(self, column: str) -> np.ndarray:
        return self.results.daily[column].to_numpy()

    def yearly(self, column: str) -> float:
        """Nothing for a flux that is not in use."""
        return self.sums.get(column, 0.0) / self.years

    def farmer_name(self, name: str) -> str:
        is_farm = name != UNFARMED or name in self._listed
        return self.words.own(name) if is_farm else self.words("land.unfarmed")

    def when(self, days: np.ndarray) -> str:
        """The date of a peak, or on how many days it was reached."""
        if days.size == 1:
            return self.words("page.on_date", date=self.words.date(self.dates[days[0]]))
        return self.words("page.on_days", days=self.words.count("page.days", days.size))

    def largest(self, most: int) -> list[int]:
        """The places of the largest farms, in the scenario's order."""
        return sorted(np.argsort(-self.areas_ha, kind="stable")[:most].tolist())

    def cut_short(self, most: int, file: str) -> str:
        """What to say under a list of the `most` largest farms."""
        if len(self.names) <= most:
            return ""
        shown, total = self.words.number(most), self.words.number(len(self.names))
        return " " + self.words("page.largest_only", shown=shown, total=total, file=file)

    @cached_property
    def seasons(self) -> np.ndarray:
        first, last = (self.crop_years.season_of(day) for day in self.dates[[0, -1]].tolist())
        return np.arange(first, last + 1)

    def farm_of(self, table: pd.DataFrame) -> np.ndarray:
        """Land that nobody farms comes after the last."""
        return self._listed.get_indexer(pd.Index(table["farmer"])) % (len(self.names) + 1)

    def totals(self, table: pd.DataFrame, values: Any) -> np.ndarray:
        """Values that go with a table's rows, added up as [farmer, season]."""
        sums = np.zeros((len(self.names) + 1, self.seasons.size))
        season = table["season"].to_numpy(int) - self.seasons[0]
        np.add.at(sums, (self.farm_of(table), season), np.asarray(values, float))
        return sums[:-1]

    @cached_property
    def season_areas_ha(self) -> np.ndarray:
        """[farmer, season], since fields may change hands."""
        return self.totals(self.results.accounts, self.results.accounts["area_ha"])

    def of_farms(self, column: str) -> np.ndarray:
        """A column of the accounts for whole farms, as [farmer, season]. Depths are times ha."""
        return self.totals(self.results.accounts, figures.per_ha(self.results.accounts, column).top)

    def per_ha(self, column: str) -> np.ndarray:
        """Likewise for each hectare, and nothing where a farm had none."""
        return self.of_farms(column) / np.maximum(self.season_areas_ha, 1e-300)

    def per_ha_year(self, column: str) -> np.ndarray:
        areas = np.maximum(self.season_areas_ha.mean(axis=1), 1e-300)
        return self.of_farms(column).sum(axis=1) / areas / self.years
