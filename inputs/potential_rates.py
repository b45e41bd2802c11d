"""Daily potential evaporation, transpiration and root depth, from a table."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .tables import Table, read_dates, read_table
from .terrain.settings import METRES_PER_UNIT, length_unit

KEY = "crops.rates_file"
# For each column: its names, its usual unit, and the most that it can be, in m.
COLUMNS = (
    (("potential_evaporation", "pot_evap", "evaporacion_potencial", "ep"), "mm", 0.04),
    (("potential_transpiration", "pot_transp", "transpiracion_potencial", "tp"), "mm", 0.04),
    (("root_depth", "profundidad_raices", "raices", "zr"), "m", 20.0),
)


def read_potential_rates(path: Path, start: date, end: date) -> NDArray[np.float64]:
    """[day, which]: evaporation, transpiration and root depth on each day of a run, in m."""
    table = read_table(path)
    days = (read_dates(table) - np.datetime64(start)).astype(int)
    count = (end - start).days + 1
    rows = np.flatnonzero((days >= 0) & (days < count))
    if (times := np.bincount(days[rows], minlength=count)).min() != 1 or times.max() != 1:
        day = int(np.argmax(times != 1))
        raise InputError(
            f"{KEY}: {path} has {times[day] or 'no'} rows for {start + timedelta(int(day))}. Give "
            f"one for each day from {start} to {end}, or set time.start and time.end."
        )
    table = table.select(rows[np.argsort(days[rows])].tolist())
    return np.column_stack([_in_metres(table, *column) for column in COLUMNS])


def _in_metres(table: Table, names: tuple[str, ...], usual: str, most: float) -> NDArray:
    endings = [f"_{unit}{per}" for unit in (usual, "mm", "cm", "m") for per in ("", "_day")]
    column = table.require(*(name + ending for name in names for ending in (*endings, "")))
    stated = column.unit.partition("/")[0].partition(" ")[0]
    in_name = length_unit(column.key.removesuffix("_day").rpartition("_")[2])
    if (unit := length_unit(stated) if stated else in_name or usual) is None:
        raise InputError(f"{KEY}: the unit of '{column.name}' in {table.path} must be mm, cm or m.")
    values = table.numbers(column) * METRES_PER_UNIT[unit]
    if not (is_sound := (values >= 0) & (values <= most)).all():
        row = int(is_sound.argmin())
        raise InputError(
            f"{table.where(row)}: '{table.text(column)[row]}' in column '{column.name}' must be a "
            f"number from 0 to {most / METRES_PER_UNIT[unit]:g} {unit}. Correct it, or name the "
            f"unit, as in {names[0]}_cm."
        )
    return values
