"""When and where a NetCDF variable's values are."""

import calendar
import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ...tables.date_formats import Stamps
from ..days import Floats

MAX_POINTS = 20_000_000
# Along this axis ERA5 has its final and its provisional values, each where the other is missing.
VERSIONS = "expver"

_NAMES = {
    "latitude": ("lat", "latitude", "nav_lat", "xlat"),
    "longitude": ("lon", "long", "longitude", "nav_lon", "xlong"),
    "projection_x_coordinate": ("x", "xc", "easting"),
    "projection_y_coordinate": ("y", "yc", "northing"),
    "surface_altitude": ("elevation", "altitude", "alt", "elev", "orog"),
}
_METRES = {"": 1, "m": 1, "meter": 1, "metre": 1, "meters": 1, "metres": 1, "km": 1000}


def attribute(variable: Any, name: str) -> str:
    return str(getattr(variable, name, "")).strip()


def as_floats(values: Any) -> Floats:
    return np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)


def time_of(dataset: Any, variable: Any) -> Any | None:
    """The time coordinate of a variable, if it has one."""
    times = [
        other
        for other in dataset.variables.values()
        if other.ndim == 1
        and other.dimensions[0] in variable.dimensions
        and " since " in attribute(other, "units")
    ]
    return max(times, key=lambda time: (time.size, time.name == time.dimensions[0]), default=None)


def stamps_of(dataset: Any, time: Any) -> Stamps:
    """A step with bounds is stamped at its middle. A 360-day year is spread over the real one."""
    from cftime import num2date

    bounds = dataset.variables.get(attribute(time, "bounds"))
    numbers = as_floats(time[:]) if bounds is None else as_floats(bounds[:]).mean(axis=-1)
    kind = attribute(time, "calendar").lower() or "standard"

    def real(stamp: Any) -> datetime | None:
        clock = timedelta(0, 3600 * stamp.hour + 60 * stamp.minute + stamp.second)
        clock += timedelta(0, round(stamp.microsecond / 1e6))
        if kind == "360_day":
            day = (30 * stamp.month + stamp.day - 31) * (365 + calendar.isleap(stamp.year)) // 360
            return datetime(stamp.year, 1, 1) + timedelta(day) + clock
        if (stamp.month, stamp.day) == (2, 29) and not calendar.isleap(stamp.year):
            return None
        return datetime(stamp.year, stamp.month, stamp.day) + clock

    if np.isnan(numbers).any():
        raise ValueError("some of its times are missing")
    stamps: Any = num2date(numbers, attribute(time, "units"), kind)
    return np.array([real(stamp) for stamp in stamps], dtype="datetime64[s]")


@dataclass(frozen=True, eq=False)
class Points:
    """A variable's places, flattened in the order of its dimensions. NaN where not given."""

    shape: tuple[int, ...]
    latitude: Floats
    longitude: Floats
    x_m: Floats
    y_m: Floats
    elevation_m: Floats
    names: list[str] | None
    """None for a grid."""
    crs: str | None


# A folder may hold hundreds of files on one large grid.
_SHARED: WeakValueDictionary[Any, Points] = WeakValueDictionary()


def points_of(dataset: Any, variable: Any, time_dimension: str) -> Points:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    dimensions = tuple(name for name in sizes if name not in (time_dimension, VERSIONS))
    shape = tuple(sizes[name] for name in dimensions)
    count = math.prod(shape)
    if count > MAX_POINTS:
        raise ValueError(f"its grid has {count:,} points and the limit is {MAX_POINTS:,}: crop it")
    located: set[str] = set()

    def aligned(standard_name: str) -> Floats | None:
        found = _coordinate(dataset, standard_name, dimensions)
        if found is None:
            return None
        located.update(found.dimensions)
        order = [found.dimensions.index(name) for name in dimensions if name in found.dimensions]
        own = [sizes[name] if name in found.dimensions else 1 for name in dimensions]
        values = as_floats(found[...]).transpose(order).reshape(own)
        if standard_name.startswith("projection"):
            return values * _METRES.get(attribute(found, "units").lower(), np.nan)
        return values

    coordinates = [aligned(name) for name in _NAMES]
    varying = [name for name in dimensions if sizes[name] > 1]
    if located and (others := [name for name in varying if name not in located]):
        raise ValueError(
            f"'{variable.name}' has {sizes[others[0]]} values along '{others[0]}' at each place "
            "and time, of which one must be chosen"
        )
    on_axis = any(
        varying == [name] and name.lower() in sum(_NAMES.values(), ()) for name in dimensions
    )
    names = None
    if len(varying) <= 1 and not on_axis:
        names = _names(dataset, varying[0], sizes[varying[0]]) if varying else [""]
    crs = _crs(dataset, variable)
    digests = (c if c is None else (c.shape, sha256(c.tobytes()).digest()) for c in coordinates)
    key = (shape, tuple(names or ()), crs, *digests)
    if (points := _SHARED.get(key)) is None:
        latitude, longitude, x, y, height = (
            np.broadcast_to(np.nan, count) if c is None else np.broadcast_to(c, shape).ravel()
            for c in coordinates
        )
        points = _SHARED[key] = Points(shape, latitude, longitude, x, y, height, names, crs)
    return points


def _coordinate(dataset: Any, standard_name: str, dimensions: tuple[str, ...]) -> Any | None:
    units = {"latitude": "degrees?_?n(orth)?", "longitude": "degrees?_?e(ast)?"}.get(standard_name)
    for other in dataset.variables.values():
        named = (
            attribute(other, "standard_name") == standard_name
            or other.name.lower() in _NAMES[standard_name]
            or (units and re.fullmatch(units, attribute(other, "units").lower()))
        )
        numeric = np.issubdtype(other.dtype, np.number)
        if named and numeric and set(other.dimensions) <= set(dimensions):
            return other
    return None


def _names(dataset: Any, dimension: str, count: int) -> list[str]:
    from netCDF4 import chartostring

    along = [v for v in dataset.variables.values() if v.dimensions[:1] == (dimension,)]
    texts = [v for v in along if not np.issubdtype(v.dtype, np.number)]
    labels = texts or [v for v in along if v.name == dimension or attribute(v, "cf_role")]
    if not labels:
        return [str(number + 1) for number in range(count)]
    values = labels[0][:]
    return [str(name).strip() for name in (chartostring(values) if values.ndim == 2 else values)]


def _crs(dataset: Any, variable: Any) -> str | None:
    mapping = dataset.variables.get(attribute(variable, "grid_mapping"))
    if mapping is None:
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_cf({name: mapping.getncattr(name) for name in mapping.ncattrs()})
    except (CRSError, KeyError):
        return None
    return crs.to_wkt() if crs.is_projected else None
