"""The nitrogen that soil gives to a crop that asks for it, after Cycles. Masses are kg/m²."""

import math

from ...hydrology.columns.contract import Water
from ...hydrology.compiler import TINY, Floats, PerCell, at, cells, formula, kernel
from ...hydrology.ledger import Book
from ..crops.nutrition import Feeding
from ..units import PPM

# Roots take no more with a cubic metre of water than this, kg: 6 kg/ha with each millimetre.
RICHEST_SAP = 0.6


@formula
def offered(dissolved: float, ppm: float, transpired: float) -> float:
    """What one ion of one layer can give in a day."""
    return min(dissolved * -math.expm1(-0.1 * ppm), RICHEST_SAP * transpired)


@formula
def accepted(supply: float, demand: float, density: float) -> float:
    """What a stand takes of all that is offered."""
    return min(supply, demand * -math.expm1(-density * supply / max(demand, TINY)))


@kernel
def feed_from_root_zone(
    day: int,
    first: int,
    last: int,
    feeding: Feeding,
    roots: Floats,
    water: Water,
    least_depth: PerCell,
    most_depth: PerCell,
    bulk_density: PerCell,
    soil: Floats,
    taken_up: Floats,
    book: Book,
) -> None:
    """Uptake from one store of nitrate (Shi et al. 2023), of which young roots reach a part."""
    uptake = 0.0
    for cell in cells(first, last):
        taken = 0.0
        if feeding.demand[cell] > 0.0:
            depth = min(max(roots[cell], at(least_depth, cell)), at(most_depth, cell))
            ppm = PPM * soil[cell] / (at(bulk_density, cell) * depth)
            reached = soil[cell] * min(roots[cell] / depth, 1.0)
            supply = offered(reached, ppm, water.transpired[cell])
            taken = accepted(supply, feeding.demand[cell], feeding.density[cell])
        feeding.taken[cell] = taken
        soil[cell] -= taken
        taken_up[cell] += taken
        uptake += taken
    book.uptake += uptake
