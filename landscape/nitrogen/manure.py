"""Farmers' standing orders to spread manure. Masses are kg/m², of dry matter unless named."""

from typing import NamedTuple

import numpy as np

from ...hydrology.compiling import Floats, Indices, cells, kernel
from ...hydrology.ledger import Book
from ..crops.stand import Stand
from .pools.stores import SPREAD, Pools

RULES = ("none", "at_sowing", "dated")
NONE, AT_SOWING, DATED = range(3)

# One farm's standing order. The last three are shares of the dry matter.
PLAN = np.dtype(
    [(name, "i8") for name in ("rule", "event_day")]
    + [(name, "f8") for name in ("event_amount", "carbon", "organic_nitrogen", "ammonium")]
)


class Manure(NamedTuple):
    plans: np.ndarray
    amounts: Floats  # [farm, crop]; for dated spreadings, 1 or 0
    scale: Floats  # of every spreading in each cell
    owed: Floats  # today, beside what the rule gives
    given: Floats  # in this crop year
    nitrogen: Floats  # in that


@kernel
def spread(
    day: int,
    first: int,
    last: int,
    manure: Manure,
    farm_of: Indices,
    stand: Stand,
    pools: Pools,
    book: Book,
) -> None:
    """It lies on the ground until it decays or is buried. Its ammonium soaks into the top layer."""
    for cell in cells(first, last):
        plan, due = manure.plans[farm_of[cell]], 0.0
        if plan["rule"] == AT_SOWING and stand.sown_day[cell] == day:
            due = manure.amounts[farm_of[cell], stand.crop[cell]]
        elif plan["rule"] == DATED and plan["event_day"] == day:
            due = manure.amounts[farm_of[cell], stand.crop[cell]] * plan["event_amount"]
        due = manure.scale[cell] * due + manure.owed[cell]
        if due <= 0.0:
            continue
        manure.owed[cell] = 0.0
        pools.surface_carbon[cell, SPREAD] += due * plan["carbon"]
        pools.surface_nitrogen[cell, SPREAD] += due * plan["organic_nitrogen"]
        pools.ammonium[cell, 0] += due * plan["ammonium"]
        manure.given[cell] += due
        manure.nitrogen[cell] += due * (plan["organic_nitrogen"] + plan["ammonium"])
        book.manure_carbon += due * plan["carbon"]
        book.manure_nitrogen += due * plan["organic_nitrogen"]
        book.manure_ammonium += due * plan["ammonium"]
