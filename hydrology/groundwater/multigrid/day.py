"""The implicit day of `darcy.flow`, at a cost that does not grow as the cells shrink.

The search starts from yesterday's solution, which is smooth where today's heads are not. Only the
correction is found in single precision; flows and volumes are double, and conserve water exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import per_cell
from ...columns.contract import Inflow, Water
from ...compiler import Flags, Floats, at, cells, kernel
from ..darcy import Aquifer, face_thickness, saturated
from ..faces import Faces, Flows, steps_of
from ..overdrafts import TRACE, limit_outflows
from . import cycles
from .levels import COUNT, Levels, Reals, coarsen, lay_out

# The root-mean-square error in head at which the solver stops, m. The next day smooths it away.
HEAD_TOLERANCE = 1e-4
# Storage below this is not held to the tolerance.
LEAST_STORAGE = 0.01
# A day always cuts its first error to this share, so that slow changes are followed too.
PROGRESS = 0.1
# One search cuts the residual to no less than this share, which single precision can reach.
REACH = 1e-4
MOST_SEARCHES = 10
# With a smaller diffusion number, or fewer cells, plain conjugate gradients are quick.
LEAST_DIFFUSION, LEAST_CELLS = 0.25, 400
# Past this diffusion number, single precision would lose the storage beside the conductances.
SINGLE_LIMIT = 3e4


class Multigrid(NamedTuple):
    solved: Floats  # yesterday's heads: the one array that is state
    place: NDArray[np.uint32]
    levels: Levels
    search: cycles.Search
    east: Reals
    south: Reals
    residual: Reals
    held: Floats
    queue: Floats
    effort: NDArray[np.int64]  # one number: the cycles so far

    @classmethod
    def of(cls, active: Flags, head: Floats, diffusion: float) -> "Multigrid":
        """`diffusion` is the greatest diffusion number that a day may have."""
        precision = np.float32 if diffusion < SINGLE_LIMIT else np.float64
        levels, place = lay_out(_trimmed(active), precision)
        half = int(levels.colours[0, 0, COUNT])
        search = cycles.Search(*(per_cell(half, 0, precision) for _ in cycles.Search._fields))
        east, south, residual = (per_cell(head.size, 0, precision) for _ in range(3))
        rest = (np.zeros(head.size), np.zeros(head.size), np.zeros(1, np.int64))
        return cls(per_cell(head.size, head), place, levels, search, east, south, residual, *rest)


def _trimmed(active: Flags) -> Flags:
    rows, columns = (np.flatnonzero(active.any(axis)) for axis in (1, 0))
    return active[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def suits(active: Flags, diffusion: float) -> bool:
    """Whether this solver costs less than `darcy.flow`."""
    count = int(active.sum())
    if diffusion <= LEAST_DIFFUSION or count < LEAST_CELLS:
        return False
    # It works on the whole rectangle, and plain conjugate gradients only on the cells in use.
    return _trimmed(active).size < count * 2 * np.sqrt(1 + 8 * diffusion)


@kernel
def _conduct(aquifer: Aquifer, faces: Faces, water: Water, work: Multigrid) -> None:
    for run in range(faces.stencils.shape[0]):
        _, to_east, _, to_south = steps_of(faces, run)
        for cell in cells(faces.stencils[run, 0], faces.stencils[run, 1]):
            head, here = saturated(aquifer, water, cell)
            other, there = saturated(aquifer, water, cell + to_east)
            work.east[cell] = faces.east[cell] * face_thickness(head - other, here, there)
            other, there = saturated(aquifer, water, cell + to_south)
            work.south[cell] = faces.south[cell] * face_thickness(head - other, here, there)
            solved = work.solved[cell]
            work.solved[cell] = head if at(aquifer.storage, cell) > 1.0 else solved


@kernel
def _balance(
    aquifer: Aquifer, faces: Faces, water: Water, work: Multigrid, flows: Flows, net: Floats
) -> tuple[float, int]:
    """The flows of the solved heads. Returns their squared residuals, and the cells overdrawn."""
    solved, error, overdrawn = work.solved, 0.0, 0
    for run in range(faces.stencils.shape[0]):
        to_west, to_east, to_north, to_south = steps_of(faces, run)
        for cell in cells(faces.stencils[run, 0], faces.stencils[run, 1]):
            here, storage = solved[cell], at(aquifer.storage, cell)
            flows.east[cell] = east = work.east[cell] * (here - solved[cell + to_east])
            flows.south[cell] = south = work.south[cell] * (here - solved[cell + to_south])
            west = work.east[cell - to_west] * (solved[cell - to_west] - here)
            north = work.south[cell - to_north] * (solved[cell - to_north] - here)
            net[cell] = gain = west + north - east - south
            head, thickness = saturated(aquifer, water, cell)
            # A held head takes whatever comes.
            residual = 0.0 if storage > 1.0 else gain + storage * (head - here)
            work.residual[cell] = residual
            error += residual * residual
            overdrawn += storage * thickness + gain < -TRACE
    return error, overdrawn


@kernel
def flow(
    day: int,
    first: int,
    last: int,
    aquifer: Aquifer,
    faces: Faces,
    work: Multigrid,
    water: Water,
    flows: Flows,
    inflow: Inflow,
) -> None:
    """Backward Euler for Darcy flow (Zellner et al. 2020, Eq. 1, with the textbook K)."""
    levels, every, least = work.levels, cells(first, last), 1.0
    _conduct(aquifer, faces, water, work)
    for cell in every:
        place, storage = work.place[cell], at(aquifer.storage, cell)
        levels.east[place], levels.south[place] = work.east[cell], work.south[cell]
        levels.storage[place] = storage
        least = min(least, storage)
    coarsest = coarsen(levels)
    enough = last * (HEAD_TOLERANCE * max(least, LEAST_STORAGE)) ** 2

    error, overdrawn = _balance(aquifer, faces, water, work, flows, inflow.table)
    for _ in range(MOST_SEARCHES):
        for cell in every:
            levels.source[work.place[cell]] = work.residual[cell]
        wanted = max(min(enough, PROGRESS**2 * error), REACH**2 * error)
        work.effort[0] += cycles.solve(levels, coarsest, work.search, wanted)
        for cell in every:
            work.solved[cell] += levels.change[work.place[cell]]
        error, overdrawn = _balance(aquifer, faces, water, work, flows, inflow.table)
        if not error > 2.0 * enough:
            break
    if overdrawn:
        for cell in every:
            work.held[cell] = at(aquifer.storage, cell) * saturated(aquifer, water, cell)[1]
        limit_outflows(faces, work.held, work.queue, flows, inflow.table)
