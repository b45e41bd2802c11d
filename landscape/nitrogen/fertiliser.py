"""Nitrogen that reaches the root zone from outside, in kg/m²."""

from typing import NamedTuple

import numpy as np

from ...hydrology.columns.contract import Water
from ...hydrology.compiling import Floats, Indices, PerCell, Record, at, cells, formula, kernel
from ...hydrology.ledger import Book
from ...hydrology.rain import Forcing, station_of
from ..crops.stand import Stand

NONE, CONSTANT, SPLIT, DATED, TOP_UP = range(5)

# One farm's standing order.
PLAN = np.dtype(
    [(name, "i8") for name in ("rule", "delay", "wait", "event_day")]
    + [(name, "f8") for name in ("share", "event_amount", "min_depth", "max_available")]
)


class Fertiliser(NamedTuple):
    plans: np.ndarray
    amounts: Floats  # [farm, crop]: the dose or the target; for dated doses, 1 or 0
    scale: Floats  # of every dose in each cell
    owed: Floats  # withheld, and still to be given
    owed_until: Indices
    given: Floats  # in this crop year


@formula
def _due(day: int, cell: int, plan: Record, amount: float, stand: Stand, soil: float) -> float:
    """A constant rate, or a share at sowing and the rest after a delay (Pelak et al. 2017)."""
    due, age = 0.0, day - stand.sown_day[cell]
    if plan["rule"] == DATED:
        due = amount * plan["event_amount"] if day == plan["event_day"] else 0.0
    elif stand.first_row[cell] > 0:
        if plan["rule"] == CONSTANT:
            due = amount / (stand.harvest_day[cell] - stand.sown_day[cell] + 1)
        elif plan["rule"] == SPLIT:
            due = amount * (
                plan["share"] * (age == 0) + (1 - plan["share"]) * (age == plan["delay"])
            )
        elif plan["rule"] == TOP_UP and age == plan["delay"]:
            due = max(amount - soil, 0.0)
    return due


@kernel
def fertilise(
    day: int,
    first: int,
    last: int,
    fertiliser: Fertiliser,
    farm_of: Indices,
    stand: Stand,
    water: Water,
    soil: Floats,
    dose: Floats | None,
    book: Book,
) -> None:
    """Give what is due, unless the table is too shallow or the soil too wet.

    It goes into the root zone, or into `dose` for a soil that places it by its form.
    """
    total = withheld = 0.0
    for cell in cells(first, last):
        farm, crop = int(farm_of[cell]), int(stand.crop[cell])
        plan, amount = fertiliser.plans[farm], fertiliser.amounts[farm, crop]
        due = fertiliser.scale[cell] * _due(day, cell, plan, amount, stand, soil[cell])
        owed = fertiliser.owed[cell] + due
        if owed <= 0.0:
            continue
        if due > 0.0:
            fertiliser.owed_until[cell] = day + plan["wait"]
        wanted = plan["rule"] == DATED or stand.first_row[cell] > 0
        is_wet = water.available[cell] > plan["max_available"]
        if wanted and water.depth[cell] >= plan["min_depth"] and not is_wet:
            if dose is None:
                soil[cell] += owed
            else:
                dose[cell] += owed
            fertiliser.given[cell] += owed
            total += owed
            owed = 0.0
        elif day >= fertiliser.owed_until[cell] or not wanted:
            withheld += owed
            owed = 0.0
        elif plan["rule"] == CONSTANT:
            # Each day's dose waits for its own time, and the oldest lapses.
            lapsed = max(owed - plan["wait"] * due, 0.0)
            withheld += lapsed
            owed -= lapsed
        fertiliser.owed[cell] = owed
    book.fertiliser += total
    book.withheld += withheld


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
