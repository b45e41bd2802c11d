"""Where irrigation and fertiliser may go in a crop year, and how much."""

import numpy as np

from .accounts import pumps
from .holdings import Holdings
from .policy import season_in, terms_in
from .view import LandscapeView


def set_limits(
    view: LandscapeView, holdings: Holdings, year: int, is_farming: np.ndarray, has_well: np.ndarray
) -> None:
    """By the farms' own settings, the policy and [[seasons]]. `has_well` is by field."""
    site, farm = view.site, view.field_farm
    season, names = season_in(site, year), site.tenure.field_names
    is_worked = np.append(is_farming, False)[farm]

    def on_cells(by_field: np.ndarray) -> np.ndarray:
        return np.append(by_field, 0.0)[view.field]

    if irrigation := view.irrigation:
        allowed = is_worked & (has_well | ~pumps(site)[farm])
        if season and season.irrigated is not None:
            listed = set(season.irrigated)
            allowed &= [name in listed for name in names]
        irrigation.allowed[:] = on_cells(allowed)
        own = (one.irrigation.season_cap_mm for one in site.farmers)
        caps = np.array([np.inf if cap is None else cap for cap in own])
        caps = np.minimum(caps, terms_in(site, year).pumping_cap_mm)
        irrigation.plans["season_cap"][:-1] = 1e-3 * caps
    if view.fertiliser or view.manure:
        scale = is_worked * np.array([*(one.dose_scale for one in site.farmers), 0.0])[farm]
        is_fed = holdings.planted == 0  # a perennial has doses of its own
        if manure := view.manure:
            manure.scale[:] = on_cells(scale) * is_fed
        if fertiliser := view.fertiliser:
            if season and season.fertiliser_share:
                scale *= [season.fertiliser_share.get(name, 1.0) for name in names]
            fertiliser.scale[:] = on_cells(scale) * is_fed
