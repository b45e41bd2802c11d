"""What a farmer sees on the morning of a decision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Protocol

import numpy as np

from .farm import Farm
from .view import LandscapeView

READING_STREAM, WELL_STREAM, SHARED_STREAM, RULE_STREAM = 2, 3, 4, 5


@dataclass(frozen=True)
class Neighbour:
    """A farm as it looks from the road, and as talk has it."""

    name: str
    covers_ha: dict[str, float]
    """What stands on it today."""
    last_crops: list[str]
    """What most of it grew last season, in order."""
    last_profit_per_ha: float | None
    """None in the first season."""


class KnownFarmer(Protocol):
    """What others can tell of a farmer."""

    name: str
    last_profit_per_ha: float | None
    last_crops: Callable[[], list[str]]

    @property
    def covers_ha(self) -> dict[str, float]: ...


class Morning:
    """What farmers know in common on one morning, worked out once for all who ask."""

    def __init__(self, view: LandscapeView, farmers: Sequence[KnownFarmer]) -> None:
        self.view, self.farmers = view, farmers
        self._covers: dict[int, dict[str, float]] = {}

    def read_depth(self, cells: np.ndarray, error: np.ndarray | None = None) -> np.ndarray:
        return self._read(self.view.depth_m[cells], error)

    def read_mean_depth(self, error: np.ndarray | None) -> float:
        """Under all farms."""
        return float(self._read(np.array([self._mean_depth]), error)[0])

    @cached_property
    def _mean_depth(self) -> float:
        return float(self.view.depth_m[self.view.farm < len(self.farmers)].mean())

    def _read(self, depth: np.ndarray, error: np.ndarray | None) -> np.ndarray:
        if not self.view.has_table:
            return np.full(depth.size, np.inf)
        return depth if error is None else np.maximum(depth + error, 0.0)

    def neighbours_of(self, farm: int) -> list[Neighbour]:
        others = self.view.bordering(farm) or [n for n in range(len(self.farmers)) if n != farm]
        return [self._neighbour(number) for number in others]

    def _neighbour(self, number: int) -> Neighbour:
        other = self.farmers[number]
        if number not in self._covers:
            self._covers[number] = other.covers_ha
        covers, crops = dict(self._covers[number]), list(other.last_crops())
        return Neighbour(other.name, covers, crops, other.last_profit_per_ha)


class Observation:
    """Each array has an entry for each unit of the farm: the farm, a field or a cell.

    Readings are those of last night, and are copies.
    """

    def __init__(self, farm: Farm, morning: Morning) -> None:
        self._farm, self._morning = farm, morning
        self._view, self._site = morning.view, morning.view.site
        self.date: date = morning.view.today
        self.season: int = self._site.crops.years.season_of(self.date)
        self.units: int = self._farm.read_cell.size

    @cached_property
    def depth_m(self) -> np.ndarray:
        """The depth to water, with the farmer's error. Infinite where there is no table."""
        return self._morning.read_depth(self._farm.read_cell, self._error)

    @cached_property
    def available_water(self) -> np.ndarray:
        """Of the root zone: 0 at wilting, 1 at field capacity."""
        return self._view.available_water[self._farm.read_cell]

    @cached_property
    def ece_ds_m(self) -> np.ndarray:
        """The salinity of the root zone's saturation extract, as a mean over the unit."""
        return self._means(self._view.ece_ds_m)

    @cached_property
    def esp(self) -> np.ndarray:
        """The exchangeable sodium percentage, likewise. Both are 0 where salt is off."""
        return self._means(self._view.esp)

    @cached_property
    def cover(self) -> np.ndarray:
        """The name of the crop that holds most of the unit, alive or not."""
        crop, names = self._view.crop[self._farm.cells], self._site.crops.names
        if self._farm.unit_of_cell is not None:
            pairs = self._farm.unit_of_cell * len(names) + crop
            counts = np.bincount(pairs, minlength=self.units * len(names))
            crop = counts.reshape(self.units, len(names)).argmax(axis=1)
        return np.array(names)[crop]

    @cached_property
    def field(self) -> np.ndarray:
        """The name of the unit's field, or of a whole farm's first."""
        return np.array(self._farm.field_names)[self._farm.unit_place]

    @cached_property
    def area_ha(self) -> np.ndarray:
        units = self._farm.unit_of_cell
        return self._site.cell_ha * (np.ones(self.units) if units is None else np.bincount(units))

    @cached_property
    def wells_m(self) -> dict[str, float]:
        """The depth to water in each named well."""
        cells = self._site.well_cells
        readings = self._morning.read_depth(cells, self._errors(WELL_STREAM, cells.size))
        return {w.name: float(r) for w, r in zip(self._site.scenario.wells, readings, strict=True)}

    @cached_property
    def shared_depth_m(self) -> float:
        """The mean depth to water under all farms, as the farmers' pooled readings have it."""
        return self._morning.read_mean_depth(self._errors(SHARED_STREAM, 1))

    @cached_property
    def neighbours(self) -> list[Neighbour]:
        """The farms that border this one, or all others if none does."""
        return self._morning.neighbours_of(self._farm.number)

    @property
    def last_profit_per_ha(self) -> float | None:
        """The farmer's own."""
        return self._morning.farmers[self._farm.number].last_profit_per_ha

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that depend only on the scenario's seed, the farmer and the day."""
        return self._stream(RULE_STREAM)

    @cached_property
    def _error(self) -> np.ndarray | None:
        return self._errors(READING_STREAM, self.units)

    def _means(self, values: np.ndarray | None) -> np.ndarray:
        farm = self._farm
        return np.zeros(self.units) if values is None else farm.unit_means(values[farm.cells])

    def _errors(self, stream: int, count: int) -> np.ndarray | None:
        spread = self._site.farmers[self._farm.number].sowing.reading_error_m
        return self._stream(stream).normal(0, spread, count) if spread else None

    def _stream(self, stream: int) -> np.random.Generator:
        place = [stream, self._farm.number, self.date.toordinal()]
        return np.random.default_rng([self._site.scenario.seed, *place])
