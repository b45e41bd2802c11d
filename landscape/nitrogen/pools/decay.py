"""The decay of one layer's organic matter, after Cycles (Shi et al. 2023)."""

import math

from ....hydrology.compiler import TINY, Floats, Record, formula, kernel
from ...units import CARBON_SHARE, PPM
from . import rates
from .stores import (
    DECAYABLE,
    FED_CARBON,
    FED_NITROGEN,
    FORMABLE,
    FRESH_POOLS,
    HUMUS,
    LITTER,
    MICROBES,
    STANDING,
    Pools,
)

# Less than this decays at once. Traces would become denormal numbers, which are slow.
TRACE = 1e-12

Three = tuple[float, float, float]


@formula
def _share(carbon: float, nitrogen: float, rate: float) -> float:
    return min(rate, 1.0) if carbon + nitrogen > TRACE else 1.0


@formula
def _need(carbon: float, nitrogen: float, kept: float, hungry: float) -> float:
    """The nitrogen that microbes would take up if all of a pool decayed."""
    return kept * carbon * rates.microbial_nitrogen(carbon, nitrogen, hungry)


@kernel
def _survey(carbon: Floats, nitrogen: Floats, rate: Three, kept: Three, hungry: float) -> Three:
    """Of three fresh pools: the carbon that would decay, be kept, and the nitrogen lacking."""
    decayed = retained = lacking = 0.0
    for pool in range(FRESH_POOLS):
        c, n = carbon[pool], nitrogen[pool]
        if c + n > 0.0:
            share = _share(c, n, rate[pool])
            decayed += share * c
            retained += share * c * kept[pool]
            lacking += share * max(_need(c, n, kept[pool], hungry) - n, 0.0)
    return decayed, retained, lacking


@kernel
def _consume(
    carbon: Floats, nitrogen: Floats, rate: Three, kept: Three, hungry: float, fed: float
) -> tuple[float, float, float, float, float]:
    """Carbon respired and kept, and nitrogen kept, released and tied up."""
    respired = retained = built = released = tied = 0.0
    for pool in range(FRESH_POOLS):
        c, n = carbon[pool], nitrogen[pool]
        if c + n > 0.0:
            need = _need(c, n, kept[pool], hungry)
            share = _share(c, n, rate[pool]) * (fed if need > n else 1.0)
            carbon[pool], nitrogen[pool] = c * (1.0 - share), n * (1.0 - share)
            respired += share * c * (1.0 - kept[pool])
            retained += share * c * kept[pool]
            built += share * need
            released += share * max(n - need, 0.0)
            tied += share * max(need - n, 0.0)
    return respired, retained, built, released, tied


@formula
def _surface_rates(carbon: Floats, pace: float) -> Three:
    standing = rates.contact(rates.STANDING_SHADE / CARBON_SHARE * carbon[STANDING])
    flat = rates.contact(rates.FLAT_SHADE / CARBON_SHARE * carbon[LITTER])
    usual = rates.RESIDUE_RATE * pace
    return usual * standing, usual * flat, rates.MANURE_RATE * pace


@kernel
def decompose(
    pools: Pools,
    history: Floats,
    cell: int,
    layer: int,
    ground: Record,
    pace: float,
    stirred: float,
    mineral: float,
) -> Three:
    """Returns the carbon respired, and the nitrogen mineralised and immobilised.

    What lies on the ground decays with the first layer. Pools that need more nitrogen than they
    hold share the `mineral` that there is.
    """
    carbon, nitrogen = pools.carbon[cell, layer], pools.nitrogen[cell, layer]
    above, above_nitrogen = pools.surface_carbon[cell], pools.surface_nitrogen[cell]
    humus, humus_nitrogen = carbon[HUMUS], nitrogen[HUMUS]
    saturation = humus / ground.capacity
    free = rates.unsaturated(saturation)
    room, hungry = math.sqrt(free), rates.hunger(PPM * mineral / ground.mass)
    kept = (room * ground.keeps_residue, room * ground.keeps_exudates, room * ground.keeps_manure)
    rate = (rates.RESIDUE_RATE * pace, rates.EXUDATE_RATE * pace, rates.MANURE_RATE * pace)
    kept_above, rate_above = (kept[0], kept[0], kept[2]), rate

    decayed, retained, lacking = _survey(carbon, nitrogen, rate, kept, hungry)
    if layer == 0:
        rate_above = _surface_rates(above, pace)
        more = _survey(above, above_nitrogen, rate_above, kept_above, hungry)
        decayed, retained, lacking = decayed + more[0], retained + more[1], lacking + more[2]
    passed = max(kept[0], retained / max(decayed, TINY), rates.LEAST_KEPT)
    decayable = rates.HUMUS_RATE * pace * (1.0 + ground.stirring * stirred)
    slow = decayable * rates.unprotected(saturation) / (1.0 - passed * passed)
    dying = min(slow * (1.0 / rates.MICROBIAL_SHARE - 1.0) / passed, 1.0)
    need = _need(humus, humus_nitrogen, passed, hungry)
    lacking += slow * max(need - humus_nitrogen, 0.0)
    fed = mineral / lacking if lacking > mineral else 1.0

    respired, retained, built, released, tied = _consume(carbon, nitrogen, rate, kept, hungry, fed)
    if layer == 0:
        rest = _consume(above, above_nitrogen, rate_above, kept_above, hungry, fed)
        respired, retained, built = respired + rest[0], retained + rest[1], built + rest[2]
        released, tied = released + rest[3], tied + rest[4]
    slow *= fed if need > humus_nitrogen else 1.0
    dead, dead_nitrogen = dying * carbon[MICROBES], dying * nitrogen[MICROBES]
    carbon[HUMUS] += passed * dead - slow * humus
    nitrogen[HUMUS] += passed * dead_nitrogen - slow * humus_nitrogen
    carbon[MICROBES] += retained + passed * slow * humus - dead
    nitrogen[MICROBES] += built + slow * need - dead_nitrogen
    respired += (1.0 - passed) * (dead + slow * humus)
    released += (1.0 - passed) * dead_nitrogen + slow * max(humus_nitrogen - need, 0.0)
    tied += slow * max(need - humus_nitrogen, 0.0)

    if history.size:
        history[cell, layer, FORMABLE] += passed * retained / max(free, 1e-6)
        history[cell, layer, DECAYABLE] += decayable
        history[cell, layer, FED_CARBON] += passed * dead
        history[cell, layer, FED_NITROGEN] += passed * dead_nitrogen
    return respired, released, tied
