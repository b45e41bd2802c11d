"""The water and solutes that each farm sends to each other."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..hydrology import borders
from ..hydrology.borders import Sent
from ..hydrology.compiler import Floats
from ..hydrology.stages import whole_grid
from .drainage.process import Drainage
from .groundwater import Groundwater
from .process import Land, Phase, Process, Stages
from .surface.process import Surface
from .variables import (
    State,
)

GROUNDWATER, SURFACE_WATER, NITROGEN_IN_GROUNDWATER, NITROGEN_ON_SURFACE = range(4)
# The names in a stored state of the pairs, and of the arrays that have an entry for each.
PAIRS, BY_PAIR = "exchange_pairs", ("exchange", "salt_sent")


class Exchange(Process):
    """`amounts[what, pair]` sums metres or kg/m² over cells. Unfarmed land is the last owner.

    The pairs are the owners whose cells touch, or who are joined by a drain.
    """

    variables = (State("exchange", "amounts"), State(PAIRS, "pairs"))

    def __init__(self, land: Land) -> None:
        self._site, self.owner = site, owner = land.site, land.owner
        groundwater, drainage = land[Groundwater], land.find(Drainage)
        outfalls = drainage.outfalls if drainage else None
        self._owners = owners = len(site.farmers) + 1
        self.pairs = borders.touching(site.mesh, owner, owners, corners=True)
        if outfalls:
            giver, taker = owner[outfalls.source].astype(np.int64), owner[outfalls.target]
            piped = (outfalls.target >= 0) & (giver != taker)
            self.pairs = np.union1d(self.pairs, (giver * owners + taker)[piped])
        self.giver, self.taker = np.divmod(self.pairs, owners)
        self.amounts, self.sent = self.open_tallies(4)
        self.borders = borders.find_borders(owner, groundwater.faces, self.pairs, owners)
        self.is_counted = len(site.farmers) > 1

    def stages(self, land: Land) -> Stages:
        surface, aquifer, owner = land[Surface], land[Groundwater], self.owner
        above, below = self.sent[SURFACE_WATER], self.sent[GROUNDWATER]
        if drainage := land.find(Drainage):
            yield Phase.DISCHARGE, drainage.discharge(above)
        # These come last in the day, so as not to part the stages that take turns on a tile.
        if passes := surface.passes:
            ends = (owner[passes.source], owner[passes.target])
            places = borders.find_pairs(*ends, self.pairs, self._owners)
            yield Phase.RECORDS, whole_grid(borders.count_passes, passes.depth, places, above)
        if self.is_counted and surface.transfers:
            moves = (owner, surface.transfers, above)
            yield Phase.RECORDS, whole_grid(borders.count_surface_water, *moves)
        if self.is_counted and aquifer.is_lateral:
            flows = (self.borders, aquifer.flows, below)
            yield Phase.RECORDS, whole_grid(borders.count_groundwater, *flows)

    def open_tallies(self, kinds: int) -> tuple[Floats, tuple[Sent, ...]]:
        """Amounts by kind and pair, and each kind as kernels write it."""
        amounts = np.zeros((kinds, self.pairs.size + 1))
        first = np.searchsorted(self.giver, np.arange(self._owners + 1)).astype(np.int32)
        return amounts, tuple(Sent(first, self.taker.astype(np.int32), row) for row in amounts)

    def by_pair(self, amounts: Floats) -> Floats:
        if amounts[:, -1].any():
            raise RuntimeError("Water went between farms that neither touch nor share a drain.")
        return amounts[:, :-1]

    @cached_property
    def bordering(self) -> list[np.ndarray]:
        """For each owner, the farms with which it shares the side of a cell."""
        pairs = borders.touching(self._site.mesh, self.owner, self._owners, corners=False)
        giver, taker = np.divmod(pairs[pairs % self._owners < self._owners - 1], self._owners)
        return np.split(taker, np.searchsorted(giver, np.arange(1, self._owners)))

    def adopt(self, stored: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The arrays of a stored state of the same farms, with its amounts laid on our pairs.

        A run with other drains has other pairs.
        """
        arrays = {**stored, PAIRS: self.pairs}
        for name in stored.keys() & BY_PAIR:
            amounts, pairs = stored[name], stored.get(PAIRS, np.zeros(0, np.int64))
            if amounts.shape[1:] != (pairs.size + 1,):
                del arrays[name]
                continue
            amounts = amounts[:, :-1]
            kept = np.isin(pairs, self.pairs)
            arrays[name] = np.zeros((len(amounts), self.pairs.size + 1))
            arrays[name][:, np.searchsorted(self.pairs, pairs[kept])] = amounts[:, kept]
            if amounts[:, ~kept].any():
                self._site.notes.append(
                    "What drains that are now gone sent to distant farms earlier in this crop "
                    "year is left out of the exchange."
                )
        return arrays
