"""Which of a file's places each cell takes its weather from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from ..tables import plain_name
from ..terrain.grid import Places as CellPlaces
from .days import Floats
from .record import Archive
from .settings import WeatherSettings

Places = Callable[[], CellPlaces]

_EARTH_RADIUS_M = 6_371_000.0
_FAR_M = 100_000.0


@dataclass(frozen=True)
class Choice:
    places: list[int]
    """The archive's places that are used."""
    of_cell: NDArray[np.int32] | None = None
    """Each cell's position in that list; None where all share one."""
    warning: str | None = None


def choose(archive: Archive, settings: WeatherSettings, places: Places | None) -> Choice | None:
    """None if nothing says where the terrain lies among the archive's places."""
    if settings.station is not None:
        return Choice([_find_station(archive, settings.station)])
    if len(archive) == 1:
        return Choice([0])
    cells = places() if places else None
    located = not np.isnan(archive.latitude + archive.longitude).any()
    if cells is not None:
        if located and cells.latitude_deg is not None and cells.longitude_deg is not None:
            choice = _nearest(archive, on_globe(cells.latitude_deg, cells.longitude_deg))
            return replace(choice, warning=choice.warning or _upside_down(archive, cells))
        if (targets := _on_its_map(archive, cells)) is not None:
            return _nearest(archive, targets)
    if settings.latitude is None or not located:
        return None
    if settings.longitude is not None:
        point = on_globe(np.array([settings.latitude]), np.array([settings.longitude]))
        return _nearest(archive, point)
    off = np.abs(archive.latitude - settings.latitude)
    best, second = np.argsort(off)[:2]
    if archive.names and off[best] < 0.5 and off[second] > 2 * off[best] + 0.05:
        return Choice([int(best)])
    return None


def no_station_error(archive: Archive) -> InputError:
    if archive.names is None:
        return InputError(
            f"{archive.path}: it holds a grid of {len(archive):,} points, and nothing says where "
            "the terrain lies on it. Give the terrain its CRS, or set weather.latitude and "
            "weather.longitude."
        )
    listed = [
        name + ("" if np.isnan(latitude) else f" (latitude {latitude:.2f})")
        for name, latitude in zip(archive.names[:12], archive.latitude, strict=False)
    ]
    by_place = "" if np.isnan(archive.latitude).any() else ", or give its latitude (--latitude)"
    return InputError(
        f"{archive.path}: it holds {len(archive)} stations, and nothing says which to use: "
        f"{', '.join(listed)}{', ...' if len(archive) > 12 else ''}. Choose one, as in "
        f'weather.station = "{archive.names[0]}"{by_place}.'
    )


def _find_station(archive: Archive, station: str) -> int:
    names = archive.names or []
    for same in (str, plain_name):
        for index, name in enumerate(names):
            if same(station) in map(same, (name, *name.split(" / "))):
                return index
    cure = suggest(station, names) if any(names) else "It names none: leave weather.station out."
    raise InputError(f"{archive.path}: no station is named '{station}'. {cure}")


def _on_its_map(archive: Archive, cells: CellPlaces) -> Floats | None:
    """The cells in the archive's x and y, if it has them."""
    if archive.x_m is None or archive.y_m is None:
        return None
    x, y = cells.x_m, cells.y_m
    if archive.crs and cells.crs:
        from pyproj import Transformer

        x, y = Transformer.from_crs(cells.crs, archive.crs, always_xy=True).transform(x, y)
    points, targets = np.column_stack([archive.x_m, archive.y_m]), np.column_stack([x, y])
    # With no CRS to go by, coordinates are taken to be the same only if they meet.
    reach = np.ptp(points, axis=0).max() + _FAR_M
    meet = np.abs(targets.mean(axis=0) - points.mean(axis=0)).max() < reach
    return targets if meet else None


def _upside_down(archive: Archive, cells: CellPlaces) -> str | None:
    if archive.y_m is None or _on_its_map(archive, cells) is None:
        return None
    if np.dot(archive.y_m - archive.y_m.mean(), archive.latitude - archive.latitude.mean()) >= 0:
        return None
    return (
        f"{archive.path.name}: its latitudes fall where its y rises, so one of them may be upside "
        'down. The latitudes were used. To go by x and y, set terrain.crs = "local".'
    )


def on_globe(latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    north, east = np.radians(latitude_deg), np.radians(longitude_deg)
    ring = np.cos(north)
    return _EARTH_RADIUS_M * np.column_stack(
        [ring * np.cos(east), ring * np.sin(east), np.sin(north)]
    )


@lru_cache(maxsize=4)
def _tree(archive: Archive, dimensions: int) -> Any:
    """The archive's places, on the globe (3) or on its map (2)."""
    from scipy.spatial import KDTree

    if dimensions == 3:
        return KDTree(on_globe(archive.latitude, archive.longitude))
    return KDTree(np.array([archive.x_m, archive.y_m]).T)


def _nearest(archive: Archive, targets: Floats) -> Choice:
    tree = _tree(archive, targets.shape[1])
    distances, nearest = map(np.atleast_1d, tree.query(targets))
    used, of_cell = np.unique(nearest, return_inverse=True)
    warning, farthest = None, float(distances.max())
    if archive.names is None:
        spacing = float(np.max(tree.query(tree.data[used], k=2)[0]))
        if distances.min() > max(2 * spacing, _FAR_M):
            raise InputError(
                f"{archive.path}: its nearest point with data is {distances.min() / 1000:,.0f} km "
                "from the terrain. Give a grid that covers it, or check the terrain's CRS, "
                "weather.latitude and weather.longitude."
            )
        far = farthest > spacing
    else:
        far = farthest > _FAR_M
    if far:
        warning = (
            f"{archive.path.name}: some land is {farthest / 1000:,.0f} km from the nearest place "
            "with weather. Check that the weather is for this site."
        )
    return Choice(used.tolist(), of_cell.astype(np.int32) if len(used) > 1 else None, warning)
