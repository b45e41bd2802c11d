"""The `pairwise` routing: one sweep a day in which neighbours level their ponds two by two."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import Floats, kernel
from .ground import SIDES, Places, survey, touching
from .transfers import OUTSIDE, Transfers, note

# The ponds of this many cells stay in the processor's cache while their pairs are swept.
_BAND_CELLS = 16384


class Pairs(NamedTuple):
    """Every two cells that share a side, in the order of the sweep."""

    low: Places
    high: Places
    rise: Floats
    """How far the high cell's ground is above the low one's."""
    outlets: Places
    """The cells from which water leaves the landscape."""
    most_moves: int


def build_pairs(elevation_m: Floats, outlets: bool) -> Pairs:
    """List the pairs of a DEM that has NaN for nodata.

    The paper takes cells from the lowest up, each with its higher neighbours from the lowest up.
    Pairs that share no cell commute, so any order in which each cell meets its neighbours in the
    paper's sequence gives the same bits. Ours keeps nearby, independent pairs together.
    """
    ground = survey(elevation_m, outlets, SIDES[:2])
    size = ground.height.size
    ranks = ground.rank[np.hstack([touching(ground, step) for step in range(2)])]
    in_paper_order = np.sort(ranks.min(axis=0) * size + ranks.max(axis=0))
    low, high = (ground.ascending[rank] for rank in np.divmod(in_paper_order, size))

    turn = np.empty(low.size, np.int64)
    _schedule(low, high, np.arange(size) // _BAND_CELLS << 32, turn)
    order = np.lexsort((low, turn))
    low, high = low[order], high[order]
    leaving = np.flatnonzero(ground.is_outlet)
    return Pairs(
        low=low.astype(np.uint32),
        high=high.astype(np.uint32),
        rise=ground.height[high] - ground.height[low],
        outlets=leaving.astype(np.uint32),
        most_moves=low.size + leaving.size,
    )


@kernel
def _schedule(
    low: NDArray[np.intp], high: NDArray[np.intp], free: NDArray[np.int64], turn: NDArray[np.int64]
) -> None:
    """Give each pair the first turn at which both of its cells are free."""
    for pair in range(low.size):
        turn[pair] = max(free[low[pair]], free[high[pair]])
        free[low[pair]] = free[high[pair]] = turn[pair] + 1


@kernel
def route_pairwise(pond: Floats, pairs: Pairs, transfers: Transfers | None) -> float:
    """Sweep the ponds once, in place, and return the summed depth that left the landscape.

    Each pair moves half its difference in head, or all that the giver has if that is less
    (Zellner et al. 2020, section 2.3.2). What then stands on an outlet cell leaves.
    """
    wet = 0
    for cell in range(pond.size):
        wet += pond[cell] != 0.0
    moves = 0
    left = 0.0
    if wet > 0:
        for pair in range(pairs.low.size):
            low, high = int(pairs.low[pair]), int(pairs.high[pair])
            below, above = pond[low], pond[high]
            # `abs` changes nothing, but pins the order of the sum whether or not we record.
            # The low cell needs no limit: it never gives more than half of its pond.
            down = min(above, 0.5 * (abs(above + pairs.rise[pair]) - below))
            pond[low] = below + down
            pond[high] = above - down
            if transfers is not None:
                source, target = (high, low) if down > 0.0 else (low, high)
                note(transfers, moves, source, target, abs(down))
                moves += down != 0.0
        if transfers is not None:
            for place in range(pairs.outlets.size):
                cell = int(pairs.outlets[place])
                note(transfers, moves, cell, OUTSIDE, pond[cell])
                moves += pond[cell] != 0.0
        left = _drain(pond, pairs.outlets)
    if transfers is not None:
        transfers.count[0] = moves
    return left


@kernel
def _drain(pond: Floats, outlets: Places) -> float:
    left = 0.0
    for place in range(outlets.size):
        cell = int(outlets[place])
        left += pond[cell]
        pond[cell] = 0.0
    return left
