"""Farmers' standing orders to till. Residue and soil structure both follow from `tilled`."""

from typing import NamedTuple

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.compiler import Floats, Indices, cells, kernel
from ..hydrology.stages import each_cell
from .columns.structure import Structure, has_tillage
from .crops.cropping import Cropping
from .crops.stand import Stand
from .process import Land, Phase, Process, Stages
from .variables import (
    State,
)

RULES = ("none", "at_sowing", "after_harvest", "dated")
NONE, AT_SOWING, AFTER_HARVEST, DATED = range(4)


class Plans(NamedTuple):
    rule: Indices  # by cell
    intensity: Floats  # by cell
    event_day: Indices  # by cell
    is_tilled_for: Indices  # by crop


class Passes(NamedTuple):
    tilled: Floats  # the share of the topsoil that the last day's pass turned
    passes: Floats  # in this crop year


@kernel
def till(day: int, first: int, last: int, plans: Plans, tillage: Passes, stand: Stand) -> None:
    """At dusk, before the harvest. The soil feels it from the next dawn."""
    for cell in cells(first, last):
        rule, crop = plans.rule[cell], stand.crop[cell]
        is_due = (rule == AT_SOWING) & (stand.sown_day[cell] == day)
        is_due |= (rule == AFTER_HARVEST) & (stand.harvest_day[cell] == day)
        is_due &= plans.is_tilled_for[np.uint32(crop)] != 0
        is_due |= (rule == DATED) & (plans.event_day[cell] == day) & (crop == 0)
        tillage.tilled[cell] = plans.intensity[cell] if is_due else 0.0
        tillage.passes[cell] += is_due


class Tillage(Process):
    variables = (State("tillage", "done"),)

    @classmethod
    def is_on(cls, land: Land) -> bool:
        return has_tillage(land.site)

    def __init__(self, land: Land) -> None:
        rules = [farmer.tillage for farmer in land.site.farmers]
        crops = [not (crop.perennial or crop.is_cover) for crop in land.site.crops.sown]
        self.done = Passes(land[Structure].tilled, per_cell(land.cells))
        self.plans = Plans(
            land.by_owner(np.array([*(RULES.index(rule.rule) for rule in rules), 0], np.int32)),
            land.by_owner(np.array([*(rule.intensity for rule in rules), 0.0])),
            per_cell(land.cells, 0, np.int32),
            np.array([False, *crops], np.int32),
        )

    def stages(self, land: Land) -> Stages:
        yield Phase.TILLAGE, each_cell(till, self.plans, self.done, land[Cropping].stand)
