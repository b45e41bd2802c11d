"""What reaches the layers from the air, from farmers and from crops, and how tillage mixes it."""

import math
from typing import NamedTuple

from ....hydrology.compiler import TINY, Floats, cells, kernel
from ....hydrology.ledger import Book
from ....hydrology.solutes.solute import Solute
from ...crops.nutrition import Returns, empty
from ...units import CARBON_SHARE
from .nitrate import give
from .stores import (
    EXUDATES,
    MANURE,
    POOLS,
    RESIDUE,
    SPREAD,
    STANDING,
    SURFACE_POOLS,
    TURNED,
    Pools,
    Profile,
)
from .wetness import overlap

DEPOSITED_AMMONIUM = 0.5  # the rest is nitrate
ROOT_THINNING = 3.0  # their density falls by the factor e in a third of a metre
LEAST_ROOT_DEPTH = 0.3


class Doses(NamedTuple):
    """Mineral nitrogen for each cell."""

    deposition: Floats  # each day
    fertiliser: Floats  # today's, until it is in the soil
    ammonium_share: Floats  # of that
    layer: Floats  # in which it is placed


@kernel
def add_mineral(
    day: int,
    first: int,
    last: int,
    pools: Pools,
    profile: Profile,
    solute: Solute,
    doses: Doses,
    book: Book,
) -> None:
    """Deposition, and the fertiliser that farmers have just given."""
    deposited = 0.0
    for cell in cells(first, last):
        fallen, dose = doses.deposition[cell], doses.fertiliser[cell]
        pools.ammonium[cell, 0] += DEPOSITED_AMMONIUM * fallen
        give(pools, solute, cell, 0, profile.wetness[cell, 0], (1.0 - DEPOSITED_AMMONIUM) * fallen)
        deposited += fallen
        if dose > 0.0:
            layer, ammonium = int(doses.layer[cell]), doses.ammonium_share[cell] * dose
            pools.ammonium[cell, layer] += ammonium
            give(pools, solute, cell, layer, profile.wetness[cell, layer], dose - ammonium)
            doses.fertiliser[cell] = 0.0
    book.deposition += deposited


@kernel
def _blend(amounts: Floats, profile: Profile, cell: int, share: float, buried: float) -> None:
    """Lift a share of the ploughed soil, and spread it, with what is buried, by the soil's mass."""
    lifted, mass, ground = buried, TINY, profile.ground[cell]
    for layer in range(ground.size):
        lifted += share * ground[layer].ploughed * amounts[layer]
        mass += ground[layer].ploughed * ground[layer].mass
    for layer in range(ground.size):
        left = amounts[layer] * max(1.0 - share * ground[layer].ploughed, 0.0)
        amounts[layer] = left + lifted * ground[layer].ploughed * ground[layer].mass / mass


@kernel
def _turn(soil: Floats, surface: Floats, profile: Profile, cell: int, share: float) -> None:
    for pool in range(POOLS):
        buried = 0.0
        for source in range(SURFACE_POOLS):
            if pool == (MANURE if source == SPREAD else RESIDUE):
                buried += share * surface[source]
                surface[source] *= 1.0 - share
        _blend(soil[:, pool], profile, cell, share, buried)


@kernel
def mix_tilled(
    day: int,
    first: int,
    last: int,
    pools: Pools,
    profile: Profile,
    history: Floats,
    tilled: Floats,
) -> None:
    """Yesterday's pass buries its share of what lies on the ground, and blends every pool."""
    for cell in cells(first, last):
        share = tilled[cell]
        if share <= 0.0:
            continue
        _turn(pools.carbon[cell], pools.surface_carbon[cell], profile, cell, share)
        _turn(pools.nitrogen[cell], pools.surface_nitrogen[cell], profile, cell, share)
        _blend(pools.ammonium[cell], profile, cell, share, 0.0)
        if pools.nitrate.size:
            _blend(pools.nitrate[cell], profile, cell, share, 0.0)
        if history.size:
            history[cell, 0, TURNED] += share


@kernel
def take_returns(
    day: int,
    first: int,
    last: int,
    pools: Pools,
    profile: Profile,
    solute: Solute,
    returns: Returns,
    straw_left: Floats,
    root_depth: Floats,
    book: Book,
) -> None:
    """Shoots stand on the ground, unless the farmer takes them. The rest goes where roots were."""
    faces = profile.faces
    for cell in cells(first, last):
        shoot, shoot_nitrogen = CARBON_SHARE * returns.shoot[cell], returns.shoot_nitrogen[cell]
        left = straw_left[cell]
        pools.surface_carbon[cell, STANDING] += left * shoot
        pools.surface_nitrogen[cell, STANDING] += left * shoot_nitrogen
        book.removed_carbon += (1.0 - left) * shoot
        book.removed_nitrogen += (1.0 - left) * shoot_nitrogen
        roots, exudates = CARBON_SHARE * returns.roots[cell], CARBON_SHARE * returns.exudates[cell]
        roots_nitrogen, exuded = returns.roots_nitrogen[cell], returns.exudates_nitrogen[cell]
        book.returned_carbon += left * shoot + roots + exudates
        book.returned_nitrogen += left * shoot_nitrogen + roots_nitrogen + exuded
        if roots + exudates + roots_nitrogen + exuded > 0.0:
            ground, soil = profile.ground[cell], 0.0
            for layer in range(ground.size):
                soil += ground[layer].thickness
            reach = min(max(root_depth[cell], LEAST_ROOT_DEPTH), soil)
            whole, above = -math.expm1(-ROOT_THINNING * reach), 0.0
            for layer in range(ground.size):
                if overlap(faces[layer], faces[layer + 1], 0.0, reach) <= 0.0:
                    break
                below = -math.expm1(-ROOT_THINNING * min(faces[layer + 1], reach)) / whole
                share, above = below - above, below
                pools.carbon[cell, layer, RESIDUE] += share * roots
                pools.nitrogen[cell, layer, RESIDUE] += share * roots_nitrogen
                pools.carbon[cell, layer, EXUDATES] += share * exudates
                pools.nitrogen[cell, layer, EXUDATES] += share * exuded
        if returns.nitrate[cell] > 0.0:
            give(pools, solute, cell, 0, profile.wetness[cell, 0], returns.nitrate[cell])
            book.returned_nitrate += returns.nitrate[cell]
        empty(returns, cell)
        straw_left[cell] = 1.0
