"""The order of a day."""

from typing import TYPE_CHECKING

from ..hydrology.columns.contract import Demand, tally
from ..hydrology.compiling import Floats, Indices, kernel
from ..hydrology.stages import Stage, each_cell, whole_grid
from .crops.cropping import Hooks
from .exchange import SURFACE_WATER

if TYPE_CHECKING:
    from .landscape import Landscape


def stages_of_a_day(land: "Landscape") -> list[Stage]:
    """After Zellner et al. (2020, 2.3). Solutes follow each move of the water."""
    if land.richards:
        # This column takes rain and gives vapour together, and only then knows its runoff.
        water = (_seep, _rain, _grow, _run_off, _settle)
    else:
        water = (_rain, _run_off, _seep, _grow)
    steps = (_sow_and_tend, *water, _flow_down_streams, _observe, _harvest, _decompose, _take_stock)
    stages = [stage for step in steps for stage in step(land)]
    return [*land.climate.warm_soil(), *stages, *land.exchange.count]


def stages_at_rest(land: "Landscape") -> list[Stage]:
    """What is seen and stored, with no time passing."""
    structure, column = land.soil_management.structure, land.column
    return [
        *(structure.at_rest if structure else []),
        column.stage(column.kernels.observe, land.book),
        *(stage for solute in land.solutes for stage in solute.describe),
        *_stocks(land),
    ]


def _sow_and_tend(land: "Landscape") -> list[Stage]:
    soil = land.soil_management
    return [
        *soil.before_sowing,
        *land.cropping.sow,
        *land.cropping.feel_wetness,
        *land.practices.at_dawn,
        *soil.at_dawn,
        *(soil.structure.at_dawn if soil.structure else []),
        *(land.nitrogen.at_dawn if land.nitrogen else []),
        *soil.after_dawn,
    ]


def _rain(land: "Landscape") -> list[Stage]:
    column, leaves = land.column, land.prescribed
    return [
        *land.climate.melt(land.water, land.solutes),
        *([*leaves.before_rain, land.rain, *leaves.after_rain] if leaves else [land.rain]),
        column.stage(column.kernels.infiltrate, land.inflow, land.book),
        *land.groundwater.hold,
        *(stage for solute in land.solutes for stage in solute.after_rain),
    ]


def _run_off(land: "Landscape") -> list[Stage]:
    return [
        *land.surface.flow,
        *(stage for solute in land.solutes for stage in solute.after_runoff),
    ]


def _seep(land: "Landscape") -> list[Stage]:
    column, flow, drainage = land.column, land.groundwater.flow, land.soil_management.drainage
    sent = land.exchange.sent[SURFACE_WATER]
    return [
        *flow,
        *([drainage.discharge(land.ledger, sent)] if drainage else []),
        *(stage for solute in land.solutes for stage in solute.after_groundwater),
        *([column.stage(column.kernels.receive, land.inflow)] if flow else []),
    ]


def _grow(land: "Landscape") -> list[Stage]:
    def hooks_for(demand: Demand) -> Hooks:
        hooks = land.soil_management.around_growth(demand)
        hooks.before_column.extend(land.climate.sublimate(demand))
        return hooks

    demand = land.prescribed.demand if land.prescribed else None
    water = (land.climate.forcing, land.inflow, land.book)
    return [
        *land.cropping.growth(*water, land.nitrogen, hooks_for, demand),
        *land.groundwater.hold,
        *(stage for solute in land.solutes for stage in solute.after_vapour),
    ]


def _settle(land: "Landscape") -> list[Stage]:
    return [stage for solute in land.solutes for stage in solute.settle]


def _flow_down_streams(land: "Landscape") -> list[Stage]:
    flow = land.streams.flow() if land.streams else []
    return [*flow, *(land.gauges.read if land.gauges else [])]


def _observe(land: "Landscape") -> list[Stage]:
    column, salt = land.column, land.soil_management.salt
    return [
        *([salt.exchange] if salt else []),
        *land.practices.at_dusk,
        column.stage(column.kernels.observe, land.book),
        each_cell(tally, land.water, land.book),
        *land.tallies.add,
    ]


def _harvest(land: "Landscape") -> list[Stage]:
    soil = land.soil_management
    return [*soil.before_harvest, *land.cropping.harvest, *soil.after_harvest]


def _decompose(land: "Landscape") -> list[Stage]:
    return land.nitrogen.at_dusk if land.nitrogen else []


def _stocks(land: "Landscape") -> list[Stage]:
    return [
        *land.soil_management.tally,
        *(solute.tally for solute in land.solutes),
        *(stage for part in land.parts for stage in part.stock()),
    ]


def _take_stock(land: "Landscape") -> list[Stage]:
    if not (wells := land.site.well_cells).size:
        return _stocks(land)
    row = land.ledger.reserve("wells", tuple(map(str, range(wells.size))))
    return [*_stocks(land), whole_grid(read_wells, wells, land.water.depth, row)]


@kernel
def read_wells(day: int, first: int, last: int, wells: Indices, depth: Floats, row: Floats) -> None:
    """Note the depth in each well's cell."""
    for well in range(wells.size):
        row[well] = depth[wells[well]]
