"""What crosses the borders between owners."""

from typing import NamedTuple

import numpy as np

from .compiling import Floats, Indices, formula, kernel
from .groundwater.faces import Faces, Flows
from .surface.transfers import Transfers


class Borders(NamedTuple):
    owner: Indices  # of each cell
    east: Indices  # the cells whose east neighbour has another owner
    south: Indices
    south_cell: Indices


def find_borders(owner: Indices, faces: Faces) -> Borders:
    east = np.flatnonzero((owner[:-1] != owner[1:]) & (faces.east[:-1] > 0))
    south = np.flatnonzero((owner != owner[faces.south_cell]) & (faces.south > 0))
    return Borders(owner, east.astype(np.int32), south.astype(np.int32), faces.south_cell)


@formula
def _send(sent: Floats, here: int, there: int, amount: float) -> None:
    sent[here, there] += max(amount, 0.0)
    sent[there, here] += max(-amount, 0.0)


@kernel
def add_crossings(borders: Borders, flows: Flows, sent: Floats) -> None:
    """Add flows through faces to a table of what each owner sent to each other."""
    for face in range(borders.east.size):
        cell = int(borders.east[face])
        _send(sent, borders.owner[cell], borders.owner[cell + 1], flows.east[cell])
    for face in range(borders.south.size):
        cell = int(borders.south[face])
        below = int(borders.south_cell[cell])
        _send(sent, borders.owner[cell], borders.owner[below], flows.south[cell])


@kernel
def count_groundwater(
    day: int, first: int, last: int, borders: Borders, flows: Flows, sent: Floats
) -> None:
    """Book the groundwater that crossed a border today."""
    add_crossings(borders, flows, sent)


@kernel
def count_surface_water(
    day: int, first: int, last: int, owner: Indices, transfers: Transfers, sent: Floats
) -> None:
    """Book the surface water that crossed a border today."""
    for move in range(transfers.count[0]):
        source, target = transfers.source[move], transfers.target[move]
        if target >= 0 and owner[source] != owner[target]:
            sent[owner[source], owner[target]] += transfers.depth[move]
