"""Farmers' standing orders to spread manure. Masses are kg/m², of dry matter unless named."""

from typing import NamedTuple

import numpy as np

from ....hydrology.arrays import per_cell
from ....hydrology.compiler import Floats, Indices, cells, kernel
from ....hydrology.ledger import Book
from ....hydrology.stages import each_cell
from ....inputs.scenario.sections.soil_management import is_used
from ...crops.cropping import Cropping
from ...crops.stand import Stand
from ...process import Land, Phase, Process, Stages
from ...variables import (
    State,
)
from .process import PoolNitrogen
from .stores import SPREAD, Pools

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


class Manuring(Process):
    variables = (State("manure.given", "orders.given"), State("manure.nitrogen", "orders.nitrogen"))

    @classmethod
    def is_on(cls, land: Land) -> bool:
        is_asked = any(is_used(farmer.manure) for farmer in land.site.farmers)
        return is_asked and land.find(PoolNitrogen) is not None

    def __init__(self, land: Land) -> None:
        owners, crops = len(land.site.farmers) + 1, len(land.site.crops.names)
        plans = np.zeros(owners, PLAN), np.zeros((owners, crops))
        self.orders = Manure(*plans, *(per_cell(land.cells) for _ in range(4)))

    def stages(self, land: Land) -> Stages:
        soil, fields = land[PoolNitrogen], (land.owner, land[Cropping].stand)
        yield Phase.TOPSOIL, each_cell(spread, self.orders, *fields, soil.pools, soil.pools_book)
