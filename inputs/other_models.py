"""Warnings for keys that only another crop or nitrogen model would read."""

from collections.abc import Iterator

from .crops import Crops
from .scenario import Scenario
from .scenario.idealised import idealised_defaults
from .scenario.sections.crops import CropSettings

# A key's line in the reference starts with the model that it is for.
_MODEL_OF_KEY = {
    key: (field.description or "").partition(":")[0].strip("`")
    for key, field in CropSettings.model_fields.items()
}
THERMAL_KEYS = {key for key, model in _MODEL_OF_KEY.items() if model == "thermal"}
NOT_THERMAL_KEYS = {
    key for key, model in _MODEL_OF_KEY.items() if model in ("calendar", "canopy", "leaf_area")
} | {"first_kcb", "peak_kcb", "last_kcb", "critical_days", "nitrogen_need_mg_l"}
NOT_THERMAL_KEYS |= {"warmth_degree_days", "light_mj_m2", "ripe_rain_loss_percent"}
# A new crop must have these in every model.
_REQUIRED = {"peak_kcb", "potential_yield_t_ha"}
_CROP_MODELS_THAT_READ = {
    "crops.evaporation_coefficient": ("canopy",),
    "crops.bare_kc": ("leaf_area",),
    "crops.light_extinction": ("leaf_area",),
    "crops.interception_mm": ("leaf_area",),
    "nitrogen.daily_uptake_share": ("calendar", "leaf_area", "rates"),
}


def keys_of_other_models(scenario: Scenario, crops: Crops) -> list[str]:
    model = scenario.crops.model
    idle = [
        key
        for key, readers in _CROP_MODELS_THAT_READ.items()
        if model not in readers and _is_changed(scenario, key)
    ]
    warnings = [f'{key} has no effect with crops.model = "{model}".' for key in idle]
    return [*warnings, *_of_crops(scenario, crops), *_of_pools(scenario)]


def _is_changed(scenario: Scenario, key: str) -> bool:
    """A scenario that a run has written sets every key, so that alone says nothing."""
    table_name, name = key.split(".")
    table = getattr(scenario, table_name)
    usual = type(table).model_fields[name].default
    return getattr(table, name) not in (usual, idealised_defaults(table_name).get(name, usual))


def _of_crops(scenario: Scenario, crops: Crops) -> Iterator[str]:
    model = scenario.crops.model
    for name, table in scenario.crops.changes.items():
        given = set(table.model_dump(exclude_none=True))
        idle = given & (NOT_THERMAL_KEYS if model == "thermal" else THERMAL_KEYS)
        if model == "thermal" and name in crops.made_anew:
            idle -= _REQUIRED
            if not given & THERMAL_KEYS:
                kind = "hay grass" if table.perennial else "small grain"
                yield (
                    f"crops.{name} grows as a generic {kind}, since thermal crops do not use "
                    "potential_yield_t_ha or peak_kcb. Give its own degree-days and "
                    'radiation_use_g_mj, or take them from another crop with like = "maize".'
                )
        for key in sorted(idle):
            yield f'crops.{name}.{key} has no effect with crops.model = "{model}".'


def _of_pools(scenario: Scenario) -> Iterator[str]:
    if scenario.nitrogen.model != "pools":
        return
    if _is_changed(scenario, "residue.decay_days"):
        yield 'residue.decay_days has no effect with nitrogen.model = "pools".'
    top_m = scenario.nitrogen.grid_m[0]
    depths = {farmer.fertiliser.depth_m for farmer in scenario.farmer_tables}
    for depth in sorted(depth for depth in depths if 0 < depth < top_m):
        yield (
            f"fertiliser.depth_m = {depth:g} is within the top layer of {top_m:g} m, so it loses "
            "as much ammonia as on the surface. Place it deeper, or start nitrogen.grid_m with "
            f"{depth:g}."
        )
