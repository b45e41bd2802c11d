"""A day of unconfined flow between cells, after Dupuit (1863) and Boussinesq (1904).

Heads are solved with each column's least storage, and the flows are handed to the columns as
volumes. So water is conserved exactly whatever the solver's residual, and a column that stores
more (a pond, a dry soil) moves less than was solved for and cannot overshoot.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import per_cell
from ..columns.contract import Inflow, Water
from ..compiling import TINY, Floats, PerCell, at, cells, formula, kernel
from .faces import Faces, Flows, net_inflow

# A day is explicit below this diffusion number: a quarter of the limit of stability.
EXPLICIT_LIMIT = 1 / 16
# The solver stops at this root-mean-square error in head, m.
HEAD_TOLERANCE = 1e-7
# Below a diffusion number of 1 it may also stop with this share of the day's change unsolved,
# which the next days smooth away.
MILD_SHARE = 1e-3
MAX_ITERATIONS = 20_000


class Aquifer(NamedTuple):
    elevation: Floats
    base_depth: PerCell
    storage: PerCell  # the least specific yield; vast where the head is held
    diffusion: PerCell  # the diffusion number per metre of saturated thickness


class Workspace(NamedTuple):
    """Scratch arrays."""

    head: Floats
    thickness: Floats
    east: Floats
    south: Floats
    scale: Floats
    residual: Floats
    direction: Floats
    product: Floats

    @classmethod
    def for_cells(cls, count: int) -> "Workspace":
        return cls(*(per_cell(count) for _ in cls._fields))


@formula
def _face_thickness(drop: float, here: float, there: float) -> float:
    """The mean saturated thickness, limited so that a nearly dry cell gives nearly nothing."""
    donor = here if drop > 0.0 else there
    return min(0.5 * (here + there), 2.0 * donor)


@kernel
def _explicit_flows(faces: Faces, head: Floats, thickness: Floats, flows: Flows) -> None:
    next_head, next_thickness = head[1:], thickness[1:]
    for cell in cells(0, next_head.size):
        drop = head[cell] - next_head[cell]
        wetted = _face_thickness(drop, thickness[cell], next_thickness[cell])
        flows.east[cell] = faces.east[cell] * wetted * drop
    for run in range(faces.runs.shape[0]):
        next_head, next_thickness = head[faces.runs[run, 2] :], thickness[faces.runs[run, 2] :]
        for cell in cells(faces.runs[run, 0], faces.runs[run, 1]):
            drop = head[cell] - next_head[cell]
            wetted = _face_thickness(drop, thickness[cell], next_thickness[cell])
            flows.south[cell] = faces.south[cell] * wetted * drop


@kernel
def _linear_flows(faces: Faces, east: Floats, south: Floats, head: Floats, flows: Flows) -> None:
    next_head = head[1:]
    for cell in cells(0, next_head.size):
        flows.east[cell] = east[cell] * (head[cell] - next_head[cell])
    for run in range(faces.runs.shape[0]):
        next_head = head[faces.runs[run, 2] :]
        for cell in cells(faces.runs[run, 0], faces.runs[run, 1]):
            flows.south[cell] = south[cell] * (head[cell] - next_head[cell])


@kernel
def _conductances(
    faces: Faces, head: Floats, thickness: Floats, east: Floats, south: Floats, total: Floats
) -> None:
    """Of each face, and summed over the four faces of each cell."""
    next_head, next_thickness, later = head[1:], thickness[1:], total[1:]
    for cell in cells(0, next_head.size):
        drop = head[cell] - next_head[cell]
        east[cell] = faces.east[cell] * _face_thickness(drop, thickness[cell], next_thickness[cell])
    total[0] = 0.0
    for cell in cells(0, later.size):
        later[cell] = east[cell]
    for run in range(faces.runs.shape[0]):
        step = faces.runs[run, 2]
        next_head, next_thickness, later = head[step:], thickness[step:], total[step:]
        for cell in cells(faces.runs[run, 0], faces.runs[run, 1]):
            drop = head[cell] - next_head[cell]
            wetted = _face_thickness(drop, thickness[cell], next_thickness[cell])
            south[cell] = faces.south[cell] * wetted
            later[cell] += south[cell]
    for cell in cells(0, total.size):
        total[cell] += east[cell] + south[cell]


@kernel
def _implicit_flows(
    aquifer: Aquifer, faces: Faces, work: Workspace, flows: Flows, share: float
) -> None:
    """Backward Euler, by conjugate gradients with Jacobi scaling (Hestenes and Stiefel 1952)."""
    count, head = work.head.size, work.head
    _conductances(faces, head, work.thickness, work.east, work.south, work.scale)
    for cell in cells(0, count):
        work.scale[cell] = 1.0 / (work.scale[cell] + at(aquifer.storage, cell))
        work.direction[cell] = 0.0

    _linear_flows(faces, work.east, work.south, head, flows)
    net_inflow(faces, flows, work.residual)
    previous, enough = 1.0, count * HEAD_TOLERANCE**2
    for iteration in range(MAX_ITERATIONS):
        norm = error = 0.0
        for cell in cells(0, count):
            norm += work.residual[cell] ** 2 * work.scale[cell]
            error += (work.residual[cell] * (1.0 / at(aquifer.storage, cell))) ** 2
        if iteration == 0:
            enough = max(enough, share**2 * error)
        if not error > enough:
            break
        turn = norm / previous
        for cell in cells(0, count):
            scaled = work.residual[cell] * work.scale[cell]
            work.direction[cell] = scaled + turn * work.direction[cell]
        _linear_flows(faces, work.east, work.south, work.direction, flows)
        net_inflow(faces, flows, work.product)
        curvature = 0.0
        for cell in cells(0, count):
            product = at(aquifer.storage, cell) * work.direction[cell] - work.product[cell]
            work.product[cell] = product
            curvature += product * work.direction[cell]
        step = norm / curvature
        for cell in cells(0, count):
            head[cell] += step * work.direction[cell]
            work.residual[cell] -= step * work.product[cell]
        previous = norm
    _linear_flows(faces, work.east, work.south, head, flows)


@kernel
def _limit_outflows(
    aquifer: Aquifer, faces: Faces, work: Workspace, flows: Flows, net: Floats
) -> None:
    """Cut the outflows of cells that would give more than they hold and receive."""
    count, share = net.size, work.scale
    for attempt in range(count + 50):
        for cell in range(count):
            share[cell] = 0.0
        for cell in range(count):
            east, south = flows.east[cell], flows.south[cell]
            share[cell] += max(east, 0.0) + max(south, 0.0)
            share[min(cell + 1, count - 1)] += max(-east, 0.0)
            share[faces.south_cell[cell]] += max(-south, 0.0)
        overdrawn = False
        for cell in range(count):
            held, given = at(aquifer.storage, cell) * work.thickness[cell], share[cell]
            share[cell] = 1.0
            if held + net[cell] < -1e-14 * (1.0 + given):
                overdrawn = True
                # A cut starves the next cell. If that goes on for long, count on no inflow.
                allowed = held + net[cell] + given if attempt < 50 else held
                share[cell] = max(allowed, 0.0) / max(given, TINY)
        if not overdrawn:
            return
        for cell in range(count):
            flows.east[cell] *= share[cell if flows.east[cell] > 0.0 else min(cell + 1, count - 1)]
            flows.south[cell] *= share[cell if flows.south[cell] > 0.0 else faces.south_cell[cell]]
        net_inflow(faces, flows, net)


@kernel
def flow(
    day: int,
    first: int,
    last: int,
    aquifer: Aquifer,
    faces: Faces,
    work: Workspace,
    water: Water,
    flows: Flows,
    inflow: Inflow,
) -> None:
    """Darcy flow between all cells at once (Zellner et al. 2020, Eq. 1, with the textbook K)."""
    stiff = very_stiff = 0
    for cell in cells(first, last):
        depth = water.depth[cell]
        thickness = max(at(aquifer.base_depth, cell) - depth, 0.0)
        work.head[cell] = aquifer.elevation[cell] + (water.pond[cell] if depth <= 0.0 else -depth)
        work.thickness[cell] = thickness
        stiff += at(aquifer.diffusion, cell) * thickness > EXPLICIT_LIMIT
        very_stiff += at(aquifer.diffusion, cell) * thickness > 1.0
    if stiff:
        _implicit_flows(aquifer, faces, work, flows, 0.0 if very_stiff else MILD_SHARE)
    else:
        _explicit_flows(faces, work.head, work.thickness, flows)
    net_inflow(faces, flows, inflow.table)
    overdrawn = 0
    for cell in cells(first, last):
        overdrawn += at(aquifer.storage, cell) * work.thickness[cell] + inflow.table[cell] < -1e-14
    if overdrawn:
        _limit_outflows(aquifer, faces, work, flows, inflow.table)


def build_aquifer(
    faces: Faces, elevation: Floats, base_depth: PerCell, storage: PerCell
) -> Aquifer:
    """An aquifer that knows how thick each cell may be before a day must be implicit."""
    conductance = np.maximum(faces.east, faces.south)
    conductance[1:] = np.maximum(conductance[1:], faces.east[:-1])
    np.maximum.at(conductance, faces.south_cell, faces.south)
    return Aquifer(
        per_cell(elevation.size, elevation),
        base_depth,
        storage,
        float((conductance / storage).max()),
    )
