"""The streams of a site: their stages, state, budgets and maps."""

import hashlib
from typing import TYPE_CHECKING, Any

import numpy as np

from ...hydrology.channels import flow, seepage, solutes
from ...hydrology.channels.flow import STREAM_LINES, Carried, Today
from ...hydrology.columns.contract import Column, Inflow
from ...hydrology.compiling import Floats, PerCell
from ...hydrology.groundwater.drains import DRAIN_LINES
from ...hydrology.ledger import Book, Ledger
from ...hydrology.stages import Stage, whole_grid
from ..balances import TOLERANCE, Columns, Days, check
from ..groundwater import Groundwater, Table
from ..process import Layer, Part
from ..site import Site
from ..surface.course import Course, reach_of_cells
from ..units import KG_HA_PER_KG_M2, MM_PER_M, MMOL_PER_MOL

if TYPE_CHECKING:
    from ..drainage.process import Drainage
    from ..transport import Transport

# The diffusion number of a full aquifer above which it refills a cell within the day.
QUICK = 0.25
_IN_MOLES = ("mmol_m2", MMOL_PER_MOL)
_UNITS = {"water": ("mm", MM_PER_M), "salt": _IN_MOLES, "sodium": _IN_MOLES}


class Load:
    """Water or a solute in the streams."""

    def __init__(
        self, name: str, book: Book, ledger: Ledger, inflow: Floats, outflow: Floats
    ) -> None:
        self.name, self.inflow, self.outflow = name, inflow, outflow
        self.carried = Carried(np.zeros(inflow.size), np.zeros(inflow.size))
        self.book, self.own_book = book, ledger.open(f"{name}.stream", STREAM_LINES)


class Streams(Part):
    """`seep` joins the groundwater's flows, and `flow` runs once the land has shed its water."""

    def __init__(
        self,
        site: Site,
        course: Course,
        table: Table,
        column: Column,
        inflow: Inflow,
        ledger: Ledger,
        book: Book,
    ) -> None:
        self._site, self.course, self._ledger, self._land = site, course, ledger, column.water
        count = course.reaches.cell.size
        self._today = today = Today.for_reaches(count)
        self._water = water = Load("water", book, ledger, today.inflow, today.outflow)
        self.loads = [water]
        self._last_gain = np.zeros(count)
        self.seep: list[Stage] = []
        if site.scenario.groundwater.mode == "aquifer":
            self._beds = beds = _beds(site, course, table.base_depth, column.specific_yield)
            own = (water.carried, today, self._last_gain, np.zeros(count))
            land = (column.water, inflow, water.own_book)
            self.seep.append(whole_grid(seepage.exchange, course.reaches, beds, *own, *land))
        # A state of another network is then passed over, as that of a part that was off.
        digest = hashlib.sha256(course.reaches.cell.astype("<i4").tobytes()).hexdigest()
        self._group = f"streams_{digest[:8]}"

    def draw_on(self, groundwater: Groundwater) -> None:
        """Have the aquifer's solver, which is its first stage, reckon with the streams."""
        if self.seep and groundwater.is_lateral and self._beds["is_quick"].any():
            cell = self.course.reaches.cell
            depths = (self._land.depth, np.zeros(cell.size))
            groundwater.flow[:1] = [
                whole_grid(seepage.foresee, cell, self._beds, self._last_gain, *depths),
                groundwater.flow[0],
                whole_grid(seepage.restore, cell, *depths),
            ]

    def connect(
        self, from_land: Floats, drainage: "Drainage | None", transports: "list[Transport]"
    ) -> None:
        """Put the solutes on the streams' flows."""
        self._from_land, self._drainage, self._transports = from_land, drainage, transports
        cell = self.course.reaches.cell
        for one in transports:
            load = Load(one.name, one.book, self._ledger, np.zeros(cell.size), np.zeros(cell.size))
            self.loads.append(load)
            gains = (load.inflow, load.own_book)
            runoff = (cell, from_land, one.solute)
            one.after_runoff.append(whole_grid(solutes.enter_from_land, *runoff, *gains))
            if self.seep:
                bed = (cell, self._today, one.solute, load.carried)
                one.after_groundwater.append(whole_grid(solutes.cross_bed, *bed, *gains))

    def flow(self) -> list[Stage]:
        water, stages = self._water, self._take_drains()
        network = (self.course.reaches, water.carried, self._today)
        land = (self._from_land, self._land.pond, water.book, water.own_book)
        stages.append(whole_grid(flow.run_streams, *network, *land))
        for one, load in zip(self._transports, self.loads[1:], strict=True):
            own = (load.carried, load.inflow, load.outflow, load.book, load.own_book)
            stages.append(whole_grid(solutes.carry_downstream, *network, one.solute, *own))
        return stages

    def _take_drains(self) -> list[Stage]:
        """Drains with no outlet of their own empty into the first stream downhill, if any."""
        if not (drainage := self._drainage):
            return []
        reach = reach_of_cells(self._site, self.course)
        source = drainage.outfalls.source[drainage.outfalls.target < 0]
        source = source[reach[source] >= 0]
        taken = [drainage.drains.flow, *(one.drain_load for one in self._transports)]
        return [
            whole_grid(
                flow.take_drains,
                *(source, reach[source], amount, load.inflow),
                *(self._ledger.reopen(f"{load.name}.drain", DRAIN_LINES), load.own_book),
            )
            for amount, load in zip(taken, self.loads, strict=True)
        ]

    def stock(self) -> list[Stage]:
        return [whole_grid(flow.tally_streams, x.carried, x.book, x.own_book) for x in self.loads]

    def state(self) -> dict[str, Any]:
        groups = {f"{self._group}_{load.name}": load.carried for load in self.loads}
        return groups | {f"{self._group}_gain": self._last_gain}

    def columns(self, days: Days) -> Columns:
        columns = {}
        for load in self.loads:
            unit, scale = _UNITS.get(load.name, ("kg_ha", KG_HA_PER_KG_M2))
            book = {line: scale * own for line, own in days.book(f"{load.name}.stream").items()}
            gains = book["from_land"] + book["from_drains"] + book["from_aquifer"]
            losses = book["to_aquifer"] + book["over_banks"] + book["discharge"] + book["change"]
            tolerance = TOLERANCE * np.maximum(gains + book["storage"], 1.0)
            check(f"streams' {load.name}", gains - losses, tolerance, book, days.first)
            prefix = "" if load is self._water else f"{load.name}_"
            columns |= {f"{prefix}stream_{line}_{unit}": book[line] for line in STREAM_LINES}
        return columns

    def _on_cells(self, values: Floats) -> Floats:
        cells = np.full(self._site.terrain.cells, np.nan)
        cells[self.course.reaches.cell] = values
        return cells

    def changing_maps(self) -> dict[str, Layer]:
        def depth(_: Any) -> Floats:
            return self._on_cells(self._water.carried.held / self.course.reaches.footprint)

        return {"stream_depth": Layer("depth of water in the stream", "m", depth)}

    def whole_run_maps(self) -> dict[str, Layer]:
        def layer(long_name: str, units: str, values: Floats) -> Layer:
            return Layer(long_name, units, lambda _: self._on_cells(values))

        course, terrain = self.course, self._site.terrain
        cell, down = course.network.cell, course.network.down
        row, column = np.divmod(self._site.positions[cell], terrain.active.shape[1])
        east, north = (
            np.where(down < 0, np.nan, place[down] - place)
            for place in (terrain.x_m[column], terrain.y_m[row])
        )
        return {
            "stream_area": layer("area that the stream drains", "km2", course.network.area_km2),
            "stream_bed": layer("elevation of the stream's bed", "m", course.bed_m),
            "stream_width": layer("width of the stream", "m", course.reaches.width),
            "stream_step_east": layer("distance east to the next cell downstream", "m", east),
            "stream_step_north": layer("distance north to the next cell downstream", "m", north),
        }


def _beds(site: Site, course: Course, base_depth: PerCell, specific_yield: PerCell) -> np.ndarray:
    network, size, settings = course.network, site.terrain.cell_size_m, site.scenario.groundwater

    def here(values: PerCell) -> Floats:
        return np.broadcast_to(values, site.terrain.cells)[network.cell]

    beds = np.zeros(network.cell.size, seepage.BED)
    resistance = here(site.values("streams.bed_resistance_days"))
    beds["depth"] = course.mean_bed_depth_m
    beds["leakance"] = course.bed_area_m2 / size**2 / resistance
    # Under even recharge, the mean table is as high as if all flow came a third of the way.
    banks = 2 * network.total_length_m
    beds["shape"] = banks / (np.minimum(size**2 / banks, size) / 3) / size**2
    beds["specific_yield"], beds["base"] = here(specific_yield), here(base_depth)
    beds["conductivity"] = here(site.values("groundwater.conductivity_m_day"))
    if settings.upper_depth_m is not None and settings.upper_conductivity_m_day is not None:
        upper = here(site.values("groundwater.upper_conductivity_m_day"))
        beds["upper_base"] = np.minimum(
            here(site.values("groundwater.upper_depth_m")), beds["base"]
        )
        beds["upper_excess"] = upper - beds["conductivity"]
    transmissivity = beds["conductivity"] * beds["base"] + beds["upper_excess"] * beds["upper_base"]
    beds["is_quick"] = transmissivity > QUICK * beds["specific_yield"] * size**2
    return beds
