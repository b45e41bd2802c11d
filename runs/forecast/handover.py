"""A site's history up to a morning, as a state from which plain runs can start."""

from datetime import date
from pathlib import Path

import numpy as np

from ...hydrology.compiler import Floats
from ...inputs.calendar import DAY
from ...inputs.scenario import Scenario
from ...landscape.crops.sowing import NO_ORDER
from ..results.state_file import write_state
from .case import Sources
from .member import Member
from .options import Standing, cropland, standing_crops
from .parameters import Parameters


def hand_over(
    scenario: Scenario, day: date, depth_m: Floats | None, farmer: str | None, file: Path
) -> tuple[Floats, list[Standing]]:
    """Write the state, with the table at `depth_m` if given. Returns the table and the crops.

    The advised farmers have no order pending in it, and remember nothing.
    """
    case = Sources(scenario, None, {}, file.parent).read(day - DAY)
    parameters = Parameters(case, has_record=False)
    with Member(case, parameters, np.zeros(len(parameters.keys))) as history:
        history.begin()
        history.advance(case.today)
        depth, land = history.landscape.water.depth, cropland(history, farmer)
        if depth_m is not None:
            history.deepen(depth_m - depth)
        for cells in land.values():
            history.landscape.cropping.orders.status[cells] = NO_ORDER
        state = history.state()
        for name, rule in zip(
            case.site.tenure.farm_names, state.facts["frame"]["rules"], strict=True
        ):
            if farmer in (None, name):
                rule.clear()
        write_state(file, state)
        return depth.copy(), standing_crops(history, land)
