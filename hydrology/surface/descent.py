"""One way down from every cell to an exit, through hollows and over their lowest rims."""

import heapq
from typing import NamedTuple

import numpy as np

from ..compiler import Flags, Floats, Indices, builder
from ..mesh import Mesh

NOWHERE = -1


class Descent(NamedTuple):
    order: Indices
    """The cells that can reach an exit, each before the one to which it drains."""
    down: Indices
    """NOWHERE at an exit, and where none can be reached."""
    distance: Floats
    """To the next cell, or else across the cell itself."""
    brim: Floats
    """The level to which water must rise to leave; infinite where it cannot."""


def descend(mesh: Mesh, height: Floats, exits: Flags, *, sinks: Flags | None = None) -> Descent:
    """Water leaves at an exit that has no way further down, and at every sink."""
    sinks = np.zeros_like(exits) if sinks is None else np.array(sinks)
    distance = np.full(mesh.cells, np.sqrt(mesh.area))
    ground = (np.array(height, float), mesh.neighbours, mesh.distance)
    return Descent(*_flood(*ground, exits | sinks, sinks, distance))


@builder
def _flood(
    height: Floats,
    neighbours: Indices,
    lengths: Floats,
    exits: Flags,
    sinks: Flags,
    distance: Floats,
) -> tuple[Indices, Indices, Floats, Floats]:
    """Priority-Flood (Barnes, Lehman and Mulla 2014), always from the lowest ground reached, so
    that the way through a hollow follows its floor. Elsewhere the way is the steepest."""
    count = height.size
    order, down = np.empty(count, np.int32), np.empty(count, np.int32)
    brim = np.empty(count)
    front = [(-np.inf, 0, 0)]
    front.pop()
    for cell in range(count):
        down[cell], brim[cell] = NOWHERE, np.inf
        if exits[cell]:
            heapq.heappush(front, (height[cell], 0, cell))
    level, place, turn = -np.inf, count, 0
    while front:
        here, _, cell = heapq.heappop(front)
        level = max(level, here)
        brim[cell], steepest = level, 0.0
        place -= 1
        order[place] = cell
        for step in range(neighbours.shape[0]):
            other = np.int64(neighbours[step, cell])
            if other < 0:
                continue
            length = lengths[step, min(cell, lengths.shape[1] - 1)]
            if brim[other] < np.inf:
                if (here - height[other]) / length > steepest and not sinks[cell]:
                    steepest = (here - height[other]) / length
                    down[cell], distance[cell] = other, length
            elif down[other] == NOWHERE and not exits[other]:
                down[other], distance[other] = cell, length
                turn += 1
                heapq.heappush(front, (height[other], turn, int(other)))  # pyright: ignore
    return order[place:], down, distance, brim


def gathered(order: Indices, down: Indices, values: Floats) -> Floats:
    """The sum of the values of each cell and of all that drain through it."""
    return _pass_down(order, down, np.array(values, float), None)


def carved(order: Indices, down: Indices, height: Floats, fall: Floats) -> Floats:
    """Heights lowered just enough that each is `fall` above the next."""
    return _pass_down(order, down, np.array(height, float), np.array(fall, float))


@builder
def _pass_down(order: Indices, down: Indices, values: Floats, fall: Floats | None) -> Floats:
    for cell in order:
        below = down[cell]
        if below >= 0:
            if fall is None:
                values[below] += values[cell]
            else:
                values[below] = min(values[below], values[cell] - fall[cell])
    return values


def first_marked(down: Indices, marked: Flags) -> Indices:
    """The first marked cell at or below each cell, or NOWHERE."""
    end = np.append(np.where(marked, np.arange(down.size), down), NOWHERE)
    while not np.array_equal(further := end[end], end):
        end = further
    return end[:-1].astype(np.int32)
