"""What a study keeps of a run's nitrogen: its budget, and where it is given and lost."""

from datetime import date

import numpy as np
import pandas as pd

from ....inputs.calendar import DAY
from ....inputs.errors import InputError
from ....landscape.units import DAYS_PER_YEAR
from ...results.reader import Results
from ...simulation import Simulation

# Each metric is the sum of those of these columns that the run has, if it has the first.
_BUDGET = {
    "nitrogen_applied": ("nitrogen_fertiliser", "nitrogen_manure", "organic_nitrogen_manure"),
    "fixation": ("nitrogen_fixation",),
    "nitrogen_harvest": ("crop_nitrogen_harvest", "organic_nitrogen_straw_removed"),
    "nitrogen_export": tuple(
        f"nitrogen_{way}_outflow" for way in ("surface", "groundwater", "drain")
    ),
    "denitrification": ("nitrogen_denitrification",),
    "n2o": ("nitrogen_n2o",),
    "volatilisation": ("nitrogen_volatilisation",),
    "nitrogen_stored": tuple(
        f"{store}nitrogen_storage_change" for store in ("", "organic_", "crop_")
    ),
}


def budget(daily: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each metric's daily amounts, over all the land."""
    return {
        f"{metric}_kg_ha_year": daily.filter([f"{name}_kg_ha" for name in names]).to_numpy().sum(1)
        for metric, names in _BUDGET.items()
        if f"{names[0]}_kg_ha" in daily
    }


def counted_map(simulation: Simulation, name: str, first: date) -> np.ndarray:
    """Run to the end, and give a yearly loss from the day `first` on, as [row, column]."""
    site = simulation.site
    if site.scenario.nitrogen.model != "pools":
        raise InputError(f'A map of {name} needs nitrogen.model = "pools". Set that.')
    skipped = max((first - site.start).days, 0)
    simulation.advance(first - DAY)
    before = _years(skipped) * simulation.model.map(name)
    simulation.advance(site.end)
    return (_years(site.days) * simulation.model.map(name) - before) / _years(site.days - skipped)


def _years(days: int) -> float:
    """Part of a year is not scaled up to a whole one."""
    return max(days / DAYS_PER_YEAR, 1.0)


def doses(simulation: Simulation, results: Results, first_season: int) -> np.ndarray:
    """The nitrogen that cropped land gets in a year, as [fertiliser or manure, row, column]."""
    site, books = simulation.site, results.accounts
    books = books.loc[books["season"] >= first_season]
    columns = ["field", "fertiliser_kg_ha", "manure_nitrogen_kg_ha"]
    by_field = books.reindex(columns=columns, fill_value=0.0).groupby("field").sum()
    first_day = max(site.crops.years.first_day(first_season), site.start)
    years = _years((site.end - first_day).days + 1)
    by_field = by_field.loc[site.tenure.field_names].to_numpy() / years
    given = np.full((2, site.terrain.cells), np.nan)
    holdings = simulation.community.district.holdings
    cells = holdings.those(holdings.is_cropped)
    given[:, cells] = by_field[site.tenure.field_of_cell[cells]].T
    return np.array([site.on_grid(values) for values in given])
