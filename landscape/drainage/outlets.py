"""Drain outlets that follow the work in the field."""

from typing import NamedTuple

import numpy as np

from ...hydrology.compiler import Floats, Indices, cells, kernel
from ..crops.sowing import WAITING, Orders
from ..crops.stand import Stand

NOT_CONTROLLED = -1


class Controls(NamedTuple):
    """By cell."""

    open_days: Indices
    open_depth: Floats
    raised_depth: Floats


@kernel
def control(
    day: int,
    first: int,
    last: int,
    controls: Controls,
    stand: Stand,
    orders: Orders,
    terms: np.ndarray,
    outlet_depth: Floats,
) -> None:
    """Open while sowing waits, just after it, and just before the harvest. Raised otherwise."""
    for cell in cells(first, last):
        days = controls.open_days[cell]
        if days == NOT_CONTROLLED:
            continue
        is_near = (day - stand.sown_day[cell] < days) | (stand.harvest_day[cell] - day < days)
        is_open = is_near & (stand.crop[cell] > 0)
        if orders.status[cell] == WAITING:
            is_open |= day >= terms[orders.terms[cell]]["first_day"] - days
        outlet_depth[cell] = controls.open_depth[cell] if is_open else controls.raised_depth[cell]
