"""One name for every solver of a day's flow, for kernels that call one."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from ..numba_internals import INLINED
from . import darcy
from .hillslope import day as hillslope
from .multigrid import day as multigrid

# Each takes the same arguments, and is known by the kind of its workspace.
SOLVERS: dict[type, Callable[..., None]] = {
    darcy.Workspace: darcy.flow,
    hillslope.Hillslope: hillslope.flow,
    multigrid.Multigrid: multigrid.flow,
}


def flow(
    day: int, first: int, last: int, aquifer: Any, faces: Any,
    work: Any, water: Any, flows: Any, inflow: Any,
) -> None:  # fmt: skip
    """Run the solver whose workspace this is."""
    SOLVERS[type(work)](day, first, last, aquifer, faces, work, water, flows, inflow)


@overload(flow, jit_options=INLINED, strict=False)
def _flow(day: Any, first: Any, last: Any, aquifer: Any, faces: Any, work: Any, *_: Any) -> Any:
    solver = SOLVERS[work.instance_class]
    return lambda day, first, last, aquifer, faces, work, *_: solver(
        day, first, last, aquifer, faces, work, *_
    )
