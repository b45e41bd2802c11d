"""Looking at the landscape every ten days, for the animation and to tell why crops suffered."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ....hydrology.columns.contract import FLOOD_DEPTH
from ....hydrology.compiler import TINY
from ....landscape.crops.harm import RIPE_DAYS
from ....landscape.landscape import Landscape
from ....landscape.salt.process import Salt
from .board import Board

WATERLOGGED_M = 0.3  # a crop that dies over a table this shallow has drowned
SALTED_SHARE = 0.5  # one that dies on drier land, and has lost this share to salt, died of that
PRUNED_SHARE = 0.75  # roots this short of their reach were cut back by the table
# Of what the farm could attain: above this, nothing is explained. Usual weather takes a fifth.
GOOD_YIELD, GOOD_FOR_THE_WEATHER = 0.9, 0.75
MAIN_SHARE = 1 / 3  # the soil is blamed if it explains this much of the yield that is missing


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

    DEATHS = ("drowned", "withered", "salted", "mired")
    SETBACKS = ("roots_cut", "thirsty", "hungry", "salty", "waterlogged")

    def __init__(self, board: Board, landscape: Landscape) -> None:
        self._landscape = landscape
        shape = (len(board.fields) + 1, len(board.site.crops.names))
        self._deaths = np.zeros((*shape, len(self.DEATHS), 12))
        self._setbacks = np.zeros((*shape, len(self.SETBACKS)))
        self._wholes = np.zeros_like(self._setbacks)  # what each would be if it took all the yield
        self._best_table = np.array([0, *(crop.best_table_m for crop in board.site.crops.sown)])
        self._loss = landscape.cropping.harm.loss.copy()
        # For a loss that came too near the harvest to be seen: the month, if the land was wet.
        self._ended_wet = np.zeros(shape, int)
        self._was_dead, self._crop = self._dead(), landscape.cropping.stand.crop.copy()
        self._depth = landscape.water.depth.copy()

    def _dead(self) -> np.ndarray:
        stand = self._landscape.cropping.stand
        return (stand.crop > 0) & (stand.first_row == 0)

    def _lost_to_salt(self) -> np.ndarray:
        """The share of each cell's growth."""
        salt = self._landscape.find(Salt)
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
        ended, harm = stand.crop != self._crop, landscape.cropping.harm
        mired = ended & ~self._was_dead & (harm.mired_days >= RIPE_DAYS)
        np.add.at(this_month[..., self.DEATHS.index("mired")], (field[mired], self._crop[mired]), 1)
        ended &= ~is_dry
        self._ended_wet[field[ended], self._crop[ended]] = landscape.yesterday.month
        is_high = np.minimum(self._depth, water.depth) < self._best_table[stand.crop]
        self._note_setbacks(to_salt, is_high * np.maximum(harm.loss - self._loss, 0))
        self._was_dead, self._depth, self._crop = is_dead, water.depth.copy(), stand.crop.copy()
        self._loss = harm.loss.copy()

    def _note_setbacks(self, to_salt: np.ndarray, to_wetness: np.ndarray) -> None:
        landscape = self._landscape
        stand, water, field = landscape.cropping.stand, landscape.water, landscape.field
        cells = np.flatnonzero(stand.first_row > 0)
        needed = stand.nitrogen_needed[cells]
        fed = np.divide(
            stand.nitrogen_gained[cells], needed, out=np.ones(cells.size), where=needed > 0
        )
        weight = landscape.cropping.curves.critical[stand.row[cells]]
        lack = weight * np.maximum(1 - water.met_share - to_salt, 0)[cells]
        is_cut = (stand.roots < PRUNED_SHARE * stand.reach)[cells]
        shape = self._setbacks.shape[:2]
        slot = np.ravel_multi_index((field[cells], stand.crop[cells]), shape)

        def summed(amount: np.ndarray | None) -> np.ndarray:
            return np.bincount(slot, amount, shape[0] * shape[1]).reshape(shape)

        amounts = (lack * is_cut, lack * ~is_cut, weight * (1 - fed), weight * to_salt[cells])
        self._setbacks += np.stack([summed(a) for a in (*amounts, to_wetness[cells])], axis=-1)
        self._wholes[..., :-1] += summed(weight)[..., None]
        self._wholes[..., -1] = np.maximum(self._wholes[..., -1], summed(None))

    def death(self, field: int, crop: int) -> tuple[str, int] | None:
        """The main cause, and the month from 1 in which most died of it."""
        deaths = self._deaths[field, crop]
        cause = int(deaths.sum(axis=1).argmax())
        if deaths.any():
            return self.DEATHS[cause], int(deaths[cause].argmax()) + 1
        return ("drowned", month) if (month := int(self._ended_wet[field, crop])) else None

    def setback(self, field: int, crop: int, relative: float) -> str | None:
        """Why what survived gave only that yield. Heat and cloud leave no trace in the soil."""
        shares = self._setbacks[field, crop] / np.maximum(self._wholes[field, crop], TINY)
        if relative < GOOD_YIELD and shares.sum() >= MAIN_SHARE * (1 - relative):
            return self.SETBACKS[int(shares.argmax())]
        return "weather" if relative < GOOD_FOR_THE_WEATHER else None
