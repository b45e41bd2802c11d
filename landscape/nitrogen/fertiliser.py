"""Nitrogen that reaches the root zone from outside, in kg/m²."""

from typing import NamedTuple

import numpy as np

from ...hydrology.columns.contract import Water
from ...hydrology.compiler import Floats, Indices, Record, cells, formula, kernel
from ...hydrology.ledger import Book
from ...hydrology.stages import each_cell
from ..columns.process import Columns
from ..crops.cropping import Cropping
from ..crops.stand import Stand
from ..process import Land, Phase, Process, Stages
from ..variables import (
    State,
)
from .mineral import Nitrogen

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


class Fertilising(Process):
    variables = (State("fertiliser", "orders", roles={"plans": None, "amounts": None}),)

    @classmethod
    def is_on(cls, land: Land) -> bool:
        is_asked = any(one.fertiliser.rule != "none" or one.agent for one in land.site.farmers)
        return is_asked and land.find(Nitrogen) is not None

    def __init__(self, land: Land) -> None:
        count, owners = land.cells, len(land.site.farmers) + 1
        self.orders = Fertiliser(
            plans=np.zeros(owners, PLAN),
            amounts=np.zeros((owners, len(land.site.crops.names))),
            scale=np.ones(count),
            owed=np.zeros(count),
            owed_until=np.zeros(count, np.int32),
            given=np.zeros(count),
        )

    def stages(self, land: Land) -> Stages:
        ground, nitrogen = (land.owner, land[Cropping].stand, land[Columns].water), land[Nitrogen]
        soil = (nitrogen.soil, nitrogen.dose, nitrogen.book)
        yield Phase.FERTILISING, each_cell(fertilise, self.orders, *ground, *soil)
