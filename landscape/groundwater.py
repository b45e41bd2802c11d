"""The aquifer of a site, and what holds, feeds or drains it."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Column, Held, Inflow
from ..hydrology.compiling import Floats, PerCell
from ..hydrology.groundwater import boundaries, darcy, explicit
from ..hydrology.groundwater.faces import Faces, Flows, build_faces
from ..hydrology.groundwater.hillslope.day import Hillslope
from ..hydrology.groundwater.multigrid import day as multigrid
from ..hydrology.groundwater.multigrid.day import Multigrid
from ..hydrology.groundwater.solvers import SOLVERS
from ..hydrology.ledger import Book
from ..hydrology.stages import Stage, each_cell, whole_grid
from ..hydrology.surface.ground import touches_outside
from ..hydrology.surface.surroundings import Surroundings
from ..inputs.errors import InputError
from ..inputs.land import cell_mask, initial_depths
from .columns.soil import Texture, alike, fringe_of, plain
from .process import Part
from .site import Site

# A freely draining bucket or Richards column is told that its table is this deep, m.
OUT_OF_REACH = 1e3
HELD_STORAGE = 1e12
# The saturated ground that a fixed table has beneath it, m.
BELOW_FIXED = 10.0
# An aquifer is solved as a hillslope if more than this share of its faces are steep.
STEEP_SHARE = 0.01
# The name in a state of the heads from which the solver starts. Any heads will do.
FIRST_GUESS = "groundwater_guess"


class Table(NamedTuple):
    """Where the water table starts, and what bounds it."""

    depth: Floats
    base_depth: PerCell
    held: Held | None


class UpperZone(NamedTuple):
    depth: PerCell
    conductivity: PerCell


def first_table(site: Site, texture: Texture | None) -> Table:
    settings, terrain = site.scenario.groundwater, site.terrain
    steady, first_day = np.zeros(site.days), site.start.toordinal()
    if settings.mode == "free":
        if site.scenario.soil.column != "zones":
            return Table(np.full(terrain.cells, OUT_OF_REACH), OUT_OF_REACH, None)
        # With its table held below all roots, `zones` drains freely.
        below = deepest_roots(site) + float(np.max(fringe_of(site, texture)))
        depth = np.full(terrain.cells, below)
        return Table(depth, below, Held(depth.copy(), steady, first_day))

    depth = first_depths(site)
    if settings.mode == "fixed":
        held = Held(np.maximum(depth, 0), steady, first_day)
        if settings.depth_series:
            from ..inputs.observations.depth_series import read_depth_series

            series = read_depth_series(settings.depth_series, site.start, site.end)
            held, depth[:] = Held(np.zeros_like(depth), series, first_day), max(series[0], 0)
        return Table(depth, float(held.depth.max() + held.change.max()) + BELOW_FIXED, held)

    key, base = "thickness_m", site.values("groundwater.thickness_m")
    if settings.base_m is not None:
        key, base = "base_m", site.elevation_m - site.values("groundwater.base_m")
    if _is_between_wells(site) and np.median(depth - base) < 0:
        depth = np.minimum(depth, base)  # a ridge may stand higher than the aquifer is thick
    if np.any(dry := np.maximum(depth, 0) > base):
        row, column = np.argwhere(terrain.active)[dry.argmax()]
        raise InputError(
            f"groundwater.initial_depth_m: the table starts below the aquifer's base in "
            f"{dry.sum():,} cells, the first at row {row}, column {column}. Start it shallower, "
            f"or {'lower' if key == 'base_m' else 'raise'} groundwater.{key}."
        )
    held = None
    if site.scenario.terrain.boundary == "open":
        edge = touches_outside(terrain.active)
        held = Held(np.where(edge, np.maximum(depth, 0), -1.0), steady, first_day)
    return Table(depth, base, held)


def first_depths(site: Site) -> Floats:
    """Of an aquifer or a fixed table."""
    settings, terrain, plainness = site.scenario.groundwater, site.terrain, None
    if _is_between_wells(site):
        plainness = Surroundings(terrain.elevation_m, terrain.cell_size_m).plainness()
    first = initial_depths(settings.initial_depth_m, terrain, site.warnings, site.start, plainness)
    return np.array(np.broadcast_to(first, terrain.cells), float)


def _is_between_wells(site: Site) -> bool:
    """Whether the first table is interpolated from the heads in some wells."""
    settings = site.scenario.groundwater
    if not isinstance(settings.initial_depth_m, Path) or settings.interpolate != "heads":
        return False
    from ..inputs.terrain.files.rasters import is_raster

    return not is_raster(settings.initial_depth_m)


def deepest_roots(site: Site) -> float:
    return max(site.crops.deepest_roots_m, site.scenario.soil.min_root_zone_m)


class Groundwater(Part):
    """`flow` fills the columns' inflow, and `hold` restores held tables.

    `flows` are sure to be filled only with `record_flows`.
    """

    def __init__(
        self,
        site: Site,
        table: Table,
        column: Column,
        inflow: Inflow,
        book: Book,
        drains: list[Stage],
        *,
        record_flows: bool = True,
    ) -> None:
        terrain, held = site.terrain, table.held
        self.base_depth = table.base_depth
        is_aquifer = site.scenario.groundwater.mode == "aquifer"
        conductivity = site.values("groundwater.conductivity_m_day") if is_aquifer else 0.0
        self.faces = lower = upper = build_faces(terrain.active, conductivity, terrain.cell_size_m)
        self.upper_zone = zone = _upper_zone(site) if is_aquifer else None
        if zone:
            upper = build_faces(terrain.active, zone.conductivity, terrain.cell_size_m)
            east, south = np.maximum(lower.east, upper.east), np.maximum(lower.south, upper.south)
            self.faces = lower._replace(east=east, south=south)
        self.flows = Flows(per_cell(terrain.cells), per_cell(terrain.cells))
        self.is_lateral = bool(self.faces.east.any() or self.faces.south.any())
        self.hold = [column.stage(column.kernels.hold, held, inflow, book)] if held else []
        self.flow: list[Stage] = []
        self._work = None
        if self.is_lateral:
            storage = column.specific_yield
            if held:
                storage = np.where(held.depth >= 0, HELD_STORAGE, storage)
            numbers = alike(table.base_depth, storage)
            aquifer = darcy.build_aquifer(self.faces, site.elevation_m, *numbers)
            if zone or _is_steep(self.faces, site.elevation_m, table.base_depth):
                self._work = Hillslope.of(table.base_depth, zone.depth if zone else 0, lower, upper)
            else:
                self._work = _workspace(site, table, aquifer, self.faces)
            if work := self._work:
                arguments = (aquifer, self.faces, work, column.water, self.flows, inflow)
                self.flow.append(whole_grid(SOLVERS[type(work)], *arguments))
            else:
                flows = self.flows if record_flows else None
                self.flow.append(explicit.stage(aquifer, self.faces, column.water, flows, inflow))
        self.underflow = _underflow(site, table, column, conductivity)
        if edge := self.underflow:
            self.flow.append(
                each_cell(boundaries.flow_under_edge, edge, column.water, inflow, book)
            )
        self.leaks = _leaks(site, table, column) if is_aquifer else None
        if self.leaks:
            self.flow.append(each_cell(boundaries.leak, self.leaks, column.water, inflow, book))
        self.flow += drains
        if held and self.flow:
            self.flow.append(each_cell(boundaries.absorb_at_held, held, inflow, book))

    def state(self) -> dict[str, Any]:
        return {FIRST_GUESS: self._work.solved} if isinstance(self._work, Multigrid) else {}


def _workspace(
    site: Site, table: Table, aquifer: darcy.Aquifer, faces: Faces
) -> darcy.Workspace | Multigrid | None:
    """That of the cheapest solver for a gentle aquifer. The plain explicit one needs none."""
    diffusion, active = float(np.max(aquifer.diffusion * table.base_depth)), site.terrain.active
    # A Richards column has no fixed specific yield, so any of its days may be far stiffer.
    is_richards = site.scenario.soil.column == "richards"
    if multigrid.suits(active, diffusion):
        head = site.elevation_m - table.depth
        return Multigrid.of(active, head, np.inf if is_richards else diffusion)
    if not is_richards and explicit.suits(aquifer, faces):
        return None
    return darcy.Workspace.for_cells(site.terrain.cells)


def _upper_zone(site: Site) -> UpperZone | None:
    keys = ("upper_depth_m", "upper_conductivity_m_day")
    given = [key for key in keys if getattr(site.scenario.groundwater, key) is not None]
    if len(given) == 1:
        raise InputError(
            f"groundwater.{given[0]} is given alone. An upper zone needs both {keys[0]} and "
            f"{keys[1]}."
        )
    return UpperZone(*(site.values(f"groundwater.{key}") for key in keys)) if given else None


def _is_steep(faces: Faces, elevation: Floats, base_depth: PerCell) -> bool:
    """Whether the base often falls by more than the aquifer's thickness from cell to cell."""
    thickness = np.broadcast_to(base_depth, elevation.shape)
    base = elevation - thickness
    steep = every = 0
    for conducts, there in (
        (faces.east > 0, np.roll(np.arange(base.size), -1)),
        (faces.south > 0, faces.south_cell),
    ):
        fall = base - base[there]
        steep += np.sum(conducts & (abs(fall) > np.where(fall > 0, thickness, thickness[there])))
        every += conducts.sum()
    return bool(steep > STEEP_SHARE * every)


def _underflow(
    site: Site, table: Table, column: Column, conductivity: PerCell
) -> boundaries.Underflow | None:
    if site.edge is None:
        return None
    cell = site.edge.cell
    specific_yield, base_depth, conductivity = (
        np.broadcast_to(values, site.terrain.cells)[cell].astype(float)
        for values in (column.specific_yield, table.base_depth, conductivity)
    )
    rate = conductivity * site.edge.fall / (specific_yield * site.terrain.cell_size_m)
    if not (flows := rate > 0).any():
        return None
    parts = (-np.expm1(-rate), specific_yield, base_depth)
    return boundaries.Underflow(cell[flows], *(part[flows] for part in parts))


def _leaks(site: Site, table: Table, column: Column) -> boundaries.Leaks | None:
    settings = site.scenario.groundwater

    def reservoir(name: str) -> tuple[PerCell, PerCell]:
        if getattr(settings, f"{name}_depth_m") is None:
            site.warnings += [
                f"groundwater.{key} has no effect without {name}_depth_m."
                for key, field in type(settings).model_fields.items()
                if key.startswith(name) and getattr(settings, key) != field.default
            ]
            return 0.0, 0.0
        share = -np.expm1(-1 / site.values(f"groundwater.{name}_days"))
        return site.values(f"groundwater.{name}_depth_m"), plain(share)

    ditch_depth, ditch_share = reservoir("ditch")
    if settings.ditch_map:
        ditched = cell_mask(settings.ditch_map, site.terrain, "groundwater.ditch_map")
        ditch_share = plain(np.where(ditched, ditch_share, 0.0))
    seepage = 1e-3 * site.values("groundwater.seepage_mm_day")
    regional_depth, regional_share = reservoir("regional")
    if not (np.any(ditch_share) or np.any(seepage) or np.any(regional_share)):
        return None
    numbers = alike(
        column.specific_yield,
        table.base_depth,
        ditch_depth,
        ditch_share,
        seepage,
        regional_depth,
        regional_share,
    )
    return boundaries.Leaks._make((*numbers[:4], settings.ditch_feeds, *numbers[4:]))
