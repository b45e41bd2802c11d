"""How a map of fields is read, for `phreatic check` and `phreatic init`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import shapely

from ..errors import InputError, listed
from ..labels import find_column
from ..terrain.coordinates import crs_code
from ..terrain.files.rasters import is_raster
from ..terrain.files.vectors import SeveralLayersError, Shapes, has_polygons, in_metres, read_shapes
from .field_names import OWNER_NAMES, name_column, names_and_owners, unique_names
from .maps import overlaps
from .settings import FieldsSettings

_LAYER_NAMES = "fields, field, lotes, lote, parcels, parcelas, potreros, talhoes, plots"


def looks_like_fields(path: Path) -> bool:
    """Whether a file holds polygons, and not just the footprints that come with a DEM's tiles."""
    holds_files = path.is_dir() or path.suffix.lower() == ".zip"
    return has_polygons(path) and not (holds_files and is_raster(path))


def describe_fields(fields: FieldsSettings) -> dict[str, Any]:
    notes: list[str] = []
    layer, shapes = _likely_layer(fields, notes)
    filled = [key for key, values in shapes.attributes.items() if any(values)]
    owner_column = fields.owner_column or find_column(filled, OWNER_NAMES)
    names, owners = names_and_owners(shapes, fields.name_column, owner_column, "fields")
    warnings = [*shapes.warnings, *overlaps(shapes)]
    if not shapes.crs:
        warnings.append("The file has no coordinate system, so it will be tried in the DEM's.")
    measured, latitude = in_metres(shapes)
    names = unique_names(measured, names, owners, warnings)
    return {
        "kind": "fields",
        "polygons": len(names),
        "fields": len(set(zip(names, owners, strict=True))),
        "area_ha": float(shapely.area(measured.geometries).sum()) / 1e4,
        "crs": crs_code(shapes.crs),
        "latitude": latitude,
        "columns": list(shapes.attributes),
        "layer": layer,
        "name_column": fields.name_column or name_column(shapes),
        "owner_column": owner_column,
        "owners": list(dict.fromkeys(filter(None, owners))),
        "notes": notes,
        "warnings": warnings,
    }


def _likely_layer(fields: FieldsSettings, notes: list[str]) -> tuple[str | None, Shapes]:
    """Of several layers, the one named like fields, or else the one with most polygons."""

    def read(layer: str | None) -> Shapes:
        return read_shapes(fields.file, layer, fields.crs, "fields.crs").polygons()

    try:
        return fields.layer, read(fields.layer)
    except SeveralLayersError as error:
        layers = {}
        for name in error.names:
            with suppress(InputError):
                layers[name] = read(name)
        if not layers:
            raise
    best = find_column(layers, _LAYER_NAMES) or max(layers, key=lambda n: len(layers[n].numbers))
    notes.append(f"Of the layers {listed(layers)}, '{best}' is read; fields.layer chooses another.")
    return best, layers[best]
