"""Coordinate systems: reading them, and choosing one in which a metre is a metre.

This imports PROJ, so import it late.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from ..errors import InputError

Floats = NDArray[np.float64]
Bounds = tuple[float, float, float, float]

WGS84 = "EPSG:4326"
_AREA_TOLERANCE = 0.004
_LENGTH_TOLERANCE = 0.03


@lru_cache(64)
def parsed(crs: str) -> CRS:
    return CRS.from_user_input(crs)


def given_crs(text: str, key: str) -> str | None:
    """The WKT of a CRS that a setting names, or None for "local"."""
    if text.strip().lower() == "local":
        return None
    try:
        crs = parsed(text)
    except CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"{key}: '{text[:80]}' is not a known coordinate system for maps. Give an EPSG code, "
            'such as "EPSG:32720" (UTM zone 20 south) or "EPSG:4326" (degrees).'
        )
    return crs.to_wkt()


def declared_crs(wkt: str | None) -> str | None:
    """The CRS of a file, if it is tied to the Earth.

    Some programs write a real CRS as a "local" one that keeps only its code or its name.
    """
    if not wkt:
        return None
    code = re.search(r'(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\]$', wkt.strip())
    name = re.match(r'\w+\["([^"]{12,})"', wkt)
    for candidate in (wkt, code and f"EPSG:{code[1]}", name and name[1]):
        try:
            crs = parsed(candidate or "")
        except CRSError:
            continue
        if "undefined" in crs.name.lower():  # a GeoPackage's way to say that it has none
            return None
        by_name = bool(name) and candidate == name[1]
        if crs.is_projected or (crs.is_geographic and not by_name):
            return crs.to_wkt()
    return None


def horizontal(crs: str) -> str:
    whole = parsed(crs)
    return whole.sub_crs_list[0].to_wkt() if whole.is_compound else whole.to_2d().to_wkt()


def crs_name(crs: str) -> str:
    """A short name for messages."""
    whole = parsed(crs)
    code = whole.to_json_dict().get("id")
    return f"{whole.name} ({code['authority']}:{code['code']})" if code else whole.name


@lru_cache(64)
def crs_code(crs: str | None) -> str | None:
    """A form that a `crs` setting accepts: the EPSG code if there is one, else WKT."""
    if crs is None:
        return None
    code = parsed(crs).to_epsg(min_confidence=70)
    return f"EPSG:{code}" if code else crs


def metres_per_unit(crs: str) -> float:
    """The unit of a projected or local CRS's x and y; 1 for degrees."""
    whole = parsed(crs)
    return 1.0 if whole.is_geographic else whole.axis_info[0].unit_conversion_factor


@lru_cache(32)
def _transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(parsed(source), parsed(target), always_xy=True)
    except ProjError:
        raise InputError(
            f"Coordinates in {crs_name(source)} cannot be converted to {crs_name(target)}. "
            "Give the right system in the file's 'crs' setting."
        ) from None


def convert(
    x: ArrayLike, y: ArrayLike, source: str | None, target: str | None
) -> tuple[Floats, Floats]:
    """Points in another CRS, or as they are if either is unknown. Infinite where it fails."""
    x, y = np.array(x, float, ndmin=1), np.array(y, float, ndmin=1)
    if source is None or target is None or source == target:
        return x, y
    if x.size == 1:  # pyproj would turn an array of one into a scalar
        east, north = _transformer(source, target).transform(x.item(), y.item())
        return np.full(x.shape, east), np.full(y.shape, north)
    return _transformer(source, target).transform(x, y)


def could_be_degrees(bounds: Sequence[float]) -> bool:
    west, south, east, north = bounds
    return west >= -181 and east <= 361 and south >= -91 and north <= 91


def bounds_of(x: Floats, y: Floats) -> Bounds:
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def extent(bounds: Sequence[float]) -> str:
    west, south, east, north = bounds
    return f"x {west:.8g} to {east:.8g}, y {south:.8g} to {north:.8g}"


def is_meant_for(crs: str, longitude: float, latitude: float) -> bool:
    """Whether a place is within a few degrees of the region that a CRS was made for."""
    region = parsed(crs_code(crs) or crs).area_of_use
    if region is None or "UTM" in parsed(crs).name:  # zones are often carried over the equator
        return region is None or abs((longitude - region.west + 177) % 360 - 180) < 9
    width = (region.east - region.west) % 360 or 360
    in_width = (longitude - region.west + 5) % 360 <= width + 10
    return in_width and region.south - 5 <= latitude <= region.north + 5


def true_metres(crs: str, x: float, y: float) -> tuple[str, float | None]:
    """A CRS in true metres around a point, and the factor that takes x and y to it.

    The projection is kept where it is true to scale, so that the cells need no resampling.
    Otherwise the answer is the point's UTM zone, and there is no such factor.
    """
    whole = parsed(crs)
    directions = {axis.direction for axis in whole.axis_info}
    if whole.is_projected and directions == {"east", "north"} and _true_to_scale(crs, x, y):
        factor = metres_per_unit(crs)
        return (crs if factor == 1 else _in_metres(whole)), factor
    longitude, latitude = (value.item() for value in convert(x, y, crs, WGS84))
    zone = int((longitude + 180) // 6) % 60 + 1
    return parsed(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}").to_wkt(), None


def _true_to_scale(crs: str, x: float, y: float) -> bool:
    """Measured on the ellipsoid, since Web Mercator's own scale factor assumes a sphere."""
    step = 100 / metres_per_unit(crs)
    longitude, latitude = convert([x, x + step, x], [y, y, y + step], crs, WGS84)
    earth: Any = parsed(WGS84).get_geod()
    bearings, _, lengths = earth.inv(
        longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:]
    )
    scales = np.asarray(lengths) / 100
    squareness = math.sin(math.radians(bearings[0] - bearings[1]))
    return bool(
        abs(scales.prod() * squareness - 1) < _AREA_TOLERANCE
        and np.abs(scales - 1).max() < _LENGTH_TOLERANCE
    )


def _in_metres(crs: CRS) -> str:
    description = crs.to_json_dict()
    projected = description.get("source_crs", description)
    projected.pop("id", None)
    projected["name"] = re.sub(r" \(ft(US)?\)", "", projected["name"]) + ", in metres"
    projected["coordinate_system"].pop("id", None)
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return CRS.from_json_dict(description).to_wkt()


def unwrap_longitudes(x: Floats, crs: str | None, centre: float) -> Floats:
    """Longitudes in the same turn as `centre`, for files that run from 0 to 360 or past 180."""
    if crs is None or not parsed(crs).is_geographic or not np.isfinite(x).all():
        return x
    return x - 360 * np.round((x - centre) / 360)
