"""Mineral nitrogen from the air, and from organic matter of which no account is kept."""

from ...hydrology.columns.contract import Water
from ...hydrology.compiler import Floats, PerCell, at, cells, kernel
from ...hydrology.ledger import Book
from ...hydrology.rain import Forcing, station_of


@kernel
def deposit(
    day: int,
    first: int,
    last: int,
    deposition: PerCell,
    mineralisation: PerCell,
    soil: Floats,
    book: Book,
) -> None:
    """Steady inputs from the air (Pelak et al. 2017) and from organic matter."""
    deposited = mineralised = 0.0
    for cell in cells(first, last):
        soil[cell] += at(deposition, cell) + at(mineralisation, cell)
        deposited += at(deposition, cell)
        mineralised += at(mineralisation, cell)
    book.deposition += deposited
    book.mineralisation += mineralised


@kernel
def mineralise(
    day: int,
    first: int,
    last: int,
    usual: PerCell,
    warmth: Floats,
    forcing: Forcing,
    water: Water,
    soil: Floats,
    book: Book,
) -> None:
    """In step with warmth (Stanford et al. 1973) and moisture (Stanford and Epstein 1974).

    `warmth` is [day, station]. Saturated soil lacks the air for it.
    """
    rates, mineralised = warmth[day - forcing.first_day], 0.0
    for cell in cells(first, last):
        moisture = min(0.4 + 0.6 * water.available[cell], 1.0)
        air = min(0.4 + 6.0 * (1.0 - water.saturation[cell]), 1.0)
        freed = at(usual, cell) * rates[station_of(forcing.station, cell)] * moisture * air
        soil[cell] += freed
        mineralised += freed
    book.mineralisation += mineralised
