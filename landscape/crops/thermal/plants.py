"""The plants of each cell, their weather, and how they start and end."""

from typing import NamedTuple

import numpy as np

from ....hydrology.arrays import per_cell
from ....hydrology.compiler import Floats, Indices, Record, cells, formula, kernel
from ....hydrology.ledger import Book
from ..nutrition import Returns

LEAST_CANOPY, MOST_CANOPY = 0.001, 0.98
# A perennial regrows from its reserves, so it is never younger or barer than this.
REGROWTH_STAGE, REGROWTH_CANOPY = 0.2, 0.1

MATTER_LINES = ("growth", "harvest", "returned", "storage")
NITROGEN_LINES = ("uptake", "fixation", "seed", "harvest", "returned", "storage")
LINES = (*MATTER_LINES, *(f"n_{line}" for line in NITROGEN_LINES))


class Plants(NamedTuple):
    """Those named `free_` are of the same crop, had it lacked neither water, air nor nitrogen."""

    crop: Indices  # 0 where nothing lives
    is_growing: Indices  # not once it is ripe, or at rest for the winter
    degree_days: Floats
    chill_days: Floats
    canopy: Floats
    shoot: Floats
    roots: Floats
    filled: Floats  # the part of the shoot that grew after flowering
    last_gain: Floats  # of the shoot
    sated: Floats  # the shoot that this canopy would have made with no stress
    shoot_nitrogen: Floats
    roots_nitrogen: Floats
    hunger: Floats  # for nitrogen, 0 to 1
    watered: Floats  # yesterday's transpiration over its potential
    free_canopy: Floats
    free_shoot: Floats
    free_filled: Floats
    free_gain: Floats
    reaped: Floats  # since sowing
    made: Floats  # since sowing: shoot, and at last grain in a crop grown for that
    free_made: Floats

    @classmethod
    def none(cls, count: int) -> "Plants":
        kinds = cls.__annotations__.values()
        return cls(*(per_cell(count, 0, np.int32 if kind is Indices else float) for kind in kinds))


class Today(NamedTuple):
    """Passed from each of the day's kernels to the next."""

    potential: Floats  # transpiration, m
    free_potential: Floats
    awake: Floats  # the potential, on a day that is warm enough for floods to harm
    shoot_need: Floats  # parts of the demand for nitrogen
    exudates_need: Floats
    richest: Floats  # the most nitrogen that the shoot can hold, as a share


class Sky(NamedTuple):
    """Arrays are [day, station]."""

    tmin: Floats
    tmax: Floats
    radiation: Floats  # MJ/m²
    moistness: Floats  # the deficit of vapour pressure in kPa, to the power -0.59
    is_midwinter: Indices  # [day]


@formula
def kind_of(kinds: np.ndarray, crop: int) -> Record:
    return kinds[crop]


@formula
def youngest(kind: Record) -> float:
    """The degree-days from which it grows again."""
    return kind["emergence"] + kind["perennial"] * REGROWTH_STAGE * kind["span"]


@formula
def barest(kind: Record) -> float:
    return REGROWTH_CANOPY if kind["perennial"] else LEAST_CANOPY


@formula
def start_season(plants: Plants, kind: Record, cell: int) -> None:
    """From seed, or from a perennial's crowns."""
    plants.is_growing[cell] = 1
    plants.degree_days[cell] = kind["perennial"] * youngest(kind)
    plants.canopy[cell] = plants.free_canopy[cell] = kind["perennial"] * REGROWTH_CANOPY
    plants.chill_days[cell] = plants.hunger[cell] = 0.0
    plants.last_gain[cell] = plants.free_gain[cell] = 0.0
    plants.watered[cell] = 1.0


@formula
def thin(plants: Plants, cell: int, share: float) -> None:
    """Take away a share of the shoot. The caller books where it went."""
    left = 1.0 - share
    plants.shoot[cell] *= left
    plants.shoot_nitrogen[cell] *= left
    plants.filled[cell] *= left
    plants.sated[cell] *= left
    plants.free_shoot[cell] *= left
    plants.free_filled[cell] *= left


@formula
def shed_shoot(plants: Plants, returns: Returns, book: Book, cell: int, share: float) -> None:
    matter, nitrogen = share * plants.shoot[cell], share * plants.shoot_nitrogen[cell]
    returns.shoot[cell] += matter
    returns.shoot_nitrogen[cell] += nitrogen
    book.returned += matter
    book.n_returned += nitrogen
    thin(plants, cell, share)


@formula
def shed_roots(plants: Plants, returns: Returns, book: Book, cell: int, share: float) -> None:
    matter, nitrogen = share * plants.roots[cell], share * plants.roots_nitrogen[cell]
    returns.roots[cell] += matter
    returns.roots_nitrogen[cell] += nitrogen
    book.returned += matter
    book.n_returned += nitrogen
    plants.roots[cell] -= matter
    plants.roots_nitrogen[cell] -= nitrogen


@kernel
def tally(day: int, first: int, last: int, plants: Plants, book: Book) -> None:
    """Add up what stands on the land."""
    matter = nitrogen = 0.0
    for cell in cells(first, last):
        matter += plants.shoot[cell] + plants.roots[cell]
        nitrogen += plants.shoot_nitrogen[cell] + plants.roots_nitrogen[cell]
    book.storage += matter
    book.n_storage += nitrogen
