"""The water and nitrogen that each farm sends to each other."""

import numpy as np

from ...hydrology import borders
from ...hydrology.compiling import Indices
from ...hydrology.stages import Stage, whole_grid
from ...inputs.errors import InputError
from .groundwater import Groundwater
from .surface import Surface

GROUNDWATER, SURFACE_WATER, NITROGEN_IN_GROUNDWATER, NITROGEN_ON_SURFACE = range(4)
MOST_FARMS = 5000


class Exchange:
    """`sent[what, from, to]` sums metres or kg/m² over cells. Unfarmed land is the last owner."""

    def __init__(
        self, owner: Indices, farms: int, groundwater: Groundwater, surface: Surface
    ) -> None:
        if farms > MOST_FARMS:
            raise InputError(
                f"There are {farms:,} farms, whose exchanges would need {32e-9 * farms**2:.1f} GB "
                f"of memory. The limit is {MOST_FARMS:,}. Group them with fields.owner_column."
            )
        self.owner = owner
        self.sent = np.zeros((4, farms + 1, farms + 1))
        self.borders = borders.find_borders(owner, groundwater.faces)
        self.is_counted = farms > 1
        self.after_runoff: list[Stage] = []
        self.after_groundwater: list[Stage] = []
        if self.is_counted and surface.transfers:
            moves = (owner, surface.transfers, self.sent[SURFACE_WATER])
            self.after_runoff.append(whole_grid(borders.count_surface_water, *moves))
        if self.is_counted and groundwater.is_lateral:
            flows = (self.borders, groundwater.flows, self.sent[GROUNDWATER])
            self.after_groundwater.append(whole_grid(borders.count_groundwater, *flows))
