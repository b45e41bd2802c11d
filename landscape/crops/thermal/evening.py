"""Frost, ripening, cutting and harvest."""

import numpy as np

from ....hydrology.compiler import TINY, Floats, Indices, Record, cells, formula, kernel
from ....hydrology.ledger import Book
from ....hydrology.rain import Forcing, station_of
from ..harm import ALL, at_flowering
from ..nutrition import Returns
from ..sowing import FAR_AWAY, NEXT_HARVEST, Outcomes, bring_in
from ..stand import Stand
from ..tables import Traits
from .kinds import CUTS, GRAIN, NOTHING, SHOOT, T_HA
from .plants import (
    Plants,
    Sky,
    barest,
    kind_of,
    shed_roots,
    shed_shoot,
    start_season,
    thin,
    youngest,
)

# Flowers and grain stand no harder frost than this, however hardy the leaves were in winter.
FLOWER_FROST_C = -2.0
LEAST_CUT = 0.5 * T_HA
# The number of grains is set between these shares of the way from flowering to maturity.
SETTING_FROM, SETTING_TO = -0.3, 0.5
# Grains abort once a crop gets less than this share of the water that it asks for.
WILTING_SHARE = 0.7


@formula
def harvest_index(kind: Record, shoot: float, filled: float) -> float:
    """From the share of the shoot that grew after flowering (Kemanian et al. 2007)."""
    gap = kind["most_index"] - kind["least_index"]
    index = kind["most_index"] - gap * np.exp(-kind["index_rate"] * filled / max(shoot, TINY))
    return index if filled > 0.0 else 0.0


@formula
def grain_nitrogen_share(index: float) -> float:
    return index ** (1.0 - 2.0 * index * (1.0 - index))


@formula
def frozen_share(kind: Record, tmin: float, snow_cover: float) -> float:
    cold = min(max((kind["frost"] - tmin) / (kind["frost"] - kind["deadly_frost"]), 0.0), 0.99)
    return (cold * (1.0 - snow_cover)) ** 3


@formula
def _cut_share(kind: Record, shoot: float) -> float:
    spare = shoot - kind["density"] * kind["stubble"]
    return min(spare / shoot, kind["cut_share"]) if spare > 0.0 else 0.0


@formula
def _reap(plants: Plants, book: Book, cell: int, share: float, nitrogen_share: float) -> None:
    matter, nitrogen = share * plants.shoot[cell], nitrogen_share * plants.shoot_nitrogen[cell]
    left = plants.shoot_nitrogen[cell] - nitrogen
    thin(plants, cell, share)
    plants.shoot_nitrogen[cell] = left
    plants.reaped[cell] += matter
    book.harvest += matter
    book.n_harvest += nitrogen


@formula
def _set_back(plants: Plants, kind: Record, cell: int, left: float) -> None:
    plants.canopy[cell] = max(left * plants.canopy[cell], barest(kind))
    plants.free_canopy[cell] = max(left * plants.free_canopy[cell], barest(kind))
    younger = kind["emergence"] + left * (plants.degree_days[cell] - kind["emergence"])
    plants.degree_days[cell] = max(younger, youngest(kind))


@formula
def _end_season(
    plants: Plants, kind: Record, part: float, loss: float, returns: Returns, book: Book, cell: int
) -> None:
    """Take the harvest. The rest of the shoot dies, and all of an annual's roots."""
    share = nitrogen_share = 0.0
    if part == GRAIN:
        share = harvest_index(kind, plants.shoot[cell], plants.filled[cell])
        share *= np.exp(-loss) if loss < ALL else 0.0
        nitrogen_share = grain_nitrogen_share(share)
        free = plants.free_shoot[cell]
        plants.made[cell] = share * plants.shoot[cell]
        plants.free_made[cell] = free * harvest_index(kind, free, plants.free_filled[cell])
    elif part != NOTHING:
        share = nitrogen_share = _cut_share(kind, plants.shoot[cell])
    _reap(plants, book, cell, share, nitrogen_share)
    shed_shoot(plants, returns, book, cell, 1.0)
    shed_roots(plants, returns, book, cell, kind["cut_share"] if kind["perennial"] else 1.0)
    plants.is_growing[cell] = 0


@kernel
def set_grain(
    day: int,
    first: int,
    last: int,
    plants: Plants,
    kinds: np.ndarray,
    needs: np.ndarray,
    sky: Sky,
    forcing: Forcing,
    loss: Floats,
) -> None:
    """Drought (Denmead and Shaw 1960) and weather around flowering abort grains for good."""
    row = day - forcing.first_day
    for cell in cells(first, last):
        crop, station = plants.crop[cell], station_of(forcing.station, cell)
        kind = kind_of(kinds, crop)
        if plants.is_growing[cell] and kind["part"] == GRAIN:
            filling = kind["maturity"] - kind["flowering"]
            stage = (plants.degree_days[cell] - kind["flowering"]) / filling
            if SETTING_FROM <= stage < SETTING_TO:
                thirst = max(1.0 - plants.watered[cell] / WILTING_SHARE, 0.0)
                tmax, rain = sky.tmax[row, station], forcing.rain[row, station]
                weather = at_flowering(needs[crop], tmax, rain)
                loss[cell] += weather + kind["per_thirst"] * thirst


@kernel
def tend(
    day: int,
    first: int,
    last: int,
    plants: Plants,
    kinds: np.ndarray,
    stand: Stand,
    sky: Sky,
    forcing: Forcing,
    snow_cover: Floats,
    is_left: Indices,
    loss: Floats,
    returns: Returns,
    book: Book,
) -> None:
    """Cold, cuts and ripeness after Cycles (Shi et al. 2023). `is_left` flags cover crops.

    A ripe annual stands until its harvest day. A perennial that is not cut again and again ends
    its season in the same way, and rests until midwinter.
    """
    row = day - forcing.first_day
    for cell in cells(first, last):
        crop = plants.crop[cell]
        if crop == 0 or stand.first_row[cell] == 0:
            continue
        kind, is_due = kind_of(kinds, crop), day >= stand.harvest_day[cell]
        part = NOTHING if is_left[crop] else kind["part"]
        is_perennial, age = kind["perennial"] > 0.0, plants.degree_days[cell]
        is_hay = is_perennial and part == CUTS
        is_new_year = is_perennial and not is_hay and sky.is_midwinter[row] > 0
        ends = False
        if plants.is_growing[cell] and age > kind["emergence"]:
            tmin = sky.tmin[row, station_of(forcing.station, cell)]
            ends = age >= kind["maturity"] or is_new_year
            if age > kind["flowering"] and not is_hay:
                ends |= tmin < max(kind["frost"], FLOWER_FROST_C)
                ends |= is_due and (part == GRAIN or part == SHOOT)  # noqa: SIM109
            share = _cut_share(kind, plants.shoot[cell]) if part == CUTS and not ends else 0.0
            is_ready = age >= kind["cut_age"] or plants.shoot[cell] >= kind["cut_mass"]
            left = 1.0
            if is_ready and share * plants.shoot[cell] >= kind["density"] * LEAST_CUT:
                _reap(plants, book, cell, share, share)
                shed_roots(plants, returns, book, cell, share)
                left = 1.0 - share**0.75
            elif tmin < kind["frost"] and not ends:
                share = frozen_share(kind, tmin, snow_cover[cell])
                shed_shoot(plants, returns, book, cell, share)
                # An annual's canopy spreads only once, so it could never make good such a loss.
                left = 1.0 - share if is_perennial else 1.0
            if left < 1.0:
                _set_back(plants, kind, cell, left)
        if ends if is_perennial else is_due:
            _end_season(plants, kind, part, loss[cell], returns, book, cell)
        elif ends:
            plants.is_growing[cell] = 0
        if is_new_year or (is_hay and ends):
            start_season(plants, kind, cell)


@kernel
def gather(
    day: int,
    first: int,
    last: int,
    clock: Indices,
    plants: Plants,
    kinds: np.ndarray,
    stand: Stand,
    traits: Traits,
    field: Indices,
    outcomes: Outcomes,
    harvested: Floats,
) -> None:
    """Record what each crop gave. An annual is lost if it drowned, or made nothing."""
    if day < clock[NEXT_HARVEST]:
        return
    next_day = FAR_AWAY
    for cell in range(first, last):
        crop = stand.crop[cell]
        if crop == 0:
            continue
        if day < stand.harvest_day[cell]:
            next_day = min(next_day, stand.harvest_day[cell])
            continue
        made, reaped = plants.made[cell], plants.reaped[cell]
        lost = stand.first_row[cell] == 0 or (made <= 0.0 and not traits.perennial[crop])
        relative = (
            0.0 if lost and reaped <= 0.0 else min(made / max(plants.free_made[cell], TINY), 1.0)
        )
        harvested[cell] += reaped
        has_yield = kind_of(kinds, crop)["part"] != NOTHING
        bring_in(stand, traits, outcomes, field[cell], cell, reaped, relative, lost, has_yield)
    clock[NEXT_HARVEST] = next_day
