"""What is added up in each cell for the maps of the whole run, and for each field's season."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Water
from ..hydrology.compiling import Floats, Indices, cells, kernel
from ..hydrology.stages import each_cell
from .process import Part
from .site import Site

FAR_DOWN_M = 1e4


class Sums(NamedTuple):
    """Depths are the water table's at each day's end, in metres."""

    depth: np.ndarray  # over this crop year; single precision halves the daily cost
    least_depth: np.ndarray  # over the run, likewise
    earlier_depth: Floats  # over the crop years that have ended
    earlier_floods: Floats  # their flooded cell-days, by field
    days: Floats  # one number: those of this crop year that an earlier run went through


@kernel
def add_depths(day: int, first: int, last: int, depth: Floats, sums: Sums) -> None:
    for cell in cells(first, last):
        today, least = depth[cell], sums.least_depth[cell]
        sums.depth[cell] += today
        sums.least_depth[cell] = least + min(today - least, 0.0)  # a plain min is a masked store


class Tallies(Part):
    def __init__(self, site: Site, water: Water, field: Indices, *, has_table: bool) -> None:
        count, fields = site.terrain.cells, len(site.tenure.field_names)
        self._site, self._water, self._field = site, water, field
        starts = (0.0, FAR_DOWN_M) if has_table else (np.nan, np.nan)
        daily = (per_cell(count, start, np.float32) for start in starts)
        self.sums = Sums._make([*daily, *map(np.zeros, (count, fields, 1))])
        self.given_depth = water.depth.copy()  # before any spin-up
        self.add = [each_cell(add_depths, water.depth, self.sums)] if has_table else []

    def state(self) -> dict[str, Any]:
        return {"tallies": self.sums}

    def go_on_from(self, state: dict[str, np.ndarray]) -> None:
        """Take up the crop year in which another run ended. The maps leave its days out."""
        if np.isfinite(floods := state.get("tallies.earlier_floods", np.nan)).all():
            sums = self.sums
            sums.depth[:], sums.days[:] = state["tallies.depth"], state["tallies.days"]
            sums.earlier_depth[:] = -sums.depth
            sums.earlier_floods[:] = floods - self._by_field(state["water.flooded_days"])

    def close_season(self, season: int, today: date) -> dict[str, Floats]:
        """Each field's columns of accounts.csv."""
        years, sums = self._site.crops.years, self.sums
        sums.days[:] += (today - max(years.first_day(season), self._site.start)).days
        cell_days, floods = (
            sums.days * self._by_field(None),
            self._by_field(self._water.flooded_days),
        )
        columns = {
            "flooded_fraction": (floods - sums.earlier_floods) / cell_days,
            "mean_depth_m": self._by_field(sums.depth) / cell_days,
        }
        if today > years.last_day(season):
            sums.earlier_floods[:], sums.days[:] = floods, 0.0
            sums.earlier_depth[:] += sums.depth
            sums.depth[:] *= 0.0  # NaN stays, where there is no table
        return columns

    def _by_field(self, values: np.ndarray | None) -> Floats:
        return np.bincount(self._field, values)[: self.sums.earlier_floods.size].astype(float)
