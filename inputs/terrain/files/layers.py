"""Rasters of amounts or ids, brought onto the terrain's cells."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..grid import Floats, Terrain
from .coordinates import crs_on_terrain, declared_crs, given_crs, horizontal
from .heights import is_nodata_code
from .rasters import band_pixels, open_raster
from .resampling import resample


def raster_on_cells(
    path: Path,
    terrain: Terrain,
    key: str,
    limits: tuple[float, float] = (-np.inf, np.inf),
    *,
    categorical: bool = False,
    crs: str | None = None,
) -> Floats:
    """A raster's value in each cell, NaN where it has none.

    Limits are checked on the pixels, since a mean would hide a wrong value. A cell takes an id
    only if ids cover at least half of it.
    """
    low, high = limits
    with open_raster(path) as dataset:
        if sum(kind.name != "alpha" for kind in dataset.colorinterp) > 1:
            raise InputError(f"{key}: {path} has {dataset.count} bands. Save the one to use alone.")
        own = given_crs(crs, key) if crs else declared_crs(dataset.crs and dataset.crs.to_wkt())
        pixels = band_pixels(dataset, 1, None)
        if dataset.transform.is_identity and dataset.shape == terrain.active.shape:
            west, north, size = terrain.frame.west, terrain.frame.north, terrain.cell_size_m
            pixels.to_map, own = np.array([[size, 0, west], [0, -size, north], [0, 0, 1]]), None
            pixels.crs = terrain.crs
        else:
            cure = "Check that it is the right file, and that its coordinate system is right."
            own = own and horizontal(own)
            pixels.crs = crs_on_terrain(pixels.bounds, own, terrain, f"{key}: {path}", cure)
        wrong: list[float] = []

        def values(rows: slice, columns: slice) -> Floats:
            stored = pixels.read(rows, columns)
            block = stored * dataset.scales[0] + dataset.offsets[0]
            # Single precision puts a stored 0.3 a little above a limit of 0.3.
            outside = (block < low - 1e-6 * abs(low)) | (block > high + 1e-6 * abs(high))
            block[is_nodata_code(stored) & (outside | (stored < 0))] = np.nan
            return np.where(outside & ~np.isnan(block), block, block.clip(low, high))

        def faults(rows: slice, columns: slice) -> Floats:
            block = values(rows, columns)
            return np.where((block < low) | (block > high), block, np.nan)

        def noting_faults(rows: slice, columns: slice) -> Floats:
            block = values(rows, columns)
            wrong.extend(block[(block < low) | (block > high)][:1])
            return block

        checked = replace(pixels, read=noting_faults)
        found, cover = resample(checked, terrain.frame, categorical=categorical)
        if wrong:  # Only a wrong value under the active cells matters.
            bad = resample(replace(pixels, read=faults), terrain.frame)[0]
            if (places := np.argwhere(terrain.active & ~np.isnan(bad))).size:
                row, column = places[0]
                raise InputError(
                    f"{key}: {path} has values outside {low:g} to {high:g} in {len(places):,} "
                    f"cells, such as {bad[row, column]:g} at row {row}, column {column}. Check its "
                    "unit, and that its nodata value is declared."
                )
    if categorical:
        found[cover < 0.5] = np.nan
    return found[terrain.active].clip(low, high)
