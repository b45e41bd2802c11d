"""GeoJSON and KML, as features for geopandas.

GDAL fetches a GeoJSON's linked CRS and drops a faulty geometry unannounced. In KML it reads a stray
letter as 0, garbles accented names of attributes and drops those that have no schema.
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
from ...coordinates import WGS84, declared_crs

# Rows of attributes and a "geometry", and their CRS.
Features = tuple[list[dict[str, Any]], str | None]

_BAD_GEOMETRY = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, RecursionError)
_TABLE_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)


def read_geojson(text: str, path: Path) -> Features:
    if re.search(r"}\s*\n\x1e?{", text):  # a feature on each line
        text = "[" + re.sub(r"}\s*\n{", "},{", text.replace("\x1e", "")) + "]"
    rows = []
    try:
        root: Any = json.loads(text, strict=False)
        root = {"features": root} if isinstance(root, list) else root
        for item in root.get("features", [root]):
            geometry, row = item.get("geometry", item), dict(item.get("properties") or {})
            if "id" in item:
                row.setdefault("id", item["id"])
            rows.append(row | {"geometry": shape(_in_3d(geometry)) if geometry else None})
        stated: Any = (root.get("crs") or {}).get("properties") or {}
        name = stated.get("name") or ("code" in stated and f"EPSG:{stated['code']}")
    except _BAD_GEOMETRY as error:
        where = error if isinstance(error, json.JSONDecodeError) else f"feature {len(rows) + 1}"
        raise InputError(f"{path} is not valid GeoJSON ({where}). Export it again.") from None
    return rows, declared_crs(str(name or WGS84))


def _in_3d(part: Any) -> Any:
    """Some positions lack a height and some have a fourth number, and shapely takes neither."""
    if isinstance(part, dict):
        return {key: _in_3d(value) for key, value in part.items()}
    if not (isinstance(part, list) and part):
        return part
    if isinstance(part[0], list | dict):
        return [_in_3d(inner) for inner in part]
    return [part[0], part[1], float([*part, None][2] or "nan")]


def read_kml(text: str, path: Path) -> Features:
    """Every placemark, with the name of the folder it is in as the attribute 'folder'."""
    # Google Earth uses prefixes that it does not declare, and none of them matters here.
    text = re.sub(
        r"<\?xml[^>]*>|\sxmlns(:\w+)?=(\"[^\"]*\"|'[^']*')|\sxsi:\w+=\"[^\"]*\"", "", text
    )
    try:
        root = ElementTree.fromstring(re.sub(r"(</?)\w+:", r"\1", text).strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid KML ({error}). Export it again.") from None
    folders = {mark: folder.findtext("name") for folder in root.iter("Folder") for mark in folder}
    rows = []
    for mark in root.iter("Placemark"):
        # ArcGIS keeps the attributes only as a table in the description.
        cells = _TABLE_ROW.findall(mark.findtext("description") or "")
        row: dict[str, Any] = {html.unescape(k).strip(): html.unescape(v) for k, v in cells}
        row |= {data.get("name", ""): data.findtext("value") for data in mark.iter("Data")}
        row |= {data.get("name", ""): data.text for data in mark.iter("SimpleData")}
        for key, value in (("name", mark.findtext("name")), ("folder", folders.get(mark))):
            if value:
                row.setdefault(key, value)
        try:
            rows.append(row | {"geometry": shapely.GeometryCollection(list(_kml_parts(mark)))})
        except _BAD_GEOMETRY:
            raise InputError(
                f"{path}: the coordinates of placemark {len(rows) + 1} cannot be read. Draw it "
                "again, or remove it."
            ) from None
    return rows, WGS84


def _kml_parts(mark: ElementTree.Element) -> Iterator[Any]:
    def points(element: ElementTree.Element) -> Any:
        tuples = re.sub(r"\s*,\s*", ",", element.text or "").split()
        return _in_3d([[float(number) for number in point.split(",")] for point in tuples])

    for polygon in mark.iter("Polygon"):
        rings = [polygon.findall(f"{side}BoundaryIs//coordinates") for side in ("outer", "inner")]
        yield shapely.Polygon(points(rings[0][0]), [points(ring) for ring in rings[1]])
    for kind, make in (("LineString", shapely.linestrings), ("Point", shapely.multipoints)):
        yield from (make(points(part)) for part in mark.iterfind(f".//{kind}/coordinates"))
