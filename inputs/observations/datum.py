"""What a water level is measured from: the ground, the top of the pipe, or a logger."""

import re

import numpy as np

from ..errors import InputError
from ..labels import plain
from ..tables import Column, Table
from .quantities import AT_CASING, BELOW_CASING, BELOW_GROUND, FROM_SENSOR, level_kind
from .series import Floats
from .settings import ObservationSettings

_BARE_LEVEL = re.compile(r"((ground ?)?water ?)?(level|wl)\b.*|nivel( del? agua)?( c?m)?")
_OF_LOGGER = re.compile(r"\b(temp|temperatur[ea]|pres|pressure|presion|serial|\w*logger)\b")
# A higher level is an elevation, which a calibration checks against the ground.
_MOST_ABOVE_LOGGER_M = 30.0


def is_from_casing(table: Table, column: Column) -> bool:
    """By its heading, or else by the lines above the table."""
    heading = plain(f"{column.name} {column.unit} {column.key}")
    if BELOW_GROUND.search(heading):
        return False
    text = plain(" ".join([heading, *table.preamble]))
    return bool(AT_CASING.search(heading) or BELOW_CASING.search(text))


def check_datum(
    table: Table,
    column: Column,
    levels_m: Floats,
    settings: ObservationSettings,
    key: str,
    preview: bool,
) -> None:
    """Refuse levels that cannot be tied to the ground. A preview shows a logger's as they stand."""
    is_depth, subject = settings.kind == "depth", f"'{column.name}' in {table.path.name}"
    if (settings.casing_height_m if is_depth else settings.ground_m) is not None:
        return
    above_sensor = FROM_SENSOR.search(plain(column.name))
    is_logger = above_sensor or _OF_LOGGER.search(plain(" ".join([*table.names, *table.preamble])))
    is_bare = _BARE_LEVEL.fullmatch(plain(column.key)) and not level_kind(column)
    is_immersion = column.key == "depth" and not level_kind(column) and table.find("pressure")
    may_be_above = above_sensor or is_immersion or (is_logger and is_bare)
    if is_depth and is_from_casing(table, column):
        fault = (
            f"{subject} is measured from the top of the pipe. Set {key}.casing_height_m to the "
            "pipe's height above the ground."
        )
    elif may_be_above and (is_depth or np.nanmedian(levels_m) <= _MOST_ABOVE_LOGGER_M):
        fault = (
            f"{subject} may be the water's height above the logger. If so, set {key}.kind = "
            f'"head", and {key}.ground_m to the depth of the logger. For an elevation, set '
            'ground_m to that of the ground. For a depth, set kind = "depth", and '
            "casing_height_m to the height above the ground that it is measured from."
        )
    else:
        return
    if not (preview and is_logger):
        raise InputError(f"{key}: {fault}")
    table.notes.append(fault)
