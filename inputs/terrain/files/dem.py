"""From a DEM as it was downloaded to north-up square cells in true metres."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...cache import files_of
from ...errors import InputError
from .. import coordinates
from ..coordinates import WGS84, Bounds, bounds_of, convert, crs_name
from ..grid import MOST_CELLS, Floats, Frame, Terrain, check_size, size_that_fits
from ..hollows import storage_mm
from ..settings import LARGEST_CELL_M, SMALLEST_CELL_M, TerrainSettings
from .rasters import MOST_PIXELS, Pixels
from .resampling import resample
from .sources import Source, open_source

_MOST_CELLS_DESCRIBED = 4_000_000
_MOST_CELLS_FOR_STORAGE = 500_000


@dataclass
class _Plan:
    """A DEM ready to resample, and the frame that holds all of it at its own resolution."""

    source: Source
    pixels: Pixels
    bounds: Bounds
    own: Frame
    reshaped: bool


def read_dem(path: Path, settings: TerrainSettings) -> Terrain:
    with _open_plan(path, settings) as plan:
        return _read(path, plan, settings)


def own_cell_size(path: Path, settings: TerrainSettings) -> float:
    with _open_plan(path, settings) as plan:
        return plan.own.cell_size_m


def describe_dem(settings: TerrainSettings) -> dict[str, Any]:
    """A DEM too large to hold is measured on coarser cells, so that a size can be chosen for it."""
    path = settings.dem
    assert path is not None
    with _open_plan(path, settings) as plan:
        own, size = plan.own, plan.own.cell_size_m
        cells = own.rows * own.columns
        if coarsened := cells > _MOST_CELLS_DESCRIBED:
            size *= math.ceil(math.sqrt(cells / _MOST_CELLS_DESCRIBED) * 2)
        terrain = _read(path, plan, settings.model_copy(update={"cell_size_m": size}), quiet=True)
    area_m2, heights = terrain.cells * size**2, plan.source.heights
    notes, warnings = list(terrain.notes), list(terrain.warnings)
    if coarsened:
        notes.append(f"The DEM is large, so its area was measured on cells of {size:g} m.")
    if cells > MOST_CELLS:
        warnings.append(
            f"At its own resolution the DEM is over the limit of {MOST_CELLS:,} cells. It fits "
            f"with terrain.cell_size_m = {size_that_fits(cells, own.cell_size_m):g} or more."
        )
    return {
        "kind": "dem",
        "rows": own.rows,
        "columns": own.columns,
        "active_cells": round(area_m2 / own.cell_size_m**2),
        "cell_size_m": own.cell_size_m,
        "crs": coordinates.crs_code(own.crs),
        "min_m": heights.lowest_m if coarsened else float(np.nanmin(terrain.elevation_m)),
        "max_m": heights.highest_m if coarsened else float(np.nanmax(terrain.elevation_m)),
        "area_ha": area_m2 / 1e4,
        "latitude": terrain.latitude_deg,
        "vertical_unit": heights.unit,
        "notes": notes,
        "warnings": warnings,
    }


@contextmanager
def _open_plan(path: Path, settings: TerrainSettings) -> Iterator[_Plan]:
    with open_source(path, settings) as source:
        pixels, crs = source.pixels, source.pixels.crs
        if crs:
            west, south, east, north = pixels.bounds
            centre = (west + east) / 2, (south + north) / 2
            longitude, latitude = convert(*centre, crs, WGS84)
            if not (np.isfinite(longitude).all() and abs(latitude.item()) <= 90):
                raise _extent_error(path, pixels)
            if not coordinates.is_meant_for(crs, longitude.item(), latitude.item()):
                source.warnings.append(
                    f"In {crs_name(crs)} the DEM lies at latitude {latitude.item():.1f}, longitude "
                    f"{longitude.item():.1f}, far from where that system is used. Check "
                    "terrain.crs, and that x is east and y is north."
                )
            crs, factor = coordinates.true_metres(crs, *centre)
            if factor is None:
                source.notes.append(
                    f"The DEM's grid, in {crs_name(source.pixels.crs or '')}, is not in true "
                    f"metres east and north, so it was reprojected to {crs_name(crs)}."
                )
            else:
                to_map = np.diag([factor, factor, 1]) @ pixels.to_map
                pixels = replace(pixels, to_map=to_map, crs=crs)
                if factor != 1:
                    source.notes.append(
                        f"The DEM's x and y were converted to metres (x {factor:g})."
                    )

        x, y = convert(*pixels.outline(), pixels.crs, crs)
        if not (np.abs([x, y]) < 1e9).all():
            raise _extent_error(path, source.pixels)
        size, reshaped = _own_cell_size(pixels, crs, source.notes)
        if not SMALLEST_CELL_M <= size <= LARGEST_CELL_M:
            raise _extent_error(path, source.pixels)
        bounds = bounds_of(x, y)
        yield _Plan(source, pixels, bounds, _frame(bounds, bounds, size, crs), reshaped)


def _extent_error(path: Path, pixels: Pixels) -> InputError:
    system = crs_name(pixels.crs) if pixels.crs else "metres"
    return InputError(
        f"{path} spans {coordinates.extent(pixels.bounds)} in {pixels.rows:,} x {pixels.columns:,} "
        f"cells, which in {system} is not a site on the ground. Set terrain.crs to its true "
        "coordinate system, or cut the site out of it in a GIS."
    )


def _own_cell_size(pixels: Pixels, crs: str | None, notes: list[str]) -> tuple[float, bool]:
    """The side of a square with a pixel's area, and whether the pixels must be resampled to it."""
    (a, b, _), (d, e, _), _ = pixels.to_map
    if pixels.crs == crs and not b and not d:
        if e > 0:
            notes.append("The DEM is stored from south to north, and was turned north-up.")
        if math.isclose(abs(a), abs(e), rel_tol=1e-7):
            return float(abs(a)), False
        notes.append(f"The DEM's cells of {abs(a):.5g} x {abs(e):.5g} m were made square.")
    elif b or d:
        notes.append("The DEM's grid is rotated, and was resampled north-up.")
    corners = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    x, y, _ = pixels.to_map @ (corners + np.array([[pixels.columns / 2], [pixels.rows / 2], [1]]))
    x, y = convert(x, y, pixels.crs, crs)
    area = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    return float(f"{math.sqrt(area):.3g}"), True


def _frame(whole: Bounds, part: Bounds, size: float, crs: str | None) -> Frame:
    """The cells that cover `part`, on lines that start at the north-west corner of `whole`."""
    west = whole[0] + size * max(math.floor((part[0] - whole[0]) / size + 1e-6), 0)
    north = whole[3] - size * max(math.floor((whole[3] - part[3]) / size + 1e-6), 0)
    columns = math.ceil((min(part[2], whole[2]) - west) / size - 1e-4)
    rows = math.ceil((north - max(part[1], whole[1])) / size - 1e-4)
    return Frame(west, north, size, max(rows, 1), max(columns, 1), crs)


def _read(path: Path, plan: _Plan, settings: TerrainSettings, *, quiet: bool = False) -> Terrain:
    source, own = plan.source, plan.own
    notes, warnings = source.notes, source.warnings
    size = settings.cell_size_m or own.cell_size_m
    frame, outline = _frame(plan.bounds, plan.bounds, size, own.crs), None
    files = files_of(path, settings.clip)
    if settings.clip:
        from .clip import read_outline

        whole = Terrain(np.empty((0, 0)), own, source_crs=source.pixels.crs, files=files)
        outline = read_outline(settings.clip, whole, warnings)
        frame = _frame(plan.bounds, outline.bounds, size, own.crs)
        notes.append(f"Only the land inside {settings.clip.name} is used.")
    check_size(frame, str(path), ", or choose part of it with terrain.clip")
    pixels_to_read = min(
        own.rows * own.columns, frame.rows * frame.columns * (size / own.cell_size_m) ** 2
    )
    if pixels_to_read > MOST_PIXELS:
        raise InputError(
            f"{path} has {pixels_to_read:,.0f} pixels to read ({pixels_to_read * 4 / 1e9:,.0f} "
            f"GB), and the limit is {MOST_PIXELS:,}. Choose part of it with terrain.clip, or save "
            f"it with cells of {size_that_fits(pixels_to_read, own.cell_size_m):g} m."
        )
    if size > 1.5 * max(plan.bounds[2] - plan.bounds[0], plan.bounds[3] - plan.bounds[1]):
        raise InputError(
            f"terrain.cell_size_m = {size:g} is larger than all of {path}, which spans "
            f"{coordinates.extent(plan.bounds)}. Its own cells are {own.cell_size_m:g} m."
        )

    elevation, cover = resample(plan.pixels, frame)
    if outline is not None:
        from .clip import share_inside

        cover *= share_inside(outline, frame)
    if not cover.any():
        raise InputError(
            f"{path} has no heights{' inside terrain.clip' if settings.clip else ''}: every cell "
            "is nodata. Check the file, terrain.band and terrain.nodata."
        )
    elevation[~_covered_cells(cover)] = np.nan
    warnings += source.heights.warnings() + _dem_warnings(elevation, cover, size, plan)
    if not quiet and (plan.reshaped or not math.isclose(size, own.cell_size_m)):
        notes.append(_resampling_note(elevation, size, own.cell_size_m))

    latitude = None
    if own.crs:
        west, south, east, north = frame.bounds
        centre = convert((west + east) / 2, (south + north) / 2, own.crs, WGS84)
        longitude, latitude = centre[0].item(), centre[1].item()
        in_usa = -125 < longitude < -66 and 24.5 < latitude < 49
        if in_usa and source.heights.assumed and not source.in_degrees:
            warnings.append(
                "Heights are read as metres, but the DEM does not say so, and many in the United "
                f"States are in feet. If this land is not at {np.nanmin(elevation):.0f} to "
                f'{np.nanmax(elevation):.0f} m, set terrain.vertical_unit = "ft".'
            )
    return Terrain(elevation, frame, latitude, source.pixels.crs, notes, warnings, files)


def _covered_cells(cover: Floats) -> np.ndarray:
    """The cells at least half covered, or as many of the fullest as keep the area."""
    area, kept = cover.sum(), cover >= 0.5
    if abs(kept.sum() - area) > 0.003 * area:
        order = np.argsort(-cover.round(6), axis=None, kind="stable")
        kept = np.zeros(cover.shape, bool)
        kept.flat[order[: max(round(area), 1)]] = True
    return kept & (cover > 0)


def _resampling_note(elevation: Floats, size: float, own_size: float) -> str:
    how = "interpolated" if size < 2 * own_size else "averaged"
    note = f"Heights were {how} onto cells of {size:g} m"
    note += "." if size == own_size else f"; the DEM's own are {own_size:g} m."
    if elevation.size > _MOST_CELLS_FOR_STORAGE:
        return note
    return (
        f"{note} Closed hollows now hold {storage_mm(elevation):.1f} mm over the whole land. "
        "Resampling can make false ones: terrain.min_hollow_depth_m levels the shallowest."
    )


def _dem_warnings(elevation: Floats, cover: Floats, size: float, plan: _Plan) -> list[str]:
    doubts = []
    cells = int((~np.isnan(elevation)).sum())
    if abs(error := cells / cover.sum() - 1) > 0.01:
        doubts.append(
            f"Cells of {size:g} m make the area {100 * error:+.1f} % off the DEM's "
            f"{cover.sum() * size**2 / 1e4:.4g} ha. Use a smaller terrain.cell_size_m."
        )
    heights = plan.source.heights
    if heights.whole_numbers and heights.step_m > 0.25:
        doubts.append(
            f"The DEM's heights are whole numbers, in steps of {heights.step_m:.2g} m. On a plain "
            "these make false terraces, so a flood's outline is only as fine as they are. A DEM "
            "with finer heights would place it better."
        )
    rises = np.concatenate([np.diff(elevation, axis=axis).ravel() for axis in (0, 1)])
    rises = np.abs(rises[~np.isnan(rises)])
    if rises.size and (slope := float(np.median(rises)) / size) > 0.5:
        doubts.append(
            f"Half of the land is steeper than {100 * slope:.0f} %. Check that the file holds "
            "heights, and check terrain.vertical_unit and terrain.crs."
        )
    return doubts
