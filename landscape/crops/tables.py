"""Crops as tables of numbers, which is all that kernels know of them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...hydrology.compiler import Floats, Indices
from ...inputs.calendar import days_between
from ...inputs.crops import Crop, Crops

FIRST_ROOTS_M = 0.1


class Curves(NamedTuple):
    """A row for each day of each crop's season, from its start. Row 0 is land with no growth."""

    kcb: Floats
    roots: Floats
    cover: Floats  # of the ground, 0 to 1
    critical: Floats  # what a lack of water counts for: 1 around the peak
    senescent_days: Floats


class Traits(NamedTuple):
    """A row for each crop, in kg, m and days. Row 0 is fallow."""

    first_row: Indices
    rows: Indices
    perennial: Indices
    regrowth: Floats  # of drowned roots, beside the day's growth
    days_to_die: Floats
    potential_yield: Floats
    attainable: Floats
    drought_sensitivity: Floats
    nitrogen_response: Floats
    canopy_kcb: Floats
    initial_cover: Floats
    cover_growth: Floats
    cover_decay: Floats
    senescence: Floats
    water_productivity: Floats
    harvest_index: Floats
    nitrogen_need: Floats
    fixation: Floats


@lru_cache(maxsize=256)
def _shape(days: tuple[int, ...], kcb: tuple[float, float, float]) -> Floats:
    """Kcb after FAO-56 (Allen et al. 1998): straight lines between the dates."""
    first, peak, last = kcb
    return np.interp(np.arange(days[-1] + 1), days, [first, 0.95 * peak, peak, 0.95 * peak, last])


def _curve(crop: Crop) -> Curves:
    dates = (crop.start, crop.full, crop.peak, crop.decline, crop.harvest)
    days = tuple(days_between(crop.start, day) for day in dates)
    age = np.arange(days[-1] + 1.0)
    if crop.perennial:
        constants = (crop.peak_kcb, crop.root_depth_m, 1, 1, 0)
        return Curves(*(np.full_like(age, constant) for constant in constants))
    kcb = _shape(days, (crop.first_kcb, crop.peak_kcb, crop.last_kcb))
    cover = np.clip((kcb - 0.15) / max(crop.peak_kcb - 0.15, 0.01), 0, 1)
    is_critical = np.abs(age - days[2]) <= crop.critical_days
    return Curves(
        kcb=kcb,
        roots=np.interp(age, [0, days[2]], [FIRST_ROOTS_M, crop.root_depth_m]),
        cover=cover,
        critical=np.where(is_critical, 1.0, crop.other_days_weight * cover),
        senescent_days=np.maximum(age - days[3], 0),
    )


def tabulate(crops: Crops) -> tuple[Curves, Traits]:
    bare = Curves(*np.zeros((len(Curves._fields), 1)))
    curves = [bare, *map(_curve, crops.sown)]
    rows = np.array([curve.kcb.size for curve in curves], np.int32)

    def trait(name: str, scale: float = 1.0) -> Floats:
        return scale * np.array([0.0, *(getattr(crop, name) for crop in crops.sown)])

    traits = Traits(
        first_row=(np.cumsum(rows) - rows).astype(np.int32),
        rows=rows,
        perennial=trait("perennial").astype(np.int32),
        regrowth=trait("perennial") * trait("root_depth_m") * trait("root_regrowth_share"),
        days_to_die=np.where(trait("perennial"), np.inf, trait("days_to_die")),
        potential_yield=trait("potential_yield_t_ha", 0.1),
        attainable=trait("attainable_share"),
        drought_sensitivity=trait("drought_sensitivity"),
        nitrogen_response=trait("nitrogen_response"),
        canopy_kcb=trait("canopy_kcb"),
        initial_cover=trait("initial_cover"),
        cover_growth=trait("cover_growth_m2_kg"),
        cover_decay=trait("cover_decay_per_day"),
        senescence=trait("senescence_per_day2"),
        water_productivity=trait("water_productivity_g_m2_day", 1e-3),
        harvest_index=trait("harvest_index"),
        nitrogen_need=trait("nitrogen_need_mg_l", 1e-3),
        fixation=trait("fixation_share"),
    )
    return Curves(*map(np.concatenate, zip(*curves, strict=True))), traits
