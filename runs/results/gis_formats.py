"""GeoTIFFs with QGIS styles, and GeoPackages. The same values give the same bytes."""

import errno
import re
import shutil
import tempfile
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio import features
from rasterio.errors import NotGeoreferencedWarning
from shapely.geometry import shape

from ...landscape.site import Site
from ..report.kit.colours import Scale, series_colour
from .layers import NO_CLASS

FIELDS_FILE, MAPS_FOLDER = "fields.gpkg", "maps"


class Map(NamedTuple):
    """`values` are by cell. `style` is a scale, or the names of classes numbered from 0."""

    meaning: str
    unit: str
    values: np.ndarray
    style: Scale | Sequence[str]


def plain_names(names: Iterable[str]) -> dict[str, str]:
    """Users' names in a form that is safe, and still unique, for a file or a column."""
    plain: dict[str, str] = {}
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        plain[name] = re.sub(r"[^a-z0-9]+", "_", letters).strip("_")[:40] or "unnamed"
        while list(plain.values()).count(plain[name]) > 1:
            plain[name] += f"_{len(plain)}"
    return plain


def _transform(site: Site) -> rasterio.Affine:
    frame = site.terrain.frame
    return rasterio.Affine(frame.cell_size_m, 0, frame.west, 0, -frame.cell_size_m, frame.north)


def write_maps(folder: Path, site: Site, maps: Iterable[tuple[str, Map]]) -> list[str]:
    """Returns the files' names within the folder. A map with no value is left out."""
    (folder / MAPS_FOLDER).mkdir(exist_ok=True)
    names = []
    for name, one in maps:
        if np.isfinite(one.values).any():
            for suffix, content in (("tif", _geotiff(site, one)), ("qml", _style(one))):
                names.append(f"{MAPS_FOLDER}/{name}.{suffix}")
                (folder / names[-1]).write_bytes(content)
    return names


def _geotiff(site: Site, one: Map) -> bytes:
    kind, nothing = ("float32", np.nan) if isinstance(one.style, Scale) else ("int32", NO_CLASS)
    grid = site.on_grid(one.values.astype(kind), nothing)
    place = {"crs": site.terrain.crs, "transform": _transform(site)}
    form = {"count": 1, "dtype": kind, "nodata": nothing, "compress": "deflate", "zlevel": 1}
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)  # cells of 1 m at the origin
        with memory.open("GTiff", grid.shape[1], grid.shape[0], **place, **form) as file:
            file.descriptions, file.units = (_printable(one.meaning),), (_printable(one.unit),)
            file.write(grid, 1)
        return memory.read()


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _style(one: Map) -> bytes:
    """QGIS applies a .qml of the raster's own name when it opens it."""
    add = ElementTree.SubElement
    root = ElementTree.Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = add(add(root, "pipe"), "rasterrenderer", band="1", alphaBand="-1", opacity="1")
    if isinstance(one.style, Scale):
        times, unit = (1, one.unit) if one.unit else (100, "%")
        edges = [f"{times * edge:.10g}" for edge in one.style.edges]
        labels = [f"{low} – {high}" for low, high in pairwise(edges)]
        labels = [f"≤ {edges[0]}", *labels, f"> {edges[-1]}"] if edges else [""]
        renderer.set("type", "singlebandpseudocolor")
        renderer.set("classificationMin", f"{np.nanmin(one.values):.7g}")
        renderer.set("classificationMax", f"{np.nanmax(one.values):.7g}")
        ramp = add(add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
        tops = (f"{top:.10g}" for top in (*one.style.edges, np.inf))
        for top, colour, label in zip(tops, one.style.colours, labels, strict=True):
            label = _printable(f"{label} {unit}")
            add(ramp, "item", value=top, color=colour, alpha="255", label=label)
    else:
        renderer.set("type", "paletted")
        palette = add(renderer, "colorPalette")
        for number, name in enumerate(one.style):
            look = {"color": series_colour(number), "alpha": "255", "label": _printable(name)}
            add(palette, "paletteEntry", look, value=str(number))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def field_outlines(site: Site) -> np.ndarray:
    """The cells that the model gave each field, as a MultiPolygon."""
    field = site.on_grid(site.tenure.field_of_cell.astype(np.int32), NO_CLASS)
    parts = defaultdict(list)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        for part, number in features.shapes(field, field >= 0, transform=_transform(site)):
            parts[int(number)].append(shape(part))
    return np.array([shapely.MultiPolygon(parts[number]) for number in sorted(parts)], object)


def with_outlines(table: pd.DataFrame, site: Site, outlines: np.ndarray) -> gpd.GeoDataFrame:
    field = pd.Index(site.tenure.field_names).get_indexer(pd.Index(table["field"]))
    return gpd.GeoDataFrame(table, geometry=outlines[field], crs=site.terrain.crs)


def write_layers(path: Path, site: Site, pieces: Iterable[tuple[str, gpd.GeoDataFrame]]) -> None:
    """Pieces with one name make one layer."""
    # GDAL would stamp the file with the time, and reads some marks in a path as an archive's.
    stamp = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{site.end}T00:00:00.000Z"})
    begun: set[str] = set()
    try:
        with tempfile.TemporaryDirectory(prefix="phreatic-") as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            draft = Path(scratch) / FIELDS_FILE
            for layer, piece in pieces:
                pyogrio.write_dataframe(
                    piece,
                    draft,
                    layer,
                    geometry_type="MultiPolygon",
                    append=layer in begun,
                    dataset_options={"VERSION": "1.2"},  # older QGIS warns of later ones
                    layer_options={"SPATIAL_INDEX": "NO" if begun else "YES"},
                )
                begun.add(layer)
            shutil.copyfile(draft, path)
    except (DataLayerError, DataSourceError) as error:  # how GDAL reports a full disk
        raise OSError(errno.ENOSPC, str(error), str(path)) from error
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": stamp})


def read_layer_of(path: Path, layer: str) -> gpd.GeoDataFrame:
    """From its bytes, so that the file is neither locked nor touched."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*non conformant file extension")
        return gpd.GeoDataFrame(pyogrio.read_dataframe(path.read_bytes(), layer=layer))
