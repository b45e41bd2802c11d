"""The shapes of a map and their attributes, from one layer or from all."""

import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ....errors import InputError, listed, suggest
from ....labels import label, matching
from ...coordinates import Bounds, could_be_degrees, declared_crs, given_crs, horizontal, parsed
from .formats import is_vector, open_layers


class SeveralLayersError(InputError):
    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


@dataclass(frozen=True)
class Shapes:
    path: Path
    geometries: np.ndarray
    attributes: dict[str, list[str]]
    numbers: list[int]
    """Each shape's place in the file, counted from 1."""
    crs: str | None
    warnings: list[str] = field(default_factory=list)

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = map(float, shapely.total_bounds(self.geometries))
        return west, south, east, north

    def select(self, keep: np.ndarray) -> "Shapes":
        rows = np.flatnonzero(keep).tolist()
        attributes = {key: [values[n] for n in rows] for key, values in self.attributes.items()}
        numbers = [self.numbers[n] for n in rows]
        return replace(
            self, geometries=self.geometries[keep], attributes=attributes, numbers=numbers
        )

    def polygons(self) -> "Shapes":
        """Only the areas, with crossed outlines mended. Without any, closed lines stand in."""
        with np.errstate(invalid="ignore"):
            areas = [_area_of(shape) for shape in shapely.make_valid(self.geometries)]
            if all(area.is_empty for area in areas):
                areas = [_area_of(shapely.build_area(shape)) for shape in self.geometries]
        shapes = replace(self, geometries=np.array(areas, object))
        if (empty := shapely.is_empty(shapes.geometries)).all():
            raise InputError(
                f"{self.path} holds no polygons, only points or open lines. Draw the boundaries "
                "as polygons."
            )
        if empty.any():
            left_out = f"{self.path.name}: {empty.sum():,} shape(s) with no area are left out."
            shapes = replace(shapes, warnings=[*self.warnings, left_out])
        return shapes.select(~empty)


def _area_of(shape: Any) -> Any:
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    return shapely.union_all([part for part in shapely.get_parts(shape) if part.area])


def has_polygons(path: Path) -> bool:
    """A damaged vector file counts too, so that its own reader says what is wrong with it."""
    found = False
    with suppress(InputError):
        found = is_vector(path)
        return found and bool(shapely.get_dimensions(read_shapes(path).geometries).any())
    return found


def read_shapes(
    path: Path, layer: str | None = None, crs: str | None = None, key: str = "crs"
) -> Shapes:
    """Every shape in a file. `crs` overrides the file's own, and `key` is that setting's name."""
    # Coordinates that are NaN get their message below.
    with np.errstate(invalid="ignore"), open_layers(path) as layers:
        if layer and "" not in layers:
            layers = {(name := _find_layer(layer, list(layers), path)): layers[name]}
        frames = {name: read() for name, read in layers.items()}
    frames = {n: f for n, f in frames.items() if not (f.geometry.isna() | f.is_empty).all()}
    if not frames:
        raise InputError(f"{path} holds no shapes. Check that the right layer was exported.")
    areas = {n: f for n, f in frames.items() if shapely.get_dimensions(f.geometry).max() == 2}
    frame = _merge_layers(areas or frames, path)
    if layer and "" in layers and "folder" in frame:  # a KML's folders are its layers
        folders = frame["folder"].map(label)
        frame = frame[folders == _find_layer(layer, folders.tolist(), path)]
    columns = frame.drop(columns="geometry").items()
    attributes = {label(name): [label(cell) for cell in cells.tolist()] for name, cells in columns}
    geometries, numbers = frame.geometry.to_numpy(), list(range(1, len(frame) + 1))
    shapes = Shapes(path, geometries, attributes, numbers, None)
    shapes = shapes.select(~(shapely.is_missing(geometries) | shapely.is_empty(geometries)))
    if not (np.abs(shapely.get_coordinates(shapes.geometries)) < 1e9).all():
        raise InputError(f"{path} has coordinates that are no place on Earth. Export it again.")
    own = given_crs(crs, key) if crs else declared_crs(frame.crs and frame.crs.to_wkt())
    # GeoJSON is in degrees by its standard, but programs write any coordinates into it.
    if not crs and own and parsed(own).is_geographic and not could_be_degrees(shapes.bounds):
        own = None
    return replace(shapes, crs=own and horizontal(own))


def _find_layer(layer: str, names: list[str], path: Path) -> str:
    if found := matching(layer, names):
        return found[0]
    raise InputError(f"{path} has no layer '{layer}'. {suggest(layer, dict.fromkeys(names))}")


def _merge_layers(frames: dict[str, Any], path: Path) -> Any:
    """Farm software exports a zip with a file for each field. Other layers need a choice."""
    import pandas as pd

    first, *others = frames.values()
    if not others:
        return first
    alike = all(len(f) == 1 and (f.crs, [*f]) == (first.crs, [*first]) for f in frames.values())
    if not (alike and zipfile.is_zipfile(path)):
        message = f"{path} has several layers: {listed(frames)}. Name one with 'layer'."
        raise SeveralLayersError(message, list(frames))
    frame = pd.concat(frames.values(), ignore_index=True)
    return frame if "name" in frame else frame.assign(name=list(frames))
