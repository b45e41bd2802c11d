"""Darcy flow cell by cell, for aquifers in which no day can be stiff and no cell overdrawn.

It gives the flows of `darcy.flow`. Each face is worked out from both sides, which costs less on a
large grid than keeping heads and flows in memory, and lets the columns follow tile by tile.
"""

import numpy as np

from ..columns.contract import Inflow, Water
from ..compiler import cells, formula, kernel
from ..stages import Stage, near_cells
from .darcy import EXPLICIT_LIMIT, Aquifer, face_thickness, saturated
from .faces import Faces, Flows, steps_of

# On shorter runs of cells, too many are left over from whole vectors.
LEAST_CELLS_PER_RUN = 50


def suits(aquifer: Aquifer, faces: Faces) -> bool:
    """Whether every day will be explicit and overdraw no cell, on a grid of long enough rows.

    A face is at most twice as thick as its giver. The head falls across it by at most that cell's
    thickness, the fall of the base, and a pond, which the cell can give as well.
    """
    if faces.east.size < LEAST_CELLS_PER_RUN * len(faces.stencils):
        return False
    base = aquifer.elevation - aquifer.base_depth
    eastwards = np.abs(np.diff(base))[faces.east[:-1] > 0].max(initial=0.0)
    fall = max(eastwards, np.abs(base - base[faces.south_cell]).max())
    return bool(np.max(aquifer.diffusion * (aquifer.base_depth + fall)) <= EXPLICIT_LIMIT)


def stage(
    aquifer: Aquifer, faces: Faces, water: Water, flows: Flows | None, inflow: Inflow
) -> Stage:
    """`flows` are kept only if something rides on them."""
    reach = int(faces.stencils[:, 2:].max())
    return near_cells(reach, flow, aquifer, faces, water, flows, inflow)


@formula
def _outflow(aquifer: Aquifer, water: Water, cell: int, other: int, conductance: float) -> float:
    head, thickness = saturated(aquifer, water, cell)
    other_head, other_thickness = saturated(aquifer, water, other)
    drop = head - other_head
    return conductance * face_thickness(drop, thickness, other_thickness) * drop


@kernel
def flow(
    day: int,
    first: int,
    last: int,
    aquifer: Aquifer,
    faces: Faces,
    water: Water,
    flows: Flows | None,
    inflow: Inflow,
) -> None:
    """Darcy flow in one explicit step (Zellner et al. 2020, Eq. 1, with the textbook K)."""
    runs = faces.stencils
    run, beyond = 0, runs.shape[0]
    while beyond - run > 1:
        middle = (run + beyond) // 2
        run, beyond = (middle, beyond) if runs[middle, 0] <= first else (run, middle)
    while run < runs.shape[0] and runs[run, 0] < last:
        to_west, to_east, to_north, to_south = steps_of(faces, run)
        for cell in cells(max(runs[run, 0], first), min(runs[run, 1], last)):
            west = _outflow(aquifer, water, cell, cell - to_west, faces.east[cell - to_west])
            east = _outflow(aquifer, water, cell, cell + to_east, faces.east[cell])
            north = _outflow(aquifer, water, cell, cell - to_north, faces.south[cell - to_north])
            south = _outflow(aquifer, water, cell, cell + to_south, faces.south[cell])
            inflow.table[cell] = -(west + east + north + south)
            if flows is not None:
                flows.east[cell], flows.south[cell] = east, south
        run += 1
