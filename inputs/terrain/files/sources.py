"""A DEM's file, raster or points, opened as pixels whose values are heights in metres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...cache import files_of
from ...errors import InputError
from ...labels import find_column
from .. import coordinates
from ..coordinates import WGS84, crs_name
from ..grid import Floats
from ..settings import TerrainSettings
from .heights import HEIGHT_NAMES, Heights, height_unit
from .rasters import Pixels, band_pixels, is_raster, open_raster, survey
from .tiles import Mosaic


@dataclass
class Source:
    pixels: Pixels
    heights: Heights
    notes: list[str]
    warnings: list[str]

    @property
    def in_degrees(self) -> bool:
        return bool(self.pixels.crs) and coordinates.parsed(self.pixels.crs).is_geographic


def is_dem(path: Path) -> bool:
    """A damaged raster counts too, so that its own reader says what is wrong with it."""
    found = False
    with suppress(InputError):
        if not is_raster(path):
            from .points import has_heights

            return has_heights(path)
        found = ".nc" not in path.suffixes
        with open_raster(path) as dataset:
            return dataset.driver != "netCDF" or dataset.count == 1
    return found


@contextmanager
def open_source(path: Path, settings: TerrainSettings) -> Iterator[Source]:
    if not is_raster(path) and not path.is_dir():
        yield _from_points(path, settings)
        return
    with open_raster(path) as dataset:
        notes: list[str] = []
        warnings: list[str] = []
        if isinstance(dataset, Mosaic):
            notes.append(f"The DEM is joined from {len(dataset.tiles)} tiles in {path.name}.")
        band = _band(path, dataset, settings.band, warnings)
        stored = band_pixels(dataset, band)
        wkt = dataset.crs.to_wkt() if dataset.crs else None
        if dataset.transform.is_identity:
            stored.to_map = _default_transform(path, stored, settings, notes)
        pixel = float(np.abs(stored.to_map[:2, :2]).max())
        crs = _choose_crs(path, settings, wkt, stored.bounds, pixel, notes, warnings)
        if crs is None and wkt and not settings.crs:  # a local grid may still be in feet
            factor = coordinates.metres_per_unit(wkt)
            stored.to_map = np.diag([factor, factor, 1]) @ stored.to_map
        declared = dataset.units[band - 1] or dataset.tags(band).get("units") or _z_units(path)
        unit = height_unit(settings.vertical_unit, declared, crs or wkt, notes, warnings)
        scale, offset = dataset.scales[band - 1] or 1.0, dataset.offsets[band - 1]
        heights = Heights(path, unit, settings.nodata, scale, offset)
        heights.learn(survey(stored))

        def read(rows: slice, columns: slice) -> Floats:
            return heights(stored.read(rows, columns))

        pixels = replace(stored, crs=crs and coordinates.horizontal(crs), read=read)
        yield Source(pixels, heights, notes, warnings)


def _z_units(path: Path) -> str | None:
    """ArcInfo's old form of .prj states the unit of heights, which GDAL drops."""
    texts = (file.read_bytes() for file in files_of(path) if file.suffix.lower() == ".prj")
    found = re.search(rb"(?i)zunits\s+(\w+)", b" ".join(texts))
    return found[1].decode() if found else None


def _from_points(path: Path, settings: TerrainSettings) -> Source:
    from .gridding import grid_points
    from .points import read_heights

    notes: list[str] = []
    warnings: list[str] = []
    points, stored, declared = read_heights(path, settings.height_column, notes)
    bounds = coordinates.bounds_of(points.x, points.y)
    spacing = max(bounds[2] - bounds[0], bounds[3] - bounds[1]) / np.sqrt(stored.size)
    crs = _choose_crs(path, settings, points.crs, bounds, spacing, notes, warnings)
    if not (crs or declared or settings.vertical_unit) and points.metres_per_unit != 1:
        raise InputError(
            f"{path} gives x and y in another unit than metres, and none for its heights. Set "
            'terrain.vertical_unit, such as "ft" or "m".'
        )
    unit = height_unit(settings.vertical_unit, declared, crs, notes, warnings)
    heights = Heights(path, unit, settings.nodata)
    heights.learn(stored[~np.isnan(stored)])
    crs = crs and coordinates.horizontal(crs)
    x, y = np.array([points.x, points.y]) * (1.0 if crs else points.metres_per_unit)
    pixels = grid_points(path, x, y, heights(stored), crs, notes)
    return Source(pixels, heights, notes, warnings)


def _band(path: Path, dataset: Any, given: int | None, warnings: list[str]) -> int:
    if given:
        if given > dataset.count:
            raise InputError(f"terrain.band = {given}, but {path} has only {dataset.count}.")
        return given
    kinds = [kind.name for kind in dataset.colorinterp]
    if kinds[:3] == ["red", "green", "blue"] and dataset.dtypes[0] == "uint8":
        raise InputError(
            f"{path} is a colour picture, not a grid of heights. Download or export the "
            "elevation values themselves, or set terrain.band if one band does hold them."
        )
    names = [name or "" for name in dataset.descriptions]
    named = find_column(names, HEIGHT_NAMES)
    band = names.index(named) + 1 if named else 1
    if len(kinds) - kinds.count("alpha") > 1:
        warnings.append(
            f"The DEM has {dataset.count} bands. Band {band}{f' ({named})' if named else ''} is "
            "read as the heights; terrain.band chooses another."
        )
    return band


def _default_transform(
    path: Path, pixels: Pixels, settings: TerrainSettings, notes: list[str]
) -> Floats:
    size = settings.cell_size_m
    if size is None or settings.crs not in (None, "local"):
        raise InputError(
            f"{path} does not say where it lies or how large its cells are. Export it with its "
            "georeferencing, or set terrain.cell_size_m to the size of a pixel, with no crs."
        )
    notes.append(f"The DEM has no georeferencing: each pixel is taken as a cell of {size:g} m.")
    return np.array([[size, 0, 0], [0, -size, pixels.rows * size], [0, 0, 1]], float)


def _choose_crs(
    path: Path,
    settings: TerrainSettings,
    wkt: str | None,
    bounds: coordinates.Bounds,
    pixel: float,
    notes: list[str],
    warnings: list[str],
) -> str | None:
    declared = coordinates.declared_crs(wkt)
    if settings.crs:
        given = coordinates.given_crs(settings.crs, "terrain.crs")
        codes = [
            crs and coordinates.crs_code(coordinates.horizontal(crs)) for crs in (given, declared)
        ]
        if declared and codes[0] != codes[1]:
            warnings.append(
                f"The DEM declares {crs_name(declared)}, but is read as terrain.crs says: "
                f"{crs_name(given) if given else 'plain metres'}. That setting describes the "
                "file; it does not reproject it."
            )
        return given
    if declared:
        return declared
    if coordinates.could_be_degrees(bounds) and pixel < 0.1:
        if pixel > 0.01 or bounds[:2] == (0, 0):
            raise InputError(
                f"{path} has no coordinate system, and its cells of {pixel:g} could be degrees "
                'or metres. Set terrain.crs = "EPSG:4326" for degrees, or "local" for metres.'
            )
        warnings.append(
            f"The DEM has no coordinate system. Its cells of {pixel:.3g} and its position look "
            "like degrees, so WGS 84 is assumed. If not, set terrain.crs."
        )
        return coordinates.parsed(WGS84).to_wkt()
    notes.append(
        "The DEM has no coordinate system, so x and y are taken as metres on the ground and its "
        "latitude is unknown. terrain.crs places it on the map."
    )
    return None
