"""What passes between a crop that keeps its own nitrogen and the soil under it, in kg/m²."""

from typing import NamedTuple

from ...hydrology.compiler import Floats, formula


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


@formula
def empty(returns: Returns, cell: int) -> None:
    returns.shoot[cell] = returns.shoot_nitrogen[cell] = returns.nitrate[cell] = 0.0
    returns.roots[cell] = returns.roots_nitrogen[cell] = 0.0
    returns.exudates[cell] = returns.exudates_nitrogen[cell] = 0.0
