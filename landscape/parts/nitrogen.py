"""Mineral nitrogen on a site."""

import numpy as np

from ...hydrology.columns.contract import COMPARTMENTS, POND, ROOTS, Column, Inflow, Layers
from ...hydrology.ledger import Ledger
from ...hydrology.rain import Forcing
from ...hydrology.solutes import lateral, vertical
from ...hydrology.solutes.solute import SOLUTE_LINES, Solute, Sources
from ...hydrology.stages import Stage, each_cell, whole_grid
from ..management.fertiliser import deposit
from ..site import Site
from .exchange import NITROGEN_IN_GROUNDWATER, NITROGEN_ON_SURFACE, Exchange
from .groundwater import Groundwater, Table, deepest_roots
from .soil import alike, plain
from .surface import Surface

KG_HA, MG_L = 1e-4, 1e-3  # in kg/m² and kg/m³
LINES = (
    *SOLUTE_LINES,
    "deposition",
    "mineralisation",
    "fertiliser",
    "withheld",
    "uptake",
    "fixation",
)


class Nitrogen:
    """Its stages are listed by the part of the day that they follow."""

    def __init__(
        self,
        site: Site,
        table: Table,
        column: Column,
        inflow: Inflow,
        forcing: Forcing,
        surface: Surface,
        groundwater: Groundwater,
        exchange: Exchange,
        ledger: Ledger,
    ) -> None:
        settings, count = site.scenario.nitrogen, site.terrain.cells
        self._site = site
        self.book = book = ledger.open("nitrogen", LINES)
        mass, water, described = (np.zeros((COMPARTMENTS, count)) for _ in range(3))
        self.solute = solute = Solute(mass, water, np.zeros(count))
        self.soil = mass[ROOTS]
        self.taken_up = np.zeros(count)
        background = MG_L * site.values("nitrogen.groundwater_mg_l")
        self._sources = sources = Sources(MG_L * settings.rain_mg_l, background)
        self._layers = Layers(described, settings.mixing_layer_m, _bottom(site, table))
        self.describe = column.stage(column.kernels.describe, self._layers)
        self.tally = each_cell(vertical.tally_solute, solute, book)

        daily = alike(
            KG_HA * site.values("nitrogen.deposition_kg_ha_year") / 365.25,
            KG_HA * site.values("nitrogen.mineralisation_kg_ha_year") / 365.25,
        )
        self.settle = settle = [
            self.describe,
            each_cell(vertical.settle, solute, sources, self._layers, inflow, book),
        ]
        self.at_dawn = [each_cell(deposit, *daily, self.soil, book)]
        self.after_rain = [each_cell(vertical.add_rain, solute, sources, forcing, book), *settle]
        self.after_vapour = [each_cell(vertical.remove_vapour, solute, column.water), *settle]
        self.after_runoff: list[Stage] = []
        self.after_groundwater: list[Stage] = []
        if surface.transfers:
            moves = (surface.transfers, exchange.owner, exchange.sent[NITROGEN_ON_SURFACE])
            self.after_runoff.append(whole_grid(lateral.carry_over_ground, solute, *moves, book))
        if groundwater.is_lateral:
            self.after_groundwater.append(
                whole_grid(
                    lateral.carry_through_aquifer,
                    solute,
                    sources,
                    groundwater.faces,
                    groundwater.flows,
                    inflow,
                    lateral.Scratch.for_cells(count),
                    exchange.borders,
                    exchange.sent[NITROGEN_IN_GROUNDWATER],
                    book,
                )
            )

    def follow_water(self) -> None:
        """Take the water in each compartment as it was last described."""
        self.solute.water[:] = self._layers.water

    def fill(self) -> None:
        """Put in the first day's nitrogen."""
        self.solute.mass[:] = self.solute.water * self._sources.groundwater
        self.solute.mass[POND] = 0.0
        self.soil[:] = KG_HA * self._site.values("nitrogen.initial_kg_ha")


def _bottom(site: Site, table: Table) -> float | np.ndarray:
    """Deep enough for the mixing layer to lie below both the table and the roots."""
    scenario = site.scenario
    if scenario.soil.column == "richards":
        return 0.0  # it knows its own depth
    roots = deepest_roots(site) if scenario.soil.column == "zones" else site.values("soil.depth_m")
    is_bucket_alone = scenario.groundwater.mode == "free" and scenario.soil.column == "bucket"
    deepest = roots if is_bucket_alone else np.maximum(table.base_depth, roots)
    return plain(deepest + scenario.nitrogen.mixing_layer_m)
