"""Wells' readings joined to a site. Calibration and forecasts both read them so."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.errors import InputError, listed, suggest
from ...inputs.labels import matching, plain
from ...inputs.observations import ObservationSettings, Series, read_series
from ...inputs.observations.series import Floats
from ...inputs.scenario import Scenario
from ...landscape.site import Site
from ..states import site_of
from .well_files import KEY, wells_in

# Water outside these depths has most likely been given in another unit, or on another datum.
LIKELY_DEPTHS_M = (-2.0, 30.0)
# A well whose readings all lie this near the ground was read in too small a unit.
AT_THE_GROUND_M = 0.15
ABOVE_GROUND_M, MOST_ABOVE_GROUND = 0.1, 0.2
# For the rank correlation of a level's change with the rain less ET0 since the reading before.
WRONG_WAY, FEWEST_STEPS = 0.45, 18


class Wells(NamedTuple):
    scenario: Scenario
    """With a [[wells]] entry for each well."""
    depths: dict[str, Series]
    """In m below the ground, by the well's name in that scenario."""
    warnings: list[str]


def read_wells(
    file: Path, site: Site, options: Mapping[str, Any] | None = None, until: date | None = None
) -> Wells:
    """`options` are keys of an [[observations]] entry. Nothing after `until` is looked at."""
    depths, warnings = {}, []
    scenario, entries = place_wells(file, site, options or {}, until, warnings)
    site = site_of(scenario)
    for entry in entries:
        series = read_series(entry, KEY, None, until=until)
        well = [own.name for own in scenario.wells].index(str(entry.well))
        ground = check_levels(entry, series, KEY, site, well, warnings)
        values = ground - series.values if entry.kind == "head" else series.values
        depths[str(entry.well)] = replace(series, values=values)
        warnings += series.warnings
    return Wells(scenario, depths, list(dict.fromkeys(warnings)))


def place_wells(
    file: Path, site: Site, options: Mapping[str, Any], until: date | None, warnings: list[str]
) -> tuple[Scenario, list[ObservationSettings]]:
    """The scenario with every well of a file in it, and the entry that reads each."""
    scenario, terrain = site.scenario, site.terrain
    wells = [well.model_dump(exclude_unset=True) for well in scenario.wells]
    known, entries = [well.name for well in scenario.wells], []
    records = wells_in(file, known, options, until, warnings)
    for name, entry, place in records:
        name = entry.well or name
        spellings = [r.name for r in records if r.name and name and plain(r.name) == plain(name)]
        if len(spellings) > 1 and not set(spellings) <= set(known):
            raise InputError(
                f"{file}: one well is spelt in several ways: {listed(spellings)}. Use one."
            )
        is_only = len(records) == len(known) == 1 and (terrain.cells == 1 or not place)
        if found := matching(name or "", known) or known * is_only:
            if name and not matching(name, known) and terrain.cells > 1:
                warnings.append(f"{file.name}: '{name}' was taken for the well '{found[0]}'.")
            name = found[0]
        elif terrain.cells == 1:
            row, column = np.argwhere(terrain.active)[0].tolist()
            wells.append({"name": (name := name or "well"), "row": row, "column": column})
        elif place:
            wells.append({"name": (name := name or "well"), **place})
        elif name:
            hint = f" {suggest(name, known)}" if known else ""
            raise InputError(
                f"{file}: the scenario has no well '{name}'.{hint} Place it with a [[wells]] "
                "entry, or give the file columns of x and y, or of longitude and latitude."
            )
        else:
            raise InputError(
                f"{file} does not say which well its readings are of. Add a column 'well' with "
                "the names of the scenario's [[wells]], or columns of x and y."
            )
        entries.append(entry.model_copy(update={"well": name}))
    placed = scenario.changed({"wells": wells})
    try:
        site_of(placed)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return placed, entries


def check_levels(
    entry: ObservationSettings, series: Series, key: str, site: Site, well: int, warnings: list[str]
) -> float:
    """Refuse levels in a wrong unit or on a wrong datum. Gives the ground that heads are under."""
    if site.scenario.groundwater.mode == "free":
        raise InputError(f'{key}: with groundwater.mode = "free" there is no water table to read.')
    cell, sound = site.well_cells[well], series.select(~series.stray)
    ground = float(site.elevation_m[cell]) if entry.ground_m is None else entry.ground_m
    depths = ground - sound.values if entry.kind == "head" else sound.values
    level, depth = float(np.median(sound.values)), float(np.median(depths))
    deepest = max(LIKELY_DEPTHS_M[1], float(base_depth(site)[cell]))
    name = site.scenario.wells[well].name
    if entry.kind == "head":
        if depth < LIKELY_DEPTHS_M[0] or (depth > deepest and entry.ground_m is None):
            raise InputError(
                f"{key}: the heads of '{name}' lie near {level:.2f} m, but the ground there is at "
                f"{ground:.2f} m, so their datum or unit differs. Set {key}.ground_m to the "
                f"ground's height on the heads' datum, or set {key}.unit."
            )
    elif depth > deepest and abs(ground - level) < LIKELY_DEPTHS_M[1] > np.ptp(depths):
        raise InputError(
            f"{key}: the depths of '{name}' lie near {level:.2f} m, and the ground is at "
            f"{ground:.2f} m, so they look like heights above a datum. If so, set {key}.kind = "
            '"head". If the water is that deep, raise groundwater.thickness_m.'
        )
    elif depth > deepest:
        raise InputError(
            f"{key}: the depths of '{name}' lie near {level:.2f} m, which is below the aquifer. "
            f'If their unit is cm, set {key}.unit = "cm". If they are heights above a datum, set '
            f'{key}.kind = "head". If the water is that deep, raise groundwater.thickness_m.'
        )
    elif not entry.unit and series.written in ("cm", "mm") and _is_at_the_ground(depths):
        raise InputError(
            f"{key}: read in {series.written}, all depths of '{name}' are under "
            f'{AT_THE_GROUND_M:g} m. Set {key}.unit to "m" if that is their unit, or else to '
            f'"{series.written}".'
        )
    if (above := np.mean(depths < -ABOVE_GROUND_M)) > MOST_ABOVE_GROUND:
        warnings.append(
            f"{key}: {100 * above:.0f} % of the readings of '{name}' lie above the ground, where "
            "the model's depth stays at 0. Check their sign and datum."
        )
    is_made_up = site.is_plot and not site.scenario.terrain.model_fields_set & {
        "dem",
        "elevation_m",
    }
    if entry.kind == "head" and entry.ground_m is None and is_made_up:
        warnings.append(
            f"{key}: the scenario does not give the ground's height, so heads were taken from "
            f"{ground:g} m. Set {key}.ground_m."
        )
    if _sinks_with_rain(sound.times, depths, site):
        warnings.append(
            f"{key}: the water in '{name}' falls in wet weather and rises in dry, so the sign or "
            f"datum of its readings may be wrong. A depth grows downwards, and a head upwards: "
            f"check {key}.kind."
        )
    return ground if entry.kind == "head" else 0.0


def _is_at_the_ground(depths: Floats) -> bool:
    return bool(0 < np.abs(depths).max() < AT_THE_GROUND_M)


def base_depth(site: Site) -> Floats:
    if site.scenario.groundwater.base_m is None:
        depth = site.values("groundwater.thickness_m")
    else:
        depth = site.elevation_m - site.values("groundwater.base_m")
    return np.broadcast_to(depth, site.terrain.cells)


def _sinks_with_rain(days: np.ndarray, depths: Floats, site: Site) -> bool:
    """Judged on steps of a month or so, in which the noise of reading counts for little."""
    from scipy.stats import spearmanr

    offsets = (days - np.datetime64(site.start)).astype(int)
    inside = np.flatnonzero((offsets >= 0) & (offsets < site.days))
    rows = inside[np.unique(offsets[inside] // 30, return_index=True)[1]]
    if rows.size <= FEWEST_STEPS or not np.ptp(depths[rows]):
        return False
    surplus = np.cumsum(site.weather.rain_m.mean(axis=1) - site.weather.et0_m.mean(axis=1))
    result: Any = spearmanr(np.diff(depths[rows]), np.diff(surplus[offsets[rows]]))
    return bool(result.statistic > WRONG_WAY)
