"""The other units in which soil data come, and the values that no real soil has."""

import re
from typing import Any

from .errors import InputError

_SHARE = {"%": 0.01, "g/kg": 1e-3, "dg/kg": 1e-4, "g/100g": 0.01}
_SHARE |= dict.fromkeys(("g/g", "kg/kg", "m3/m3", "cm3/cm3"), 1)
# By the end of a key: what one of each unit is in the key's own. The likeliest slip comes first.
_UNITS = {
    "density_kg_m3": {"g/cm3": 1000, "cg/cm3": 10, "kg/dm3": 1000, "kg/m3": 1}
    | {"t/m3": 1000, "mg/m3": 1000},
    "_percent": {unit: 100 * share for unit, share in _SHARE.items()},
    "porosity|_pores|_water|_saturation": _SHARE,
    "alpha_per_m": {"1/cm": 100, "1/m": 1},
    "_m_day": {"cm/d": 0.01, "mm/d": 1e-3, "mm/h": 0.024, "cm/h": 0.24, "m/d": 1, "m/h": 24}
    | {"m/s": 86_400, "cm/s": 864, "um/s": 0.0864, "ft/d": 0.3048, "in/h": 0.6096},
    "_ds_m": {"us/cm": 1e-3, "ms/m": 0.01, "ms/cm": 1, "ds/m": 1, "s/m": 10},
    "_mmol_kg": {"cmol/kg": 10, "meq/100g": 10, "mmol/kg": 1},
    "_m": {"cm": 0.01, "mm": 1e-3, "dm": 0.1, "ft": 0.3048, "in": 0.0254, "m": 1}
    | {"us_ft": 1200 / 3937, "inches": 0.0254},
    "ph": {"phx10": 0.1, "ph": 1},
}
_SPELT = {"phx10": "tenths", "us/cm": "µS/cm", "ms/m": "mS/m", "s/m": "S/m"}
# Organic matter and minerals each fill their own volume (Adams 1973). These densities of the two,
# in kg/m³, are set well beyond those of the loosest and the most compacted farmland.
_LOOSEST, _DENSEST = (60, 700), (400, 2650)
_CARBON_IN_ORGANIC_MATTER = 0.58


def _units_of(key: str) -> dict[str, float]:
    return next((units for end, units in _UNITS.items() if re.search(f"({end})$", key)), {})


def factor_from(stated: str, key: str, file: object) -> float:
    """What takes a file's values to the key's unit. A label that is no unit changes nothing."""
    unit = stated.lower().translate(str.maketrans("³µμ*", "3uux", "^")).strip()
    unit = re.sub(r"[ .]([a-z]+)-(?:1|(3))$", r"/\1\2", unit).replace(" ", "")  # as in "g cm-3"
    for other, usual in (("day", "d"), ("hour", "h"), ("hr", "h"), ("percent", "%"), ("(c)", "")):
        unit = unit.replace(other, usual)
    if (units := _units_of(key)) and "/" in unit and unit not in (*units, "n/a"):
        raise InputError(
            f"{key}: {file} says that it is in '{stated}'. Convert it to one of "
            f"{', '.join(units)}, and give its band that unit."
        )
    return units.get(unit, 1.0)


def likely_unit(key: str, value: float, low: float, high: float) -> str:
    """A sentence on the units that would bring a value within its limits, if there are any."""
    fits: dict[float, str] = {}
    for unit, factor in _units_of(key).items():
        if value > 0 and factor != 1 and low <= value * factor <= high:
            fits.setdefault(value * factor, _SPELT.get(unit, unit))
    guesses = [f"in {unit}, it is {right:g}" for right, unit in fits.items()][:2]
    return f" If {value:g} is {'; if '.join(guesses)}." if guesses else ""


def check_carbon_and_density(
    carbon_percent: Any, density_kg_m3: Any, carbon_key: str, density_key: str
) -> None:
    """Peat is light and mineral soil is poor in carbon, so each number limits the other."""
    import numpy as np

    carbon, density = map(np.ravel, np.broadcast_arrays(carbon_percent, density_kg_m3))
    organic = np.minimum(0.01 * carbon / _CARBON_IN_ORGANIC_MATTER, 1)
    least, most = (1 / (organic / a + (1 - organic) / b) for a, b in (_LOOSEST, _DENSEST))
    for cell in np.flatnonzero((density < least) | (density > most))[:1]:
        cure = (
            f"If {density_key} is in cg/cm3, as in SoilGrids, multiply it by 10. For peat, give "
            f"{carbon_key} too."
            if density[cell] < least[cell]
            else f"If {carbon_key} is in g/kg, divide it by 10, or by 100 if in SoilGrids' dg/kg. "
            f"For peat, give {density_key} too."
        )
        raise InputError(
            f"No real soil has {carbon[cell]:.3g} % of organic carbon at a bulk density of "
            f"{density[cell]:.0f} kg/m3: it would weigh {least[cell]:.0f} to {most[cell]:.0f}. "
            + cure
        )
