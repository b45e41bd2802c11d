"""Groundwater that enters or leaves the landscape: by its edge, ditches and regional seepage."""

from typing import NamedTuple

from ..columns.contract import Held, Inflow, Water
from ..compiler import Floats, Indices, PerCell, at, cells, kernel
from ..ledger import Book


class Leaks(NamedTuple):
    specific_yield: PerCell
    base_depth: PerCell
    ditch_depth: PerCell
    ditch_share: PerCell  # of the water above the ditch that leaves in a day
    ditch_feeds: bool  # whether it also gives water to a lower table
    seepage: PerCell  # m/day, downwards
    regional_depth: PerCell
    regional_share: PerCell  # of the gap to the regional head that closes in a day


class Underflow(NamedTuple):
    """For each cell of the edge beyond which the land falls, in order."""

    cell: Indices
    share: Floats  # of its groundwater, that leaves in a day
    specific_yield: Floats
    base_depth: Floats


@kernel
def flow_under_edge(
    day: int, first: int, last: int, edge: Underflow, water: Water, inflow: Inflow, book: Book
) -> None:
    """Darcy flow on a table that runs parallel to the land beyond (Childs 1971)."""
    way, beyond = 0, edge.cell.size
    while way < beyond:
        middle = (way + beyond) // 2
        way, beyond = (middle + 1, beyond) if edge.cell[middle] < first else (way, middle)
    outflow = 0.0
    while way < edge.cell.size and edge.cell[way] < last:
        cell = edge.cell[way]
        stored = edge.specific_yield[way] * (edge.base_depth[way] - water.depth[cell])
        flow = edge.share[way] * max(stored + min(inflow.table[cell], 0.0), 0.0)
        inflow.table[cell] -= flow
        outflow += flow
        way += 1
    book.boundary_outflow += outflow


@kernel
def absorb_at_held(day: int, first: int, last: int, held: Held, inflow: Inflow, book: Book) -> None:
    """What flows to or from a held head comes from outside."""
    outflow = 0.0
    for cell in cells(first, last):
        passed = inflow.table[cell] if held.depth[cell] >= 0.0 else 0.0
        inflow.table[cell] -= passed
        inflow.outside[cell] -= passed
        outflow += passed
    book.boundary_outflow += outflow


@kernel
def leak(
    day: int, first: int, last: int, leaks: Leaks, water: Water, inflow: Inflow, book: Book
) -> None:
    """Linear reservoirs (de Zeeuw and Hellinga 1958) for ditches and the regional aquifer."""
    to_ditches = to_region = 0.0
    for cell in cells(first, last):
        specific_yield, depth = at(leaks.specific_yield, cell), water.depth[cell]
        base = at(leaks.base_depth, cell)
        # All as water above the aquifer's base, after today's lateral flow.
        stored = specific_yield * (base - depth) + inflow.table[cell]
        stored = max(stored + (water.pond[cell] if depth <= 0.0 else 0.0), 0.0)
        above = stored - specific_yield * max(base - at(leaks.ditch_depth, cell), 0.0)
        ditch = at(leaks.ditch_share, cell) * (above if leaks.ditch_feeds else max(above, 0.0))
        above = stored - ditch - specific_yield * (base - at(leaks.regional_depth, cell))
        seepage = at(leaks.seepage, cell) + at(leaks.regional_share, cell) * above
        seepage = min(seepage, stored - ditch)
        inflow.table[cell] -= ditch + seepage
        inflow.outside[cell] -= ditch
        to_ditches += ditch
        to_region += seepage
    book.ditch_outflow += to_ditches
    book.seepage_outflow += to_region
