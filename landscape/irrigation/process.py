"""Room for each farm's standing orders to irrigate and fertilise, and the stages that obey them."""

import numpy as np

from ...hydrology.columns.contract import Column, Inflow
from ...hydrology.compiling import Floats, Indices, cells, kernel
from ...hydrology.ledger import Book
from ...hydrology.rain import Forcing
from ...hydrology.stages import Stage, each_cell, whole_grid
from ..columns.soil import alike
from ..crops.stand import Stand
from ..groundwater import Table
from ..nitrogen import fertiliser
from ..nitrogen.mineral import Nitrogen
from ..site import Site
from ..transport import Transport
from . import kernels as irrigation


@kernel
def add_up(day: int, first: int, last: int, today: Floats, total: Floats) -> None:
    """Keep each cell's running total."""
    for cell in cells(first, last):
        total[cell] += today[cell]


class Practices:
    """Neither process costs anything unless some farmer's rule uses it."""

    def __init__(
        self,
        site: Site,
        owner: Indices,
        table: Table,
        column: Column,
        stand: Stand,
        forcing: Forcing,
        inflow: Inflow,
        book: Book,
        nitrogen: Nitrogen | None,
        solutes: list[Transport],
        salinity: Floats | None,
    ) -> None:
        count, owners, crops = owner.size, len(site.farmers) + 1, len(site.crops.names)
        self.irrigation: irrigation.Irrigation | None = None
        self.fertiliser: fertiliser.Fertiliser | None = None
        self.transpired: Floats | None = None  # in this crop year
        self.at_dawn: list[Stage] = []
        self.at_dusk: list[Stage] = []
        water = column.water
        if any(farmer.irrigation.rule != "none" for farmer in site.farmers):
            self.irrigation = orders = irrigation.Irrigation(
                plans=np.zeros(owners, irrigation.PLAN),
                crops=np.zeros((owners, crops), np.int32),
                allowed=np.ones(count),
                last_day=np.full(count, irrigation.LONG_AGO, np.int32),
                given=np.zeros(count),
                lifted=np.zeros(count),
                unmet=np.zeros(count),
            )
            supply = irrigation.Supply(*map(np.zeros, [count] * 3 + [owners] * 3))
            aquifer, well_depth = site.scenario.groundwater, table.base_depth
            if aquifer.mode == "aquifer" and aquifer.reserve_share:
                well_depth = well_depth - aquifer.reserve_share * (well_depth - table.depth.clip(0))
            numbers = alike(column.specific_yield, well_depth, column.stress_point)
            salinity = np.zeros(count) if salinity is None else salinity
            is_free = site.scenario.groundwater.mode == "free"
            perennial = np.array([0, *(crop.perennial for crop in site.crops.sown)], np.int32)
            ground = irrigation.Ground._make(
                (owner, *numbers, is_free, forcing, salinity, perennial)
            )
            self.at_dawn.append(
                whole_grid(irrigation.irrigate, orders, supply, ground, stand, water, inflow, book)
            )
            for one in solutes:
                carried = (orders.plans, supply, owner, one.in_irrigation, one.solute, one.book)
                self.at_dawn.append(whole_grid(irrigation.carry_in_irrigation, *carried))
            if not is_free:
                self.at_dawn.append(column.stage(column.kernels.receive, inflow))
            self.transpired = np.zeros(count)
            self.at_dusk.append(each_cell(add_up, water.transpired, self.transpired))
        if nitrogen and any(farmer.fertiliser.rule != "none" for farmer in site.farmers):
            self.fertiliser = fertiliser.Fertiliser(
                plans=np.zeros(owners, fertiliser.PLAN),
                amounts=np.zeros((owners, crops)),
                scale=np.ones(count),
                owed=np.zeros(count),
                owed_until=np.zeros(count, np.int32),
                given=np.zeros(count),
            )
            targets = (owner, stand, water, nitrogen.soil, nitrogen.dose, nitrogen.book)
            self.at_dawn.append(each_cell(fertiliser.fertilise, self.fertiliser, *targets))
