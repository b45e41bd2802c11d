"""What lies on the ground, and what is left there by crops that keep no account of their own."""

import math
from typing import NamedTuple

from ...hydrology.columns.contract import FLOOD_DEPTH, Demand, Water
from ...hydrology.compiler import Floats, Indices, cells, formula, kernel
from ...hydrology.rain import Forcing, station_of
from ..crops.nutrition import Returns
from ..crops.stand import Stand
from ..crops.tables import Traits
from ..nitrogen.pools.rates import FLAT_SHADE, STANDING_SHADE
from ..nitrogen.pools.stores import LITTER, STANDING, Pools
from ..units import CARBON_SHARE
from .kernels import Residue

# Roots, with all that they shed: their mass over the shoot's, and their share of the nitrogen.
ROOTS_PER_SHOOT, ROOTS_NITROGEN_SHARE = 0.3, 0.15
STRAW_WATER = 3.3e-3  # the most that dry matter holds, m³/kg


class Grown(NamedTuple):
    """The crop that will be returned."""

    crop: Indices  # 0 is none
    shoot: Floats  # dry matter
    nitrogen: Floats  # of the whole plant


@kernel
def fall(
    day: int,
    first: int,
    last: int,
    pools: Pools,
    falling: float,
    residue: Residue,
    cover: Floats,
    ground_cover: Floats,
) -> None:
    """A share of the standing residue falls. Covers follow from mass, as in Cycles."""
    for cell in cells(first, last):
        for amounts in (pools.surface_carbon, pools.surface_nitrogen):
            fallen = falling * amounts[cell, STANDING]
            amounts[cell, STANDING] -= fallen
            amounts[cell, LITTER] += fallen
        standing, flat = pools.surface_carbon[cell, STANDING], pools.surface_carbon[cell, LITTER]
        residue.standing[cell] = 1.0 - math.exp(-STANDING_SHADE / CARBON_SHARE * standing)
        residue.litter[cell] = 1.0 - math.exp(-FLAT_SHADE / CARBON_SHARE * flat)
        ground_cover[cell] = 1.0 - (1.0 - cover[cell]) * (1.0 - residue.litter[cell])


@kernel
def mulch(
    day: int,
    first: int,
    last: int,
    surface_carbon: Floats,
    residue: Residue,
    forcing: Forcing,
    soaked: Floats,
    water: Water,
    demand: Demand,
    taken_up: Floats,
    taken_before: Floats,
) -> None:
    """Straw stops evaporation, but for the rain that it has soaked up (Shi et al. 2023).

    That rain is counted as the soil's water, so `soaked` only says how much may yet evaporate.
    """
    rains = forcing.rain[day - forcing.first_day]
    for cell in cells(first, last):
        shade = 1.0 - (1.0 - residue.litter[cell]) * (1.0 - residue.standing[cell])
        mass = (surface_carbon[cell, STANDING] + surface_carbon[cell, LITTER]) / CARBON_SHARE
        held = soaked[cell] + shade * rains[station_of(forcing.station, cell)]
        held = min(held, STRAW_WATER * mass)
        drying = max(demand.evaporation[cell] - demand.shading * demand.transpiration[cell], 0.0)
        stopped = 0.0 if water.pond[cell] > FLOOD_DEPTH else shade * drying
        dried = min(held, stopped)
        demand.evaporation[cell] -= stopped - dried
        soaked[cell] = held - dried
        taken_before[cell] = taken_up[cell]


@formula
def _shed(grown: Grown, returns: Returns, cell: int, harvested: float) -> None:
    """Grain is richer in nitrogen than straw, as in Cycles (Shi et al. 2023)."""
    in_grain = harvested ** (1.0 - 2.0 * harvested * (1.0 - harvested))
    below = ROOTS_NITROGEN_SHARE * grown.nitrogen[cell]
    returns.shoot[cell] += (1.0 - harvested) * grown.shoot[cell]
    returns.shoot_nitrogen[cell] += (1.0 - in_grain) * (grown.nitrogen[cell] - below)
    returns.roots[cell] += ROOTS_PER_SHOOT * grown.shoot[cell]
    returns.roots_nitrogen[cell] += below
    grown.crop[cell] = 0
    grown.shoot[cell] = grown.nitrogen[cell] = 0.0


@formula
def _by_calendar(stand: Stand, traits: Traits, cell: int) -> float:
    """The shoot that would give the yield now in prospect, by the share of its season gone."""
    crop, critical, needed = (
        stand.crop[cell],
        stand.critical_days[cell],
        stand.nitrogen_needed[cell],
    )
    gone = max(stand.row[cell] - stand.first_row[cell], 0) / max(traits.rows[crop] - 1, 1)
    watered = stand.met_days[cell] / critical if critical > 0.0 else 1.0
    fed = min(stand.nitrogen_gained[cell] / needed, 1.0) if needed > 0.0 else 1.0
    whole = traits.potential_yield[crop] / traits.harvest_index[crop] * stand.season_share[cell]
    return whole * gone * watered * fed


@kernel
def follow_growth(
    day: int,
    first: int,
    last: int,
    grown: Grown,
    stand: Stand,
    traits: Traits,
    water: Water,
    from_biomass: bool,
    taken_up: Floats,
    taken_before: Floats,
    returns: Returns,
) -> None:
    """Note what each crop is made of. One that dies, or gives way to another, is returned whole."""
    for cell in cells(first, last):
        crop, lives = stand.crop[cell], stand.first_row[cell] > 0
        if grown.crop[cell] > 0 and grown.crop[cell] != crop:
            _shed(grown, returns, cell, 0.0)
        if not (lives or grown.crop[cell] > 0):
            continue
        taken = taken_up[cell] - taken_before[cell]
        lacking = max(traits.nitrogen_need[crop] * water.transpired[cell] - taken, 0.0)
        grown.nitrogen[cell] += taken + traits.fixation[crop] * lacking
        grown.crop[cell] = crop
        if not lives:
            _shed(grown, returns, cell, 0.0)
        elif from_biomass:
            grown.shoot[cell] = stand.biomass[cell]
        else:
            grown.shoot[cell] = _by_calendar(stand, traits, cell)


@kernel
def shed_harvested(
    day: int,
    first: int,
    last: int,
    grown: Grown,
    standing: Indices,
    traits: Traits,
    is_cover: Indices,
    returns: Returns,
) -> None:
    """Just after the harvest, which takes nothing of a cover crop."""
    for cell in cells(first, last):
        crop = int(grown.crop[cell])
        if crop > 0 and standing[cell] == 0:
            _shed(grown, returns, cell, 0.0 if is_cover[crop] else traits.harvest_index[crop])
