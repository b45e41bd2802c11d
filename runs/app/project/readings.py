"""Readings of wells that are typed in. They join the earlier ones in a table of the app's own."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.wells import read_wells
from ...forecast.request import parted
from ...results.csv_files import whole_table
from .documents import Change
from .project import READINGS
from .scenarios import Opened, Scenarios

_COLUMNS = ["date", "well", "depth_m"]


def add_readings(
    scenarios: Scenarios,
    opened: Opened,
    earlier: tuple[Path, dict[str, Any]] | None,
    day: date,
    depths_m: dict[str, float],
) -> str:
    """Returns the table's name. `earlier` is a file and how to read it, and is never changed
    unless it is that table. A well's new reading takes the place of any on the same day."""
    folder, rows = scenarios.project.folder, {}
    changes: list[Change] = []
    name = folder.free(opened.name.removesuffix(".toml"), READINGS)
    if earlier:
        file, answers = earlier
        wells = read_wells(file, scenarios.site(opened), parted(answers)[1])
        for well, series in wells.depths.items():
            days = np.asarray(series.times, "datetime64[D]").astype(str).tolist()
            rows |= {(one, well): value for one, value in zip(days, series.values, strict=True)}
        # The table has no coordinates, so the scenario must have those that the file gave.
        for place, well in enumerate(wells.scenario.wells):
            if place >= len(opened.scenario.wells):
                changes.append((["wells", str(place)], well.model_dump(exclude_unset=True)))
        if file.name.endswith(READINGS) and list(pd.read_csv(file, nrows=0)) == _COLUMNS:
            name = folder.name_of(file)
    rows |= {(day.isoformat(), well): depth for well, depth in depths_m.items()}
    table = pd.DataFrame([(*key, rows[key]) for key in sorted(rows)], columns=_COLUMNS)
    scenarios.edit(opened.name, changes, {name: whole_table(table).encode()})
    return name
