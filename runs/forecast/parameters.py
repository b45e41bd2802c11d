"""The few settings that readings may move, each with a prior about the scenario's own value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...hydrology.compiler import Floats, PerCell
from ...landscape.site import Site
from .case import Case
from .wells import table_through

FIRST_TABLE, ET0 = "groundwater.initial_depth_m", "weather.et0_factor"
# Where the scenario has no ditches or regional seepage, they start too slow to matter.
IDLE_DAYS = 3000.0
FIRST_READINGS_DAYS = 10
# The seepage kernels count a metre of pond as this much table, for a usual specific yield.
TABLE_PER_POND = 6.0

Change = Callable[[Any], Any]


class Prior(NamedTuple):
    """`spread` is the standard deviation of a logarithm, or for a depth in metres."""

    spread: float
    most: float = np.inf
    # A state fits only the soil that it came from, so an ensemble's members share such a setting.
    is_shared: bool = False


_OF_COLUMNS = {
    "zones": {
        "soil.large_pores": Prior(0.6, 0.42),
        "soil.medium_pores": Prior(0.35, 0.28, True),
        "soil.capillary_fringe_m": Prior(0.5, 4.0, True),
        "soil.diffusivity_m2_day": Prior(1.2, 10.0),
    },
    "bucket": {"soil.porosity": Prior(0.3, 0.9, True), "soil.depth_m": Prior(0.4, 5.0, True)},
    "richards": {},
}
_OF_SEEPAGE = {
    "groundwater.regional_depth_m": Prior(1.0),
    "groundwater.regional_days": Prior(1.8),
    "groundwater.ditch_depth_m": Prior(0.3),
    "groundwater.ditch_days": Prior(2.5),
}
_RUNOFF = {"curve_number": "surface.bare_curve_number", "fraction": "surface.runoff_fraction"}


@dataclass(eq=False)
class VariedSite(Site):
    """Its settings are changed once they are read, so a raster or a texture keeps its pattern."""

    changes: Mapping[str, Change] = field(default_factory=dict)

    def values(self, key: str, default: PerCell | None = None) -> PerCell:
        values = super().values(key, default)
        if key not in self.changes:
            return values
        values = self.changes[key](values)
        return np.asarray(values).item() if np.size(values) == 1 else values


def _is_level(key: str) -> bool:
    return key.startswith("groundwater") and key.endswith("depth_m")


def _scaled(factor: float, most: float, values: Any) -> Any:
    return np.minimum(values * factor, np.maximum(values, most))


def _less_runoff(factor: float, whole: float, values: Any) -> Any:
    """The factor is on a curve number's retention, or on the odds that rain soaks in."""
    return whole * values / (values + (whole - values) * factor)


def _deeper(shift: float, level: Floats | None, values: Any) -> Any:
    return (values if level is None else level) + shift


class Parameters:
    """A set of them is an array of standard normal scores, in the order of `keys`.

    Ditches and regional seepage are among them only `with_seepage`, as few readings cannot tell
    of either.
    """

    def __init__(self, case: Case, *, with_seepage: bool) -> None:
        site, scenario = case.site, case.site.scenario
        priors = _OF_COLUMNS[scenario.soil.column] | {ET0: Prior(0.15)}
        priors[_RUNOFF[scenario.surface.runoff]] = Prior(0.7)
        if not site.is_plot:
            priors["groundwater.conductivity_m_day"] = Prior(0.8, 100.0)
        self._levels: dict[str, Floats] = {}
        self.first_table: Floats | None = None
        if case.is_read.any() and not case.first_state:
            self.first_table = _level(case, _first_reading)
        if with_seepage:
            priors |= _OF_SEEPAGE | {FIRST_TABLE: Prior(0.5, is_shared=True)}
            for name, level in (("regional", _usual_depth), ("ditch", _shallow_depth)):
                key = f"groundwater.{name}_depth_m"
                if getattr(scenario.groundwater, f"{name}_depth_m") is None:
                    depth = _level(case, level)
                    self._levels[key] = np.where(depth < 0, TABLE_PER_POND * depth, depth)
                    scenario = scenario.changed({key: 1.0, f"groundwater.{name}_days": IDLE_DAYS})
        self.scenario, self._priors, self.keys = scenario, priors, list(priors)
        self.is_shared = np.array([prior.is_shared for prior in priors.values()])

    def departure(self, scores: Floats, key: str) -> float:
        """From the scenario: in metres, or as a logarithm."""
        return self._priors[key].spread * scores[self.keys.index(key)] if key in self.keys else 0.0

    def table(self, mean: Floats, covariance: Floats) -> pd.DataFrame:
        """parameters.csv: how far the fit moved each from its prior's middle."""
        rows, offsets = [], np.outer(np.sqrt(np.diag(covariance)), ndtri([0.1, 0.5, 0.9]))
        for key, scores in zip(self.keys, mean[:, None] + offsets, strict=True):
            steps, is_shift = self._priors[key].spread * scores, _is_level(key)
            rows.append([key, *(("shift_m", *steps) if is_shift else ("factor", *np.exp(steps)))])
        return pd.DataFrame(rows, columns=["key", "change", "p10", "p50", "p90"])

    def applied(self, site: Site, scores: Floats) -> VariedSite:
        """A site with its own list of warnings, as each member repeats those of the case."""
        changes: dict[str, Change] = {}
        for key, prior in self._priors.items():
            step = self.departure(scores, key)
            if key == _RUNOFF["curve_number"]:
                changes[key] = partial(_less_runoff, np.exp(step), 100.0)
                changes["surface.covered_curve_number"] = changes[key]
            elif key == _RUNOFF["fraction"]:
                changes[key] = partial(_less_runoff, np.exp(step), 1.0)
            elif _is_level(key):
                changes[key] = partial(_deeper, step, self._levels.get(key))
            else:
                changes[key] = partial(_scaled, np.exp(step), prior.most)
        own = {one.name: getattr(site, one.name) for one in fields(Site)}
        own["weather"] = replace(site.weather, et0_m=changes[ET0](site.weather.et0_m))
        return VariedSite(**own | {"warnings": [], "notes": [], "defaults": {}}, changes=changes)


def _first_reading(days: np.ndarray, depths: Floats) -> float:
    return float(depths[days <= days[0] + FIRST_READINGS_DAYS].mean())


def _usual_depth(days: np.ndarray, depths: Floats) -> float:
    return float(depths.mean())


def _shallow_depth(days: np.ndarray, depths: Floats) -> float:
    return float(np.quantile(depths, 0.25))


def _level(case: Case, depth_of: Callable[[np.ndarray, Floats], float]) -> Floats:
    read = np.flatnonzero(case.is_read).tolist()
    depths = [depth_of(case.wells[n].days, case.wells[n].depth_m) for n in read]
    return table_through(case.site, read, depths)
