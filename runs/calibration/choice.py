"""What to fit to wells, where the user has not said."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.errors import InputError
from ...inputs.observations.series import Floats
from ...landscape.site import Site
from .parameters import Given
from .priors import USUAL, Belief, Prior
from .targets import Target
from .wells import base_depth

FIRST_TABLE, THICKNESS = "groundwater.initial_depth_m", "groundwater.thickness_m"
ROOTS, BARE = "crops.pasture.root_depth_m", "surface.bare_curve_number"
DITCHES = "groundwater.ditch_depth_m"
LEAST_SWING_M, FIRST_READING_DAYS = 0.3, 90
# A table must come above these depths for the ground's relief, or for any root, to matter.
RELIEF_WITHIN_M, ROOTS_WITHIN_M = 1.0, 10.0
# The aquifer under the deepest reading, where the scenario's own would run dry.
SPARE_M, LEAST_SPARE_M, READING_ERROR_M = 15.0, 5.0, 0.25


class Choice(NamedTuple):
    changes: dict[str, Any]
    """What the scenario needs first."""
    beliefs: dict[str, Belief]
    notes: list[str]


def choose(site: Site, given: Given, wells: list[Target], held: frozenset[str]) -> Choice:
    """From the fitted readings alone. `site` has been run, and so knows its defaults."""
    scenario = site.scenario
    if scenario.groundwater.mode != "aquifer":
        raise InputError(
            f'with groundwater.mode = "{scenario.groundwater.mode}" no parameter moves the water '
            'table. Set it to "aquifer".'
        )
    depths = np.concatenate([well.depths[well.fitted] for well in wells])
    changes, notes = _thickness(site, given, wells), []
    if site.is_plot and not (scenario.farmers and "farmers" in given.keys):
        changes["farmers"] = [{"pasture_share": 1}]
        notes.append("The scenario has no [[farmers]], so the well was taken to stand in grass.")
    # A steady seepage can stand for any other regional head, and is far easier to search for.
    groundwater = scenario.groundwater
    if groundwater.regional_depth_m is None and "groundwater.regional_days" not in held:
        changes["groundwater.regional_depth_m"] = round(float(np.median(depths)), 2)
    shares = [farmer.pasture_share for farmer in site.farmers]
    is_grass = "farmers" in changes or all(share == 1 for share in shares)
    is_idle = {
        "soil.microrelief_m": not site.is_plot or depths.min() > RELIEF_WITHIN_M,
        "soil.deep_uptake_share": depths.min() > ROOTS_WITHIN_M,
        "groundwater.conductivity_m_day": site.is_plot,
        ROOTS: not is_grass,
        BARE: is_grass,
        "groundwater.ditch_days": groundwater.ditch_depth_m is None and DITCHES in held,
    }
    deepest = changes.get(THICKNESS) or float(np.min(base_depth(site)))
    beliefs = USUAL | _of_levels(site, wells[0], depths, deepest)
    beliefs = {key: beliefs[key] for key in beliefs if given.applies(key) and not is_idle.get(key)}
    if maps := [key for key in beliefs if given.is_map(key)]:
        notes.append(f"These come from maps, and were not fitted: {', '.join(maps)}.")
    beliefs = {
        key: belief.about(given.stated(key)) for key, belief in beliefs.items() if key not in maps
    }
    return Choice(changes, beliefs, notes)


def _thickness(site: Site, given: Given, wells: list[Target]) -> dict[str, Any]:
    is_stated = given.keys & {THICKNESS, "groundwater.base_m"}
    deepest = [float(well.depths[well.fitted].max()) for well in wells]
    for well, depth in zip(wells, deepest, strict=True):
        base = float(base_depth(site)[site.well_cells[well.well]])
        if is_stated and depth > base + READING_ERROR_M:
            raise InputError(
                f"the water in '{well.name}' falls to {depth:.2f} m, but the aquifer ends at "
                f"{base:.2f} m. Check the readings' unit, or raise groundwater.thickness_m."
            )
    # On a landscape the thickness also sets the flow between cells, so it is kept if it can be.
    spare = LEAST_SPARE_M if site.is_plot else -READING_ERROR_M
    if is_stated or max(deepest) + spare < np.min(base_depth(site)):
        return {}
    return {THICKNESS: round(max(deepest)) + SPARE_M}


def _of_levels(site: Site, first: Target, depths: Floats, deepest: float) -> dict[str, Belief]:
    """The table's start and its ways out, which are scaled by how the readings lie."""
    high, upper, usual, low = np.maximum(np.quantile(depths, [0.02, 0.25, 0.5, 0.98]), 0).tolist()
    swing = max(low - high, LEAST_SWING_M)
    # A landscape has outlets of its own, so on it these start too slow to matter.
    ditch_days, regional_days, seepage = (300, 1000, 0.3) if site.is_plot else (3000, 10_000, 0)
    beliefs = {
        DITCHES: Belief(0, min(low + swing, 50), Prior(upper, swing / 2)),
        "groundwater.ditch_days": Belief(0.3, 1e5, Prior(ditch_days, 2.5, True)),
        "groundwater.seepage_mm_day": Belief(-4, 6, Prior(seepage, 0.8)),
        "groundwater.regional_days": Belief(3, 1e5, Prior(regional_days, 1.8, True)),
    }
    time, start = site.scenario.time, site.scenario.groundwater.initial_depth_m
    if not (time.spin_up or time.start_from or isinstance(start, Path)):
        wait = (first.days[first.fitted][0] - np.datetime64(site.start)).astype(int)
        is_read = site.is_plot and wait < FIRST_READING_DAYS
        depth = max(float(first.depths[first.fitted][0]), 0) if is_read else usual
        beliefs[FIRST_TABLE] = Belief(0, min(low + 2 * swing, deepest), Prior(depth, swing / 3))
    return beliefs
