import numpy as np
import pytest
from phreatic.hydrology.columns.contract import Inflow, Water
from phreatic.hydrology.groundwater import darcy
from phreatic.hydrology.groundwater.faces import Flows, build_faces
from phreatic.hydrology.groundwater.hillslope.day import Hillslope
from phreatic.hydrology.groundwater.multigrid.day import Multigrid
from phreatic.hydrology.groundwater.solvers import SOLVERS
from phreatic.hydrology.mesh import square_grid
from phreatic.hydrology.stages import Program, whole_grid


class Slab:
    """A solver alone, under columns of constant storage. Arguments are numbers or grids."""

    def __init__(self, solver, ground, base_depth, depth, conductivity, cell_size, **more):
        self.active = active = more.get("active", np.ones(ground.shape, bool))
        self.ground, self.base_depth = self.cells(ground), self.cells(base_depth)
        self.storage, count = self.cells(more.get("storage", 0.1)), int(active.sum())
        self.water = Water.at_depth(self.cells(depth))
        self.inflow = Inflow(*(np.zeros(count) for _ in range(3)))
        self.flows = Flows(np.zeros(count), np.zeros(count))
        faces = build_faces(square_grid(active, cell_size), self.cells(conductivity))
        aquifer = darcy.build_aquifer(faces, self.ground, self.base_depth, self.storage)
        if solver == "hillslope":
            upper_depth, upper = map(self.cells, more.get("upper", (0.0, conductivity)))
            upper = build_faces(square_grid(active, cell_size), upper)
            work = Hillslope.of(self.base_depth, upper_depth, faces, upper)
        elif solver == "multigrid":
            work = Multigrid.of(active, self.head, more.get("diffusion", 1.0))
        else:
            work = darcy.Workspace.for_cells(count)
        self.work, arguments = work, (self.water, self.flows, self.inflow)
        stage = whole_grid(SOLVERS[type(work)], aquifer, faces, work, *arguments)
        self.program = Program([stage], count, np.zeros(1))

    def cells(self, values):
        return np.broadcast_to(values, self.active.shape)[self.active].astype(float)

    @property
    def thickness(self):
        return self.base_depth - self.water.depth

    @property
    def head(self):
        return self.ground - self.water.depth + self.water.pond

    def add(self, volume):
        stored = self.water.pond - self.storage * self.water.depth + volume
        self.water.pond[:] = np.maximum(stored, 0) / np.maximum(self.storage, 1)
        self.water.depth[:] = np.maximum(-stored, 0) / self.storage

    def run(self, days, recharge=0.0):
        """Returns what each cell gained from its neighbours on the last day."""
        for _ in range(days):
            self.add(recharge)
            self.program.run(0, 1)
            self.add(self.inflow.table)
        return self.inflow.table.copy()


@pytest.fixture(scope="session")
def slab():
    return Slab
