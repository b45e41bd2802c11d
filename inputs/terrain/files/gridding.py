"""From points with heights to pixels."""

import math
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..coordinates import convert, parsed, true_metres
from ..grid import Floats
from .rasters import Pixels

_MOST_PIXELS = 4_000_000


def grid_points(
    path: Path, x: Floats, y: Floats, z: Floats, crs: str | None, notes: list[str]
) -> Pixels:
    """Points on a grid become its pixels. Others are joined by flat triangles."""
    known = ~np.isnan(z)
    places, place = np.unique(x[known] + 1j * y[known], return_inverse=True)
    x, y, z = places.real, places.imag, np.bincount(place, z[known]) / np.bincount(place)
    if x.size < 3 or not np.ptp(x) or not np.ptp(y):
        raise _no_surface(path)
    return _on_lattice(x, y, z, crs) or _triangulate(path, x, y, z, crs, notes)


def _no_surface(path: Path) -> InputError:
    return InputError(
        f"{path} does not describe a surface: it needs heights at three or more points that are "
        "not in one line."
    )


def _pixels(
    heights: Floats, west: float, north: float, dx: float, dy: float, crs: str | None
) -> Pixels:
    to_map = np.array([[dx, 0, west], [0, -dy, north], [0, 0, 1]])
    rows, columns = heights.shape
    return Pixels(rows, columns, to_map, crs, lambda down, across: heights[down, across].copy())


def _steps(positions: Floats) -> tuple[np.ndarray, float] | None:
    """Each position as a count of equal steps, if all lie on such steps but for rounding."""
    lines, line = np.unique(positions, return_inverse=True)
    gaps = np.diff(lines)
    counts = np.concatenate([[0], np.cumsum(np.round(gaps / np.median(gaps)))])
    step = float(f"{np.ptp(lines) / counts[-1]:.9g}")
    if counts[-1] > 1e6 or np.abs(lines[0] + counts * step - lines).max() > 0.05 * step:
        return None
    return counts.astype(np.int64)[line], step


def _on_lattice(x: Floats, y: Floats, z: Floats, crs: str | None) -> Pixels | None:
    across, down = _steps(x), _steps(-y)
    if not across or not down:
        return None
    (column, dx), (row, dy) = across, down
    shape = row.max() + 1, column.max() + 1
    if shape[0] * shape[1] > 50 * z.size:
        return None
    heights = np.full(shape, np.nan)
    heights[row, column] = z
    filled = np.pad(~np.isnan(heights), 1)
    row, column = row + 1, column + 1
    joined = (filled[row - 1, column] | filled[row + 1, column]) & (
        filled[row, column - 1] | filled[row, column + 1]
    )
    if joined.mean() < 0.95:  # scattered points whose coordinates were rounded
        return None
    return _pixels(heights, x.min() - dx / 2, y.max() + dy / 2, dx, dy, crs)


def _triangulate(
    path: Path, x: Floats, y: Floats, z: Floats, crs: str | None, notes: list[str]
) -> Pixels:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, QhullError

    if crs and parsed(crs).is_geographic:
        metres = true_metres(crs, float(np.median(x)), float(np.median(y)))[0]
        (x, y), crs = convert(x, y, crs, metres), metres
    west, north = float(x.min()), float(y.max())
    try:
        mesh = Delaunay(np.column_stack([x - west, north - y]))
    except (QhullError, ValueError):
        raise _no_surface(path) from None
    corners = mesh.points[mesh.simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.hypot(sides[..., 0], sides[..., 1]).max(axis=1)
    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    # Long triangles span bays and gaps that nobody surveyed.
    surveyed = longest <= 3 * np.quantile(longest, 0.9)
    area, box = areas[surveyed].sum(), np.ptp(x) * np.ptp(y)
    size = max(math.sqrt(area / max(z.size, 2500)), math.sqrt(box / _MOST_PIXELS))
    size = float(f"{max(size, max(np.ptp(x), np.ptp(y)) / 20_000):.2g}")
    centres = [(np.arange(math.ceil(np.ptp(along) / size)) + 0.5) * size for along in (x, y)]
    grid = np.stack(np.meshgrid(*centres), axis=-1)
    heights = LinearNDInterpolator(mesh, z)(grid)
    heights[~surveyed[mesh.find_simplex(grid)]] = np.nan
    notes.append("The points are not on a grid, so heights were interpolated between them.")
    if area < 0.95 * areas.sum():
        notes.append(
            f"Gaps in the survey, {100 * (1 - area / areas.sum()):.0f} % of the land that the "
            "points span, are left out."
        )
    return _pixels(heights, west, north, size, size, crs)
