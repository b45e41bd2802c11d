"""Farmers' standing orders to till. Residue and soil structure both follow from `tilled`."""

from typing import NamedTuple

import numpy as np

from ..hydrology.compiling import Floats, Indices, cells, kernel
from .crops.stand import Stand

RULES = ("none", "at_sowing", "after_harvest", "dated")
NONE, AT_SOWING, AFTER_HARVEST, DATED = range(4)


class Plans(NamedTuple):
    rule: Indices  # by cell
    intensity: Floats  # by cell
    event_day: Indices  # by cell
    is_tilled_for: Indices  # by crop


class Tillage(NamedTuple):
    tilled: Floats  # the share of the topsoil that the last day's pass turned
    passes: Floats  # in this crop year


@kernel
def till(day: int, first: int, last: int, plans: Plans, tillage: Tillage, stand: Stand) -> None:
    """At dusk, before the harvest. The soil feels it from the next dawn."""
    for cell in cells(first, last):
        rule, crop = plans.rule[cell], stand.crop[cell]
        is_due = (rule == AT_SOWING) & (stand.sown_day[cell] == day)
        is_due |= (rule == AFTER_HARVEST) & (stand.harvest_day[cell] == day)
        is_due &= plans.is_tilled_for[np.uint32(crop)] != 0
        is_due |= (rule == DATED) & (plans.event_day[cell] == day) & (crop == 0)
        tillage.tilled[cell] = plans.intensity[cell] if is_due else 0.0
        tillage.passes[cell] += is_due
