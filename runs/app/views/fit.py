"""Wells' readings as a scenario takes them, and what a fit to them found."""

import json
from pathlib import Path
from typing import Any

from ....inputs.errors import InputError
from ....inputs.scenario import Scenario, load_scenario
from ....inputs.scenario.writer import plain
from ....landscape.site import Site
from ...calibration.folder import BEST, SUMMARY
from ...calibration.wells import read_wells
from ...forecast.request import parted
from ...forecast.weather import last_day
from .inputs import MOST_SERIES, line_of
from .reader import Reader


def readings_view(
    site: Site, file: Path, answers: dict[str, Any], reader: Reader
) -> dict[str, Any]:
    try:
        wells = read_wells(file, site, parted(answers)[1])
    except InputError as error:
        return {"fault": reader.fault(error)["cause"]}
    return {
        "wells": [well.name for well in wells.scenario.wells],
        "series": [line_of(name, own) for name, own in list(wells.depths.items())[:MOST_SERIES]],
        "warnings": reader.all(wells.warnings),
    }


def usual_today(scenario: Scenario) -> str | None:
    try:
        return last_day(scenario).isoformat()
    except InputError:
        return None


def fitted_keys(folder: Path, scenario: Scenario) -> dict[str, Any]:
    """Those that the scenario lacks of a fit: its values, and what it assumed to reach them."""
    try:
        rows = json.loads((folder / SUMMARY).read_bytes())["parameters"]
    except OSError:
        raise InputError(f"{folder} holds nothing of that kind.") from None
    keys: dict[str, Any] = {row["key"]: float(f"{row['value']:.6g}") for row in rows}
    best = load_scenario(folder / BEST)
    if isinstance(best.groundwater.thickness_m, float) and best.groundwater.base_m is None:
        keys.setdefault("groundwater.thickness_m", best.groundwater.thickness_m)
    if scenario.time.start is None:  # the first table is that of the fit's first day
        keys["time.start"] = best.time.start
    if not scenario.farmers and [farmer.pasture_share for farmer in best.farmers] == [1]:
        keys["farmers.0.pasture_share"] = 1.0
    now = plain(scenario)
    return {key: value for key, value in keys.items() if _at(now, key) != value}


def _at(tables: Any, key: str) -> Any:
    try:
        for part in key.split("."):
            tables = tables[int(part) if isinstance(tables, list) else part]
    except LookupError:
        return None
    return tables
