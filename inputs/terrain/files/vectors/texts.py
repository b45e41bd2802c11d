"""GeoJSON and KML.

GDAL would follow addresses written in them, refuse those saved in a Windows code page and, in
some builds, drop KML's attributes. So they are read here.
"""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from ....errors import InputError

Feature = tuple[Any, dict[str, Any]]
"""A geometry, or None, and its attributes."""

_BAD_GEOMETRY = (ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)
_TABLE_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)


def read_geojson(text: str, path: Path) -> tuple[list[Feature], str | None]:
    """The features, and the name of their CRS if the file has one."""
    try:
        try:
            root: Any = json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            root = [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON ({error}). Export it again.") from None
    features: list[Feature] = []
    try:
        root = {"features": root} if isinstance(root, list) else root
        items: Any = root.get("features", [root])
        for item in items:
            geometry = item.get("geometry") if "geometry" in item else item
            attributes = dict(item.get("properties") or {})
            if "id" in item:
                attributes.setdefault("id", item["id"])
            features.append((shape(geometry) if geometry else None, attributes))
        system: Any = root.get("crs") or {}
        stated = system.get("properties") or {}
        name = stated.get("name") or ("code" in stated and f"EPSG:{stated['code']}")
    except _BAD_GEOMETRY:
        raise InputError(
            f"{path}: feature {len(features) + 1} is not valid GeoJSON. Export the file again as "
            "GeoJSON or a GeoPackage."
        ) from None
    return features, str(name) if name else None


def read_kml(text: str, path: Path) -> list[Feature]:
    """Every placemark, with the name of the folder it is in as the attribute 'folder'."""
    # Google Earth uses prefixes that it does not declare, and none of them matters here.
    text = re.sub(
        r"<\?xml[^>]*>|\sxmlns(:\w+)?=(\"[^\"]*\"|'[^']*')|\sxsi:\w+=\"[^\"]*\"", "", text
    )
    text = re.sub(r"(</?)\w+:", r"\1", text).strip()
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid KML ({error}). Export it again.") from None
    folders = {mark: folder.findtext("name") for folder in root.iter("Folder") for mark in folder}
    features: list[Feature] = []
    for mark in root.iter("Placemark"):
        # ArcGIS keeps the attributes only as a table in the description.
        rows = _TABLE_ROW.findall(mark.findtext("description") or "")
        attributes: dict[str, Any] = {html.unescape(k).strip(): html.unescape(v) for k, v in rows}
        attributes |= {data.get("name", ""): data.findtext("value") for data in mark.iter("Data")}
        attributes |= {data.get("name", ""): data.text for data in mark.iter("SimpleData")}
        for key, value in (("name", mark.findtext("name")), ("folder", folders.get(mark))):
            if value:
                attributes.setdefault(key, value)
        try:
            features.append((shapely.GeometryCollection(list(_kml_parts(mark))), attributes))
        except _BAD_GEOMETRY:
            raise InputError(
                f"{path}: the coordinates of placemark {len(features) + 1} cannot be read. Draw "
                "it again, or remove it."
            ) from None
    return features


def _kml_parts(mark: ElementTree.Element) -> Iterator[Any]:
    for polygon in mark.iter("Polygon"):
        outer, inner = (
            [_kml_points(ring) for ring in polygon.iterfind(f"{side}BoundaryIs//coordinates")]
            for side in ("outer", "inner")
        )
        yield shapely.Polygon(outer[0], inner)
    for line in mark.iterfind(".//LineString/coordinates"):
        yield shapely.LineString(_kml_points(line))
    for point in mark.iterfind(".//Point/coordinates"):
        yield shapely.Point(_kml_points(point)[0])


def _kml_points(element: ElementTree.Element) -> list[list[float]]:
    points = re.sub(r"\s*,\s*", ",", element.text or "").split()
    return [[float(number) for number in point.split(",")[:3]] for point in points]
