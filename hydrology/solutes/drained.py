"""Solutes that leave the aquifer through tile drains."""

from ..columns.contract import DEEP, MIXING, POND
from ..compiling import Floats, cells, kernel
from ..groundwater.drains import Outfalls
from .solute import Solute, draw


@kernel
def enter_drains(
    day: int, first: int, last: int, solute: Solute, flow: Floats, load: Floats
) -> None:
    """Drains draw on the top of the aquifer, as wells do."""
    for cell in cells(first, last):
        shallow = min(flow[cell], 0.5 * max(solute.water[MIXING, cell], 0.0))
        load[cell] = draw(solute, MIXING, cell, shallow)
        load[cell] += draw(solute, DEEP, cell, flow[cell] - shallow)


@kernel
def follow_drains(
    day: int, first: int, last: int, solute: Solute, outfalls: Outfalls, flow: Floats
) -> None:
    """Note the water in which a solute reached a pond."""
    for place in range(outfalls.source.size):
        if outfalls.target[place] >= 0:
            solute.water[POND, outfalls.target[place]] += flow[outfalls.source[place]]
