"""The numbers of each `thermal` crop, as a record for kernels."""

import numpy as np

from ....inputs.crops import Crop, Crops
from ...units import T_HA_PER_KG_M2

PARTS = ("grain", "shoot", "cuts", "nothing")
GRAIN, SHOOT, CUTS, NOTHING = range(4)
T_HA = 1 / T_HA_PER_KG_M2
SEASON_DAYS = 150


def _numbers(crop: Crop) -> dict[str, float]:
    # What farms do not attain is grain that is not set, or else shoot that does not grow.
    of_grain = crop.attainable_share if crop.harvested_part == "grain" else 1.0
    of_shoot = crop.attainable_share / of_grain
    return {
        "perennial": crop.perennial,
        "part": PARTS.index(crop.harvested_part),
        "emergence": crop.emergence_degree_days,
        "flowering": crop.flowering_degree_days,
        "maturity": crop.maturity_degree_days,
        "span": crop.maturity_degree_days - crop.emergence_degree_days,
        "base": crop.base_temperature_c,
        "best": crop.best_temperature_c,
        "top": crop.top_temperature_c,
        "chill": crop.vernalisation_days,
        "density": crop.stand_density,
        "root_depth": crop.root_depth_m,
        "regrowth": crop.root_regrowth_share * crop.root_depth_m,
        "kc": crop.full_cover_kc,
        "most_transpiration": 1e-3 * crop.max_transpiration_mm_day,
        "shut": crop.no_transpiration_c,
        "open": crop.full_transpiration_c,
        "per_light": 1e-3 * crop.radiation_use_g_mj * of_shoot,
        "per_water": crop.transpiration_use_g_kg * of_shoot,
        "first_shoot": crop.first_shoot_share,
        "last_shoot": crop.last_shoot_share,
        "least_index": crop.min_harvest_index * of_grain,
        "most_index": crop.max_harvest_index * of_grain,
        "per_best_table": 1 / max(crop.best_table_m, 1e-9),
        "waterlogging": (crop.best_table_m > 0) * SEASON_DAYS / crop.waterlogging_days,
        "per_thirst": crop.dry_day_loss_percent / 100,
        "index_rate": crop.harvest_index_rate,
        "frost": crop.cold_damage_c,
        "deadly_frost": crop.cold_kill_c,
        "richest": crop.max_nitrogen_share,
        "dilution": crop.nitrogen_dilution,
        "dilutes_from": T_HA * crop.dilution_from_t_ha,
        "fixation": crop.fixation_share,
        "cut_mass": T_HA * crop.cut_at_t_ha,
        "cut_age": crop.cut_at_maturity_share * crop.maturity_degree_days,
        "cut_share": crop.max_cut_share,
        "stubble": T_HA * crop.stubble_t_ha,
    }


def tabulate_kinds(crops: Crops) -> np.ndarray:
    """A record for each crop. That of fallow is all zeros."""
    rows = [_numbers(crop) for crop in crops.sown]
    kinds = np.zeros(len(rows) + 1, [(name, "f8") for name in rows[0]])
    kinds[1:] = [tuple(row.values()) for row in rows]
    return kinds
