"""Looking at the landscape every ten days, for the animation and to tell why crops suffered."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ....hydrology.columns.contract import FLOOD_DEPTH
from ....landscape.landscape import Landscape
from .board import Board

WATERLOGGED_M = 0.3  # a crop that dies over a table this shallow has drowned
SALTED_SHARE = 0.5  # one that dies on drier land, and has lost this share to salt, died of that
PRUNED_SHARE = 0.75  # roots this short of their reach were cut back by the table


@dataclass(frozen=True)
class Moment:
    """A level is the depth to water, and is negative under a pond."""

    day: date
    mean_depth_m: float
    flooded_share: float
    map_level_m: np.ndarray
    section_level_m: np.ndarray
    section_roots_m: np.ndarray
    section_cover: np.ndarray
    well_level_m: np.ndarray  # this and the next three are by field
    well_roots_m: np.ndarray
    well_cover: np.ndarray
    field_flooded: np.ndarray
    named_wells_m: np.ndarray


def look(board: Board, landscape: Landscape) -> Moment:
    water, cover = landscape.water, landscape.cropping.cover.astype(np.uint8)
    is_flooded = water.pond > FLOOD_DEPTH
    depth = water.depth if board.has_table else np.full(cover.size, np.nan)
    level = np.where(is_flooded, -water.pond, depth).astype(np.float32)
    roots = np.where(cover > 0, landscape.cropping.stand.roots, 0.0)
    return Moment(
        landscape.yesterday,
        float(depth.mean()),
        float(is_flooded.mean()),
        level[board.shown],
        level[board.section],
        roots[board.section],
        cover[board.section],
        level[board.wells],
        roots[board.wells],
        cover[board.wells],
        board.by_field(is_flooded) * board.site.cell_ha / board.field_ha,
        depth[board.site.well_cells],
    )


class Troubles:
    """What went wrong with each crop in each field. It explains yields, and never changes them."""

    DEATHS = ("drowned", "withered", "salted")
    SETBACKS = ("roots_cut", "thirsty", "hungry", "salty")

    def __init__(self, board: Board, landscape: Landscape) -> None:
        self._landscape = landscape
        shape = (len(board.fields) + 1, len(board.site.crops.names))
        self._deaths = np.zeros((*shape, len(self.DEATHS), 12))
        self._setbacks = np.zeros((*shape, len(self.SETBACKS)))
        # For a loss that came too near the harvest to be seen: the month, if the land was wet.
        self._ended_wet = np.zeros(shape, int)
        self._was_dead, self._crop = self._dead(), landscape.cropping.stand.crop.copy()
        self._depth = landscape.water.depth.copy()

    def _dead(self) -> np.ndarray:
        stand = self._landscape.cropping.stand
        return (stand.crop > 0) & (stand.first_row == 0)

    def _lost_to_salt(self) -> np.ndarray:
        """The share of each cell's growth."""
        salt = self._landscape.soil_management.salt
        return 1 - salt.vigour if salt else np.zeros(self._depth.size)

    def note(self) -> None:
        landscape = self._landscape
        stand, water, field = landscape.cropping.stand, landscape.water, landscape.field
        is_dead = self._dead()
        died = np.flatnonzero(is_dead & ~self._was_dead)
        is_dry = (np.minimum(self._depth, water.depth) > WATERLOGGED_M) & (water.pond <= 0)
        to_salt = self._lost_to_salt()
        cause = np.where(is_dry, 1 + (to_salt > SALTED_SHARE), 0)
        this_month = self._deaths[..., landscape.yesterday.month - 1]
        np.add.at(this_month, (field[died], stand.crop[died], cause[died]), 1)
        ended = (stand.crop != self._crop) & ~is_dry
        self._ended_wet[field[ended], self._crop[ended]] = landscape.yesterday.month
        self._was_dead, self._depth, self._crop = is_dead, water.depth.copy(), stand.crop.copy()

        cells = np.flatnonzero(stand.first_row > 0)
        needed = stand.nitrogen_needed[cells]
        fed = np.divide(
            stand.nitrogen_gained[cells], needed, out=np.ones(cells.size), where=needed > 0
        )
        weight = landscape.cropping.curves.critical[stand.row[cells]]
        lack = weight * np.maximum(1 - water.met_share - to_salt, 0)[cells]
        is_cut = (stand.roots < PRUNED_SHARE * stand.reach)[cells]
        slot, size = field[cells] * self._setbacks.shape[1] + stand.crop[cells], self._setbacks.size
        amounts = (lack * is_cut, lack * ~is_cut, weight * (1 - fed), weight * to_salt[cells])
        for kind, amount in enumerate(amounts):
            sums = np.bincount(slot, amount, size // len(self.SETBACKS))
            self._setbacks[..., kind] += sums.reshape(self._setbacks.shape[:2])

    def death(self, field: int, crop: int) -> tuple[str, int] | None:
        """The main cause, and the month from 1 in which most died of it."""
        deaths = self._deaths[field, crop]
        cause = int(deaths.sum(axis=1).argmax())
        if deaths.any():
            return self.DEATHS[cause], int(deaths[cause].argmax()) + 1
        return ("drowned", month) if (month := int(self._ended_wet[field, crop])) else None

    def setback(self, field: int, crop: int) -> str | None:
        setbacks = self._setbacks[field, crop]
        return self.SETBACKS[int(setbacks.argmax())] if setbacks.max() > 0 else None
