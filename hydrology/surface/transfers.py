"""A record of the day's surface flows, on which solutes and exchanges between farms ride."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..compiler import Floats, Indices, formula

OUTSIDE = -1


class Transfers(NamedTuple):
    """Moves of water between neighbouring cells, in order; each routing starts the list anew.

    Replayed one by one on the old ponds they give the new ponds, and no source gives more than
    it then holds. Both are true to rounding only: a source may be dry and give a trace.
    """

    source: Indices
    target: Indices
    """-1 is out of the landscape."""
    depth: Floats
    """Metres over one cell, above zero."""
    count: NDArray[np.int64]  # pyright: ignore[reportIncompatibleMethodOverride]
    """One number: how many moves there are."""


class _Routing(Protocol):
    @property
    def most_moves(self) -> int: ...


def make_transfers(routing: _Routing) -> Transfers:
    """An empty record with room for any day of this `Pairs` or `Hollows`."""
    room = routing.most_moves
    return Transfers(
        np.zeros(room, np.int32), np.zeros(room, np.int32), np.zeros(room), np.zeros(1, np.int64)
    )


@formula
def note(transfers: Transfers, place: int, source: int, target: int, depth: float) -> None:
    """Write one move at a place in the list."""
    slot = np.uint64(place)
    transfers.source[slot] = source
    transfers.target[slot] = target
    transfers.depth[slot] = depth
