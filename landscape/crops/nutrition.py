"""What passes between a crop that keeps its own nitrogen and the soil under it, in kg/m²."""

from typing import NamedTuple

from ...hydrology.compiling import Floats


class Feeding(NamedTuple):
    """Today's nitrogen. The crop asks once it has transpired, and the soil answers."""

    demand: Floats
    density: Floats  # of the stand; 1 is a full one
    taken: Floats


class Returns(NamedTuple):
    """Dry matter that crops have shed, and its nitrogen. They add, and the soil empties it."""

    shoot: Floats
    shoot_nitrogen: Floats
    roots: Floats
    roots_nitrogen: Floats
    exudates: Floats
    exudates_nitrogen: Floats
    nitrate: Floats  # that a shoot held beyond its need
