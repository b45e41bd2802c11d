"""What some publishers, and people who keep a gauge, mean without saying it."""

import re
from dataclasses import replace

import numpy as np

from ....tables import Column, Table
from ...days import Flags, Floats, stretches
from ..readings import Stamps
from ..units import unit_named
from .columns import Chosen
from .formats import ECAD, GHCN, GSOD, Format
from .site import labelled

_LONGEST_DROUGHT_DAYS = 200


def flagged(table: Table, column: Column, format_: Format) -> Flags:
    """The values that their publisher marks as failed, suspect or never reported."""
    name, mark = {
        GHCN.name: (f"{column.name}_ATTRIBUTES", r"[^,]*,\s*[^,\s].*"),
        GSOD.name: (f"{column.name}_ATTRIBUTES", "I"),
        ECAD.name: (f"Q_{column.name}", r"[19](\.0)?"),
    }.get(format_.name, ("", ""))
    flags = table.find(name) if name else None
    if flags is None:
        return np.zeros(len(table), dtype=bool)
    return np.array([bool(re.fullmatch(mark, cell)) for cell in table.text(flags)])


def blank_dry_days(table: Table, column: Column, rain: Floats) -> Flags:
    """Where a column has no zero and is mostly blank, the blanks that stand for dry days."""
    blank = np.isin(table.text(column), ("", "-", "--", "–"))
    if (rain == 0).any() or blank.mean() < 0.4 or np.count_nonzero(rain > 0) < 5:
        return np.zeros(len(table), dtype=bool)
    for first, stop in zip(*stretches(blank), strict=True):
        blank[first:stop] = stop - first <= _LONGEST_DROUGHT_DAYS
    return blank


def add_showers(table: Table, chosen: dict[str, Chosen], values: dict[str, Floats]) -> None:
    """Open-Meteo's forecasts keep showers apart from rain."""
    rain = chosen.get("rain")
    showers = rain and table.find(rain.column.key.replace("rain", "showers"))
    if rain and showers and showers != rain.column:
        values["rain"] = values["rain"] + np.nan_to_num(table.numbers(showers))
        both = replace(rain.column, name=f"{rain.column.name} + {showers.name}")
        chosen["rain"] = replace(rain, column=both)


def local_stamps(table: Table, column: Column, stamps: Stamps) -> Stamps:
    """Open-Meteo's Unix times are in UTC, and its days are local."""
    offset = next(iter(labelled(table.preamble, ("utc_offset_seconds",))), "")
    if not (table.rows[0][column.index].isdigit() and re.fullmatch(r"-?\d{1,5}", offset)):
        return stamps
    return stamps + np.timedelta64(int(offset), "s")


def with_ghcn_units(table: Table, chosen: dict[str, Chosen]) -> dict[str, Chosen]:
    """NOAA serves tenths, US units or metric ones under the same headings."""
    if "rain" not in chosen:
        return chosen
    rain = table.numbers(chosen["rain"].column, strict=False)
    wet = rain[rain > 0]
    cells = table.text(chosen["rain"].column)
    decimals = max(len(cell.replace(",", ".").partition(".")[2]) for cell in set(cells))
    if decimals == 2 or not np.allclose(wet, np.round(wet, 1)):
        units = "inch", "F", "mph"
    elif not np.allclose(wet, np.round(wet)):
        units = "mm", "C", "m/s"
    elif (decimals == 0 and wet.size) or wet.size >= 5:
        units = "0.1 mm", "0.1 C", "0.1 m/s"
    else:
        return chosen
    by_variable = {"rain": units[0], "wind": units[2]}
    return {
        name: c if c.unit else replace(c, unit=unit_named(name, by_variable.get(name, units[1])))
        for name, c in chosen.items()
    }


def daymet_radiation(table: Table, chosen: dict[str, Chosen], values: dict[str, Floats]) -> None:
    """Daymet's radiation is the mean over the hours of daylight."""
    if "radiation" not in chosen or chosen["radiation"].basis == "set":
        return
    if daylight := table.find("dayl", "dayl_s"):
        values["radiation"] = values["radiation"] * table.numbers(daylight) / 86400
        unit = replace(unit_named("radiation", "W/m2"), name="W/m² over daylight")
        chosen["radiation"] = replace(chosen["radiation"], unit=unit, basis="by the format")
    else:
        del chosen["radiation"], values["radiation"]


def power_radiation(chosen: dict[str, Chosen], values: dict[str, Floats]) -> None:
    """With its header cut off, POWER's radiation is in kWh if no day passes what kWh can reach."""
    if "radiation" in chosen and chosen["radiation"].unit is None:
        known = values["radiation"][values["radiation"] >= 0]
        if len(known) > 200 and known.max() < 10.5:
            unit = unit_named("radiation", "kWh/m2")
            chosen["radiation"] = replace(
                chosen["radiation"], unit=unit, basis="told from the values"
            )


def drop_flags(table: Table) -> None:
    """DSSAT lets a letter follow a value, to say how it was obtained."""
    for row in table.rows:
        row[:] = [cell[:-1] if re.fullmatch(r"-?[\d.]+[A-Za-z]", cell) else cell for cell in row]


def dssat_dates(table: Table, column: Column) -> str | None:
    cells = table.text(column)
    if not all(cell.isdigit() for cell in cells) or max(map(len, cells)) > 5:
        return None
    for row in table.rows:
        row[column.index] = row[column.index].zfill(5)
    return "%y%j"
