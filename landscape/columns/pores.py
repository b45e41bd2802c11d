"""The topsoil's pores, as a power law of their radius (Turner and Kodali 2020, Eqs. 7 to 14).

The law's three numbers are the porosity, the largest radius and the exponent b. The paper moves
only b, which alone would make tilled soil tighter, so here tillage raises all three.
"""

from typing import NamedTuple

import numpy as np

from ...hydrology.columns.bucket import BucketSoil, BucketState
from ...hydrology.columns.contract import Water
from ...hydrology.columns.zones import ZonesSoil
from ...hydrology.compiler import Floats, Indices, cells, formula, kernel
from ...hydrology.ledger import Book

# Settled soil has this share of the exponent, and of the porosity, of freshly tilled soil.
SETTLED_SHARE = 0.9
USUAL_EXPONENT, EXPONENT_PER_KG_M3 = 0.81, -0.001 * SETTLED_SHARE
# At 1 the law has no finite porosity.
GREATEST_EXPONENT = 0.95

LINES = ("loosened", "porosity", "conductivity")


class Settled(NamedTuple):
    """The topsoil of each cell once tillage has worn off."""

    porosity: Floats  # over the soil's own
    exponent: Floats
    own_exponent: Floats  # without added organic matter


class Pores(NamedTuple):
    """The topsoil of each cell today. The first two are over the soil's own."""

    porosity: Floats
    conductivity: Floats
    exponent: Floats


@formula
def loosened_pores(
    porosity: float, exponent: float, own_exponent: float, loosened: float
) -> tuple[float, float, float]:
    """Porosity and conductivity over the soil's own, and the exponent (Eq. 11)."""
    swelling = 1.0 + loosened * (1.0 / SETTLED_SHARE - 1.0)
    b = min(exponent * swelling, max(exponent, GREATEST_EXPONENT))
    openness = porosity * swelling * (1.0 + loosened) * (1.0 - b)
    own = (1.0 - own_exponent) ** 2 * (3.0 - b) * (2.0 - b)
    return porosity * swelling, openness**2 * (3.0 - own_exponent) * (2.0 - own_exponent) / own, b


@kernel
def settle(
    day: int,
    first: int,
    last: int,
    loosened: Floats,
    tilled: Floats,
    saturation: Floats,
    daily_share: float,
    by_wetness: float,
) -> None:
    """Tilled soil settles (Eq. 14), and yesterday's tillage loosens its share anew."""
    for cell in cells(first, last):
        left = loosened[cell] * (1.0 - daily_share * (1.0 - by_wetness * (1.0 - saturation[cell])))
        left = left if left > 1e-30 else 0.0
        loosened[cell] = left + tilled[cell] * (1.0 - left)


@kernel
def shape(
    day: int, first: int, last: int, settled: Settled, loosened: Floats, pores: Pores, book: Book
) -> None:
    """Today's pores."""
    total = porosities = conductivities = 0.0
    for cell in cells(first, last):
        porosity, conductivity, pores.exponent[cell] = loosened_pores(
            settled.porosity[cell],
            settled.exponent[cell],
            settled.own_exponent[cell],
            loosened[cell],
        )
        pores.porosity[cell], pores.conductivity[cell] = porosity, conductivity
        total += loosened[cell]
        porosities += porosity
        conductivities += conductivity
    book.loosened += total
    book.porosity += porosities
    book.conductivity += conductivities


@kernel
def shape_runoff(
    day: int, first: int, last: int, conductivity: Floats, usual: Floats, numbers: Floats
) -> None:
    """The retention behind a curve number goes as a sorptivity does: with the root of K."""
    for cell in cells(first, last):
        root = np.sqrt(conductivity[cell])
        for row in range(2):
            number = usual[row, cell]
            numbers[row, cell] = 100.0 * number / (number + (100.0 - number) * root)


class Usual(NamedTuple):
    """A column's own numbers, and the share of its root zone that is topsoil."""

    share: Floats
    room: Floats  # a bucket's thickness, or the medium pores of `zones`
    other: Floats  # a bucket's conductivity, or the small and medium pores together
    exponent: Floats


@kernel
def shape_bucket(
    day: int,
    first: int,
    last: int,
    soil: BucketSoil,
    state: BucketState,
    water: Water,
    usual: Usual,
    pores: Pores,
) -> None:
    """Pore volume is porosity times thickness. The aquifer shares the first, so the second moves.

    A bucket alone keeps its water and spills what no longer fits. One over an aquifer trades soil
    at field capacity with the subsoil, which leaves the column's water as it was.
    """
    porosity: Floats = soil.porosity  # pyright: ignore[reportAssignmentType]
    field: Floats = soil.field  # pyright: ignore[reportAssignmentType]
    thickness: Floats = soil.thickness  # pyright: ignore[reportAssignmentType]
    conductivity: Floats = soil.conductivity  # pyright: ignore[reportAssignmentType]
    exponent: Floats = soil.exponent  # pyright: ignore[reportAssignmentType]
    for cell in cells(first, last):
        share, retained = usual.share[cell], porosity[cell] * field[cell]
        wanted = usual.room[cell] * (1.0 + share * (pores.porosity[cell] - 1.0))
        tightest = pores.conductivity[cell]
        conductivity[cell] = usual.other[cell] * tightest / (share + (1.0 - share) * tightest)
        b = usual.exponent[cell] + share * (pores.exponent[cell] - usual.exponent[cell])
        exponent[cell] = (4.0 - 2.0 * b) / (1.0 - b)
        if soil.drains_freely:
            deficit = state.deficit[cell] + retained * (wanted - thickness[cell])
            spilt = max(-deficit - (porosity[cell] - retained) * wanted, 0.0)
            state.deficit[cell] = deficit + spilt
            water.pond[cell] += spilt
        elif state.deficit[cell] > retained * wanted:
            wanted = thickness[cell]
        thickness[cell] = wanted


@kernel
def tally_bucket(
    day: int, first: int, last: int, retained: Floats, thickness: Floats, book: Book
) -> None:
    """A bucket alone counts its water from field capacity, which now moves."""
    storage = 0.0
    for cell in cells(first, last):
        storage += retained[cell] * thickness[cell]
    book.storage += storage


@kernel
def shape_zones(
    day: int, first: int, last: int, soil: ZonesSoil, usual: Usual, pores: Pores
) -> None:
    """Medium pores open from small ones, or close into them. Both stay as full as they were."""
    small: Floats = soil.small_pores  # pyright: ignore[reportAssignmentType]
    medium: Floats = soil.medium_pores  # pyright: ignore[reportAssignmentType]
    for cell in cells(first, last):
        wanted = usual.room[cell] * (1.0 + usual.share[cell] * (pores.porosity[cell] - 1.0))
        medium[cell] = min(wanted, 0.1 * usual.room[cell] + 0.9 * usual.other[cell])
        small[cell] = usual.other[cell] - medium[cell]


class Ladder(NamedTuple):
    """The soil profiles of Richards columns, each at even steps from settled to freshly tilled."""

    settled: Indices  # each cell's first profile
    steps: int
    room: Floats  # [profile, slice] for water above the residual, in the topsoil's slices


@kernel
def shape_richards(
    day: int,
    first: int,
    last: int,
    ladder: Ladder,
    loosened: Floats,
    profile: Indices,
    stored: Floats,
    pond: Floats,
) -> None:
    """Each slice keeps its water as its soil changes, and spills what no longer fits."""
    for cell in range(first, last):
        wanted = ladder.settled[cell] + int(loosened[cell] * ladder.steps + 0.5)
        if wanted != profile[cell]:
            profile[cell] = wanted
            for place in range(ladder.room.shape[1]):
                spilt = max(stored[cell, place] - ladder.room[wanted, place], 0.0)
                stored[cell, place] -= spilt
                pond[cell] += spilt
