"""Solutes on the flows of a site."""

from typing import NamedTuple

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.borders import Sent
from ..hydrology.columns.contract import COMPARTMENTS, POND, Column, Inflow, Layers
from ..hydrology.compiling import Floats, cells, kernel
from ..hydrology.groundwater.drains import DRAIN_LINES, discharge
from ..hydrology.ledger import Ledger
from ..hydrology.rain import Forcing
from ..hydrology.solutes import drained, lateral, vertical
from ..hydrology.solutes.solute import SOLUTE_LINES, Solute, Sources
from ..hydrology.stages import Stage, each_cell, whole_grid
from .columns.soil import plain
from .drainage.process import Drainage
from .exchange import Exchange
from .groundwater import Groundwater, Table, deepest_roots
from .site import Site
from .surface.process import Surface


class Paths(NamedTuple):
    """All that a solute rides on."""

    site: Site
    table: Table
    column: Column
    inflow: Inflow
    forcing: Forcing
    surface: Surface
    groundwater: Groundwater
    exchange: Exchange
    drainage: Drainage | None
    ledger: Ledger

    def layers(self, mixing_thickness: float) -> Layers:
        water = np.zeros((COMPARTMENTS, self.site.terrain.cells))
        return Layers(water, mixing_thickness, self._bottom(mixing_thickness))

    def _bottom(self, mixing_thickness: float) -> float | np.ndarray:
        """Deep enough for the mixing layer to lie below both the table and the roots."""
        site, column = self.site, self.site.scenario.soil.column
        # A Richards column knows its own depth, and a bucket alone has nothing under it.
        if column == "richards" or (column, site.scenario.groundwater.mode) == ("bucket", "free"):
            return 0.0
        roots = deepest_roots(site) if column == "zones" else site.values("soil.depth_m")
        return plain(np.maximum(self.table.base_depth, roots) + mixing_thickness)


@kernel
def _copy(day: int, first: int, last: int, source: Floats, target: Floats) -> None:
    for cell in cells(first, last):
        target[cell] = source[cell]


class Transport:
    """One solute. Its stages are listed by the part of the day that they follow.

    A solute uses up the record of water from outside, so all but the day's last take a copy.
    Solutes that share `layers` need them described only by the first.
    """

    def __init__(
        self,
        name: str,
        paths: Paths,
        sources: Sources,
        layers: Layers,
        sent: tuple[Sent, ...],  # through the aquifer, and over the ground
        *,
        describes: bool = True,
        is_last: bool = True,
    ) -> None:
        column, count, inflow = paths.column, paths.site.terrain.cells, paths.inflow
        self.name, self.sources, self.layers = name, sources, layers
        self.book = book = paths.ledger.open(name, SOLUTE_LINES)
        mass, water = (np.zeros((COMPARTMENTS, count)) for _ in range(2))
        self.solute = solute = Solute(mass, water, np.zeros(count))
        self.in_irrigation = np.zeros(len(paths.site.farmers) + 1)  # of each farm's external water
        self.describe = [column.stage(column.kernels.describe, layers)] if describes else []
        self.follow_ponds = each_cell(_copy, layers.water[POND], water[POND])
        self.tally = each_cell(vertical.tally_solute, solute, book)

        copy: list[Stage] = []
        if not is_last:
            inflow = inflow._replace(outside=per_cell(count))
            copy.append(each_cell(_copy, paths.inflow.outside, inflow.outside))
        settle = each_cell(vertical.settle, solute, sources, layers, inflow, book)
        self.settle = [*self.describe, *copy, settle]
        rain = each_cell(vertical.add_rain, solute, sources, paths.forcing, book)
        self.after_rain = [rain, *self.settle]
        self.after_vapour = [each_cell(vertical.remove_vapour, solute, column.water), *self.settle]
        self.after_runoff: list[Stage] = []
        self.after_groundwater: list[Stage] = []
        if transfers := paths.surface.transfers:
            moves = (transfers, paths.exchange.owner, sent[1])
            self.after_runoff.append(whole_grid(lateral.carry_over_ground, solute, *moves, book))
        if (aquifer := paths.groundwater).is_lateral:
            flows = (aquifer.faces, aquifer.flows, inflow, lateral.Scratch.for_cells(count))
            crossings = (paths.exchange.borders, sent[0], book)
            carry = whole_grid(lateral.carry_through_aquifer, solute, sources, *flows, *crossings)
            self.after_groundwater += [*copy, carry]
        self.drain_load: Floats | None = None  # what each cell's drains took today
        if drainage := paths.drainage:
            flow, outfalls, load = drainage.drains.flow, drainage.outfalls, per_cell(count)
            self.drain_load = load
            own_book = paths.ledger.open(f"{name}.drain", DRAIN_LINES)
            self.after_groundwater += [
                each_cell(drained.enter_drains, solute, flow, load),
                whole_grid(discharge, outfalls, load, mass[POND], sent[1], own_book),
            ]
            if drainage.has_ponds:
                follow = whole_grid(drained.follow_drains, solute, outfalls, flow)
                self.after_groundwater.append(follow)

    def follow_water(self) -> None:
        """Take the water in each compartment as it was last described."""
        self.solute.water[:] = self.layers.water

    def fill(self) -> None:
        """Give all water but the ponds' the concentration of groundwater."""
        self.solute.mass[:] = self.solute.water * self.sources.groundwater
        self.solute.mass[POND] = 0.0
