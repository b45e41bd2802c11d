"""The weather variables in a NetCDF file, and reading them at chosen places."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError, suggest
from ....tables.files import read_bytes
from ...days import Floats, Integers
from ..headings import Meaning, meaning_of, wind_height_m
from ..readings import Options, Stamps, require_daily
from ..units import Unit, parse_unit
from .coordinates import Points, as_floats, attribute, points_of, stamps_of, time_of

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_VALUES_AT_ONCE = 5_000_000


def is_netcdf(start: bytes) -> bool:
    return start[:4] in _SIGNATURES


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from netCDF4 import Dataset

    try:
        try:
            dataset = Dataset(path)
        except (OSError, UnicodeError):  # packed, or under a name that the C library cannot take
            dataset = Dataset("weather.nc", memory=read_bytes(path))
        with dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, OverflowError, IndexError, TypeError) as error:
        raise InputError(
            f"{path}: cannot read it as NetCDF weather ({error}). Give a CF file whose variables "
            "run over time and place only."
        ) from None


@dataclass(frozen=True, eq=False)
class Field:
    path: Path
    name: str
    variable: str
    unit: Unit | None
    basis: str
    wind_height_m: float | None
    stamps: Stamps
    points: Points
    time_axis: int

    @cached_property
    def valid(self) -> Integers:
        """The places with data. A grid's sea, or its land outside a basin, is left out."""
        if self.points.names is not None:
            return np.arange(len(self.points.latitude))
        found = np.zeros(len(self.points.latitude), dtype=bool)
        everywhere = [slice(None)] * len(self.points.shape)
        with _opened(self.path) as dataset:
            for step in np.unique(np.linspace(0, len(self.stamps) - 1, 7).astype(int)):
                found |= ~np.isnan(self._block(dataset, slice(step, step + 1), everywhere)).ravel()
        return np.flatnonzero(found)

    def read(self, places: Integers) -> Floats:
        """[step, place]. Only the box around the places is read, some steps at a time."""
        indices = np.unravel_index(places, self.points.shape) if self.points.shape else ()
        box = [slice(int(along.min()), int(along.max()) + 1) for along in indices]
        inside = tuple(along - along.min() for along in indices)
        steps = max(1, _VALUES_AT_ONCE // int(np.prod([edge.stop - edge.start for edge in box])))
        values = np.empty((len(self.stamps), len(places)))
        with _opened(self.path) as dataset:
            for first in range(0, len(values), steps):
                block = self._block(dataset, slice(first, first + steps), box)
                values[first : first + steps] = block[:, *inside].reshape(len(block), -1)
        return values

    def _block(self, dataset: Any, steps: slice, box: list[slice]) -> Floats:
        window = (*box[: self.time_axis], steps, *box[self.time_axis :])
        return np.moveaxis(as_floats(dataset[self.name][window]), self.time_axis, 0)


def fields_in(path: Path, options: Options) -> list[Field]:
    wanted = {key: name for key, name in options.columns if key != "date"}
    with _opened(path) as dataset:
        claims: dict[str, list[tuple[tuple[int, int], str]]] = {}
        for name, own in dataset.variables.items():
            if not (own.size and np.issubdtype(own.dtype, np.number) and time_of(dataset, own)):
                continue
            named = [key for key in wanted if wanted[key] == name]
            meaning = Meaning(named[0], (0, 0)) if named else _meaning(own)
            if meaning and (named or meaning.variable not in wanted):
                claims.setdefault(meaning.variable, []).append((meaning.rank, name))
        times: dict[str, Stamps] = {}
        return [
            _field(path, dataset, min(rivals)[1], variable, options, times)
            for variable, rivals in claims.items()
        ]


def no_weather(path: Path, lacking: str) -> InputError:
    with _opened(path) as dataset:
        names = list(dataset.variables)
    return InputError(
        f"{path}: no variable over time was found for {lacking}. Name it, as in weather.columns = "
        f'{{ rain = "tp" }}. {suggest(lacking, names)}'
    )


def _meaning(variable: Any) -> Meaning | None:
    texts = variable.name, attribute(variable, "standard_name"), attribute(variable, "long_name")
    found = [meaning_of(text, attribute(variable, "units")) for text in texts]
    meanings = [meaning for meaning in found if meaning and meaning.rank[0] < 5]
    if not meanings or "daylight" in texts[2]:  # Daymet's radiation is not a mean over the day
        return None
    best = Meaning(meanings[0].variable, min(meaning.rank for meaning in meanings))
    if best.variable not in ("tmean", "humidity"):
        return best
    prefix = "t" if best.variable == "tmean" else "humidity_"
    extremes = [m.variable for m in meanings if m.variable in (f"{prefix}min", f"{prefix}max")]
    if method := re.search(r"time: (min|max)", attribute(variable, "cell_methods")):
        extremes.append(prefix + method[1])
    return Meaning(extremes[0], best.rank) if extremes else best


def _field(
    path: Path, dataset: Any, name: str, variable: str, options: Options, times: dict[str, Stamps]
) -> Field:
    own = dataset[name]
    time: Any = time_of(dataset, own)
    if time.name not in times:
        times[time.name] = stamps_of(dataset, time)
        require_daily(path, times[time.name])
    unit, basis = options.unit(variable), "set"
    if unit is None:
        unit, basis = parse_unit(variable, attribute(own, "units")), "stated"
    described = f"{name} {attribute(own, 'long_name')}"
    height = wind_height_m(described) if variable.startswith("wind") else None
    points = points_of(dataset, own, time.dimensions[0])
    axis = own.dimensions.index(time.dimensions[0])
    return Field(path, name, variable, unit, basis, height, times[time.name], points, axis)
