"""The few settings that readings may move, each with a prior about the scenario's own value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...hydrology.compiler import Floats, PerCell
from ...landscape.landscape import Landscape
from ...landscape.site import Site
from ..calibration.choice import RELIEF_WITHIN_M
from ..calibration.priors import USUAL, Belief, Prior
from .case import Case
from .scores import PERCENTILES
from .wells import table_through

FIRST_TABLE = "groundwater.initial_depth_m"
FIRST_READINGS_DAYS = 10
# Where the scenario has no ditches or regional seepage, they start slow: in days, on a landscape,
# which has outlets of its own, and on a plot.
IDLE_DAYS = {"ditch": (3000.0, 300.0), "regional": (10_000.0, 2000.0)}
# The seepage kernels count a metre of pond as this much table, for a usual specific yield.
TABLE_PER_POND = 6.0
LEAST_SWING_M = 0.3

Change = Callable[[Any], Any]

_OF_COLUMNS = {
    "zones": ("large_pores", "medium_pores", "capillary_fringe_m", "diffusivity_m2_day"),
    "bucket": ("porosity", "depth_m"),
    "richards": (),
}
# What is off by default in `zones`, and only a record of readings can tell of.
_OF_FIELDS = ("bypass_share", "percolation_days_m", "deep_uptake_share", "microrelief_m")
MOST_CELLS_FOR_FIELDS = 2000  # as they double the time of a run
# A state fits only the soil that it came from, so an ensemble's members share these.
_SHARED = ("medium_pores", "capillary_fringe_m", "porosity", "depth_m", "initial_depth_m")
_RUNOFF = {"curve_number": "surface.bare_curve_number", "fraction": "surface.runoff_fraction"}


def _unbounded(spread: float, *, is_log: bool) -> Belief:
    return Belief(-np.inf, np.inf, Prior(float(is_log), spread, is_log))


@dataclass(eq=False)
class VariedSite(Site):
    """Its settings are changed once they are read, so a raster or a texture keeps its pattern."""

    changes: Mapping[str, Change] = field(default_factory=dict)
    used: dict[str, Any] = field(default_factory=dict)

    def values(self, key: str, default: PerCell | None = None) -> PerCell:
        values = super().values(key, default)
        if key not in self.changes:
            return values
        values = self.used[key] = self.changes[key](values)
        return np.asarray(values).item() if np.size(values) == 1 else values


def _moved(belief: Belief, step: float, level: Floats | None, values: Any) -> Any:
    values = values if level is None else level
    moved = values * np.exp(step) if belief.prior.is_log else values + step
    return np.clip(moved, np.minimum(values, belief.low), np.maximum(values, belief.high))


def _less_runoff(factor: float, whole: float, values: Any) -> Any:
    """The factor is on a curve number's retention, or on the odds that rain soaks in."""
    return whole * values / (values + (whole - values) * factor)


class Parameters:
    """A set of them is an array of standard normal scores, in the order of `keys`.

    Their spreads are calibration's. Without a `record` of readings, they are only those that the
    scenario already uses.
    """

    def __init__(self, case: Case, *, has_record: bool) -> None:
        site, scenario = case.site, case.site.scenario
        keys = [f"soil.{name}" for name in _OF_COLUMNS[scenario.soil.column]]
        keys += ["crops.demand_scale", *["groundwater.conductivity_m_day"] * (not site.is_plot)]
        self._beliefs = {key: USUAL[key] for key in keys}
        self._beliefs[_RUNOFF[scenario.surface.runoff]] = _unbounded(0.7, is_log=True)
        self._levels: dict[str, Floats] = {}
        self.first_table: Floats | None = None
        if case.is_read.any() and not case.first_state:
            self.first_table = _level(case, _first_reading)
        self.scenario = scenario.changed(self._add_processes(case)) if has_record else scenario
        self.keys = list(self._beliefs)
        self.is_shared = np.array([key.partition(".")[2] in _SHARED for key in self.keys])

    def _add_processes(self, case: Case) -> dict[str, Any]:
        """Returns the changes that switch them on."""
        site, scenario, changes = case.site, case.site.scenario, {}
        ends = [np.quantile(w.depth_m, [0.02, 0.98]) for w in case.wells if w.days.size]
        is_small = site.terrain.cells <= MOST_CELLS_FOR_FIELDS
        has_relief = site.is_plot and np.min(ends) < RELIEF_WITHIN_M
        for name in _OF_FIELDS if scenario.soil.column == "zones" else ():
            is_wanted = has_relief if name == "microrelief_m" else is_small
            if is_wanted or getattr(scenario.soil, name):
                key = f"soil.{name}"
                self._beliefs[key] = belief = USUAL[key]
                changes |= {} if getattr(scenario.soil, name) else {key: belief.prior.centre}
        self._beliefs["crops.autumn_demand_share"] = USUAL["crops.autumn_demand_share"]
        swing = max(float(np.ptp(ends, axis=1).mean()), LEAST_SWING_M)
        self._beliefs[FIRST_TABLE] = _unbounded(0.5, is_log=False)
        for name, level, spread_m, spread in (
            ("regional", partial(_outlet_depth, swing), swing, 1.8),
            ("ditch", _shallow_depth, swing / 2, 2.5),
        ):
            depth_key, days_key = f"groundwater.{name}_depth_m", f"groundwater.{name}_days"
            self._beliefs[depth_key] = _unbounded(spread_m, is_log=False)
            self._beliefs[days_key] = _unbounded(spread, is_log=True)
            if getattr(scenario.groundwater, f"{name}_depth_m") is None:
                depth = _level(case, level)
                self._levels[depth_key] = np.where(depth < 0, TABLE_PER_POND * depth, depth)
                changes |= {depth_key: 1.0, days_key: IDLE_DAYS[name][site.is_plot]}
        return changes

    def departure(self, scores: Floats, key: str) -> float:
        """From the scenario: in the key's unit, or as a logarithm."""
        return (
            self._beliefs[key].prior.spread * scores[self.keys.index(key)]
            if key in self.keys
            else 0.0
        )

    def table(self, site: Site, mean: Floats, covariance: Floats) -> pd.DataFrame:
        """parameters.csv: the fitted values. Of a map, that is its mean."""
        table, site = pd.DataFrame({"key": self.keys}), replace(site, scenario=self.scenario)
        for rank in PERCENTILES:
            scores = mean + ndtri(rank / 100) * np.sqrt(np.diag(covariance))
            varied = self.applied(site, scores)
            Landscape(varied)  # which works out what the scenario leaves open
            used = varied.used | {f"crops.{k}": v for k, v in varied.scenario.crops}
            if self.first_table is not None:
                used[FIRST_TABLE] = self.first_table + self.departure(scores, FIRST_TABLE)
            table[f"p{rank}"] = [np.mean(used.get(key, np.nan)) for key in self.keys]
        ends = [f"p{rank}" for rank in PERCENTILES]
        table[ends] = np.sort(table[ends], axis=1)
        return table

    def applied(self, site: Site, scores: Floats) -> VariedSite:
        """A site with its own list of warnings, as each member repeats those of the case."""
        changes: dict[str, Change] = {}
        of_crops, crops = {}, site.scenario.crops
        for key, belief in self._beliefs.items():
            step, (table, name) = self.departure(scores, key), key.split(".")
            if key == _RUNOFF["curve_number"]:
                changes[key] = partial(_less_runoff, np.exp(step), 100.0)
                changes["surface.covered_curve_number"] = changes[key]
            elif key == _RUNOFF["fraction"]:
                changes[key] = partial(_less_runoff, np.exp(step), 1.0)
            elif table == "crops":
                of_crops[name] = float(_moved(belief, step, None, getattr(crops, name)))
            else:
                changes[key] = partial(_moved, belief, step, self._levels.get(key))
        own = {one.name: getattr(site, one.name) for one in fields(Site)}
        own["scenario"] = site.scenario.model_copy(
            update={"crops": crops.model_copy(update=of_crops)}
        )
        return VariedSite(**own | {"warnings": [], "notes": [], "defaults": {}}, changes=changes)


def _first_reading(days: np.ndarray, depths: Floats) -> float:
    return float(depths[days <= days[0] + FIRST_READINGS_DAYS].mean())


def _outlet_depth(swing: float, days: np.ndarray, depths: Floats) -> float:
    """Well below the readings, or a drought's new lows would be drawn back up to the old ones."""
    return float(np.median(depths)) + 2 * swing


def _shallow_depth(days: np.ndarray, depths: Floats) -> float:
    return float(np.quantile(depths, 0.25))


def _level(case: Case, depth_of: Callable[[np.ndarray, Floats], float]) -> Floats:
    read = np.flatnonzero(case.is_read).tolist()
    depths = [depth_of(case.wells[n].days, case.wells[n].depth_m) for n in read]
    return table_through(case.site, read, depths)
