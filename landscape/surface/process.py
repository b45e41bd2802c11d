"""Rain, runoff and ponds on a site."""

import numpy as np

from ...hydrology import rain
from ...hydrology.borders import Passes
from ...hydrology.columns.contract import Column, Inflow, Water
from ...hydrology.compiling import Floats, Indices
from ...hydrology.ledger import Book, Ledger
from ...hydrology.stages import Stage, each_cell, whole_grid
from ...hydrology.surface import (
    Hollows,
    Transfers,
    build_hollows,
    build_pairs,
    hollow_storage_m,
    make_transfers,
)
from ...hydrology.surface.overland import Room, run_direct
from ...hydrology.surface.pairwise import watch_pairs
from ...hydrology.surface.plain import build_plain, run_on_plain
from ...hydrology.surface.runoff import routing_stages
from ...hydrology.surface.surroundings import NO_EDGE
from ..columns.soil import Texture, curve_numbers
from ..columns.structure import Structure
from ..site import Site
from .course import Course
from .overland import Overland

# A storm's runoff fills only the dips on its way, which are this share. A rising table fills all.
CAUGHT_SHARE = 0.18


def rainfall(
    site: Site,
    texture: Texture | None,
    forcing: rain.Forcing,
    ground_cover: Floats,
    water: Water,
    inflow: Inflow,
    book: Book,
    structure: Structure | None,
) -> Stage:
    if site.scenario.surface.runoff == "fraction":
        fraction = site.values("surface.runoff_fraction")
        return each_cell(rain.rain_with_fraction, forcing, fraction, water, inflow, book)
    numbers = curve_numbers(site, texture)
    bare, covered = structure.curve_numbers(numbers) if structure else numbers
    caught = 0.0 if site.dips_m is None else CAUGHT_SHARE * site.dips_m
    curve = rain.CurveNumbers(bare, covered, ground_cover, caught)
    return each_cell(rain.rain_with_curve_number, forcing, curve, water, inflow, book)


class Surface:
    """The routing of ponds. Its moves are recorded only if something rides on them.

    With an `owner` for each cell, what crosses borders is in `transfers` or else in `passes`.
    """

    def __init__(
        self,
        site: Site,
        column: Column,
        course: Course | None,
        ledger: Ledger,
        book: Book,
        *,
        record_moves: bool,
        owner: Indices | None = None,
    ) -> None:
        routing, pond = site.scenario.surface.routing, column.water.pond
        record_moves |= owner is not None and routing != "pairwise"
        self.passes: Passes | None = None
        self.flow: list[Stage] = []
        self.transfers: Transfers | None = None
        self.hollow_storage_m: float | None = None
        if routing == "manning":
            land = Overland(site, course, column, ledger, book, record_moves=record_moves)
            self.flow, self.transfers, self.to_stream = land.flow, land.transfers, land.to_stream
            self.hollow_storage_m = land.hollow_storage_m
        elif routing == "direct":
            if record_moves:
                self.transfers = make_transfers(Room(site.terrain.cells))
            self.flow.append(whole_grid(run_direct, pond, self.transfers, book))
        elif routing == "spill" and not site.is_plot and (site.edge or site.dips_m is not None):
            self._lay_out_plain(site, column.water, book, record_moves=record_moves)
        elif routing != "none":
            build = build_hollows if routing == "spill" else build_pairs
            paths = build(site.terrain.elevation_m, site.exits())
            if record_moves:
                self.transfers = make_transfers(paths)
            watch = None
            if isinstance(paths, Hollows):
                self.hollow_storage_m = hollow_storage_m(paths)
            elif owner is not None and not record_moves:
                across = np.flatnonzero(owner[paths.high] != owner[paths.low]).astype(np.int32)
                watch = watch_pairs(paths, across)
                self.passes = Passes(paths.high[across], paths.low[across], watch.passed)
            self.flow = routing_stages(pond, paths, self.transfers, book, watch)

    def _lay_out_plain(self, site: Site, water: Water, book: Book, *, record_moves: bool) -> None:
        terrain = site.terrain
        hollows = build_hollows(terrain.elevation_m, site.exits(over_plain=False))
        dips = np.zeros(terrain.cells) if site.dips_m is None else site.dips_m
        roughness = np.broadcast_to(site.values("surface.roughness"), terrain.cells)
        land = (site.elevation_m, hollows, roughness, terrain.cell_size_m)
        plain = build_plain(dips, site.edge or NO_EDGE, *land)
        if record_moves:
            self.transfers = make_transfers(Room(hollows.most_moves + plain.cell.size))
        self.hollow_storage_m = hollow_storage_m(hollows) + float(dips.mean())
        self.flow = [whole_grid(run_on_plain, water, hollows, plain, self.transfers, book)]
