"""What costs yield beside the lack of water and nitrogen: wet ground, and the season's weather.

Each cause adds to a cell's `loss`, and its crop keeps exp(-loss) of its yield.
"""

from typing import NamedTuple

import numpy as np

from ...hydrology.columns.contract import Water
from ...hydrology.compiler import Floats, Indices, Record, cells, formula, kernel
from ...hydrology.rain import Forcing, station_of
from ...inputs.crops import Crop, Crops
from .sowing import FAR_AWAY, NEXT_HARVEST
from .stand import Stand

# A water table moves slowly, so looking at it on every third day is enough.
SAMPLE_DAYS = 3
# Roots need air in step with the crop's activity. A day counts in full at this ET0, m.
ACTIVE_ET0 = 0.004
# A crop can be harvested this long before its last day.
RIPE_DAYS = 30
ALL = 100.0  # a loss that leaves nothing
WET_DAY_M, WARM_NIGHT_C = 0.002, 10.0


class Harm(NamedTuple):
    loss: Floats
    mired_days: Floats  # in a row, on ground too wet for machines


class Seasons(NamedTuple):
    """The weather that crops feel. Arrays are [day, station]."""

    tmin: Floats
    tmax: Floats
    radiation: Floats  # MJ/m²


def feels_weather(needs: np.ndarray) -> bool:
    names = ("warmth", "light", "per_heat", "per_warm_night", "per_ripe_rain", "per_wet_day")
    return any(needs[name].any() for name in names)


def _needs(crop: Crop) -> dict[str, float]:
    return {
        "is_annual": not crop.perennial,
        "per_best_table": 1 / max(crop.best_table_m, 1e-9),
        "per_waterlogged_day": (crop.best_table_m > 0) / crop.waterlogging_days,
        "base": crop.base_temperature_c,
        "warmth": crop.warmth_degree_days,
        "light": crop.light_mj_m2,
        "heat": crop.heat_damage_c,
        "per_heat": crop.heat_loss_percent / 100,
        "per_warm_night": crop.warm_night_loss_percent / 100,
        "per_ripe_rain": crop.ripe_rain_loss_percent,  # a per cent for 10 mm is 1 for a metre
        "per_wet_day": crop.wet_day_loss_percent / 100,
    }


def tabulate_needs(crops: Crops) -> np.ndarray:
    """A record for each crop. That of fallow is all zeros."""
    rows = [_needs(crop) for crop in crops.sown]
    needs = np.zeros(len(rows) + 1, [(name, "f8") for name in rows[0]])
    needs[1:] = [tuple(row.values()) for row in rows]
    return needs


@kernel
def waterlog(
    day: int,
    first: int,
    last: int,
    harm: Harm,
    needs: np.ndarray,
    firm_depth: float,
    stand: Stand,
    water: Water,
    forcing: Forcing,
) -> None:
    """A stress-day index (Hiler 1969) of a table above the depths that Nosetto et al. (2009) found
    best. A crop is left in the field if no machine can reach it while it is ripe."""
    if day % SAMPLE_DAYS:
        return
    et0s = forcing.et0[day - forcing.first_day]
    for cell in cells(first, last):
        need, depth = needs[np.uint32(stand.crop[cell])], water.depth[cell]
        mired = (harm.mired_days[cell] + SAMPLE_DAYS) * (1.0 if depth < firm_depth else 0.0)
        harm.mired_days[cell] = mired
        excess = max(1.0 - depth * need["per_best_table"], 0.0)
        days = et0s[station_of(forcing.station, cell)] * (SAMPLE_DAYS / ACTIVE_ET0)
        loss = harm.loss[cell] + excess * excess * days * need["per_waterlogged_day"]
        is_left = (mired >= RIPE_DAYS) & (stand.harvest_day[cell] - day < SAMPLE_DAYS)
        loss += need["is_annual"] * (ALL if is_left else 0.0)
        harm.loss[cell] = loss * (1.0 if day - stand.sown_day[cell] >= SAMPLE_DAYS else 0.0)


@formula
def at_flowering(need: Record, tmax: float, rain: float) -> float:
    """The loss on one day. Heat sterilises flowers (Lobell et al. 2011), and rain blights a
    cereal's ears (Moschini and Fortugno 1996)."""
    blight = need["per_wet_day"] if rain >= WET_DAY_M else 0.0
    return need["per_heat"] * max(tmax - need["heat"], 0.0) + blight


@kernel
def _to_weather(
    need: Record,
    critical: Floats,
    stand: Stand,
    cell: int,
    seasons: Seasons,
    forcing: Forcing,
) -> float:
    """Grain fills in the second half of the degree-days, as fast as light allows (Monteith 1977).

    Warm nights hurry a winter cereal (García et al. 2015). A season that began before the run is
    judged by the part that the run has seen.
    """
    station, start = station_of(forcing.station, cell), stand.start_day[cell]
    days = range(max(start, forcing.first_day), stand.harvest_day[cell] + 1)
    loss = warmth = light = critical_days = 0.0
    for day in days:
        row = day - forcing.first_day
        tmin, tmax = seasons.tmin[row, station], seasons.tmax[row, station]
        rain = forcing.rain[row, station]
        warmth += max(0.5 * (tmin + tmax) - need["base"], 0.0)
        loss += need["per_ripe_rain"] * rain if stand.harvest_day[cell] - day < RIPE_DAYS else 0.0
        if critical[stand.first_row[cell] + int((day - start) * stand.pace[cell] + 0.5)] == 1.0:
            critical_days += 1.0
            light += seasons.radiation[row, station]
            haste = need["per_warm_night"] * max(tmin - WARM_NIGHT_C, 0.0)
            loss += at_flowering(need, tmax, rain) + haste
    share = 1.0
    if need["warmth"] > 0.0 and start >= forcing.first_day:
        share = min(2.0 * warmth / (need["warmth"] * stand.season_share[cell]) - 1.0, 1.0)
    if need["light"] > 0.0 and critical_days:
        share *= min(light / (critical_days * need["light"]), 1.0)
    return loss - np.log(share) if share > 0.0 else ALL


@kernel
def weigh_season(
    day: int,
    first: int,
    last: int,
    harm: Harm,
    needs: np.ndarray,
    critical: Floats,
    clock: Indices,
    stand: Stand,
    seasons: Seasons,
    forcing: Forcing,
) -> None:
    """Add what the weather cost each crop that keeps to the calendar, on its last day."""
    if day < clock[NEXT_HARVEST]:
        return
    known, losses = (-1, -1, -1, -1), (0.0, 0.0, 0.0, 0.0)
    for cell in range(first, last):
        if stand.first_row[cell] > 0 and stand.harvest_day[cell] == day:
            # Neighbours have few pairs of crop and first day, so the last four losses are kept.
            season = station_of(forcing.station, cell) * needs.size + stand.crop[cell]
            season = season * FAR_AWAY + stand.start_day[cell]
            if season not in known:
                loss = _to_weather(needs[stand.crop[cell]], critical, stand, cell, seasons, forcing)
                known = (season, known[0], known[1], known[2])
                losses = (loss, losses[0], losses[1], losses[2])
            harm.loss[cell] += losses[known.index(season)]
