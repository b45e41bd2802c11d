"""What each kind of reading is called, the units it comes in, and the values it can take."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ..tables import plain_name

# Stands for a flow, in m³ a day, that has yet to be spread over its catchment.
VOLUMES = {"m3/s": 86_400.0, "l/s": 86.4, "m3/h": 24.0, "m3/day": 1.0, "cfs": 2446.575}
KPA_M = 0.101972


class Quantity(NamedTuple):
    unit: str
    """That in which it is compared."""
    factors: Mapping[str, float]
    possible: tuple[float, float]
    names: tuple[str, ...]
    guesses: tuple[tuple[str, float], ...] = ()
    """Where no unit is stated: the first of these whose limit most readings lie under."""


_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_SHARES = {"m3/m3": 1.0, "fraction": 1.0, "%": 0.01}
_AS_SHARE = (("fraction", 1.5), ("%", 150.0))


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


QUANTITIES = {
    "depth": Quantity(
        "m",
        _LENGTHS,
        (-10, 500),
        _names(
            "water_table_depth depth_to_water profundidad_napa profundidad_de_napa napa "
            "nivel_freatico freatica lencol dtw wtd depth profundidad profundidade prof nivel"
        ),
        (("m", 30.0), ("cm", 3000.0)),
    ),
    "head": Quantity(
        "m",
        _LENGTHS,
        (-500, 9000),
        _names("head heads cota carga stijghoogte gwl water_level level nivel"),
        (("m", 9000.0),),
    ),
    "moisture": Quantity(
        "m³/m³",
        _SHARES,
        (0, 1),
        _names("soil_moisture water_content humedad_suelo moisture vwc swc theta humedad umidade"),
        _AS_SHARE,
    ),
    "saturation": Quantity(
        "", _SHARES, (0, 1.05), _names("root_saturation saturation saturacion saturacao"), _AS_SHARE
    ),
    "suction": Quantity(
        "pF",
        _LENGTHS
        | {"kPa": KPA_M, "cbar": KPA_M, "hPa": KPA_M / 10, "mbar": KPA_M / 10}
        | {"bar": 100 * KPA_M, "MPa": 1000 * KPA_M, "pF": 1.0},
        (-10, 1e5),
        _names("suction succion succao tension matric_potential potencial potential pressure pf"),
    ),
    "discharge": Quantity(
        "mm/day",
        {"mm/day": 1.0, "mm/h": 24.0} | VOLUMES,
        (0, 2000),
        _names("discharge streamflow caudal vazao outflow flow runoff afvoer abfluss q"),
    ),
    "yield": Quantity(
        "t/ha",
        {"t/ha": 1.0, "kg/ha": 1e-3, "qq/ha": 0.1, "g/m2": 0.01},
        (0, 500),
        _names("yield rendimiento rinde rendimento produtividade hwam"),
        (("t/ha", 20.0), ("", 300.0), ("kg/ha", 200_000.0)),
    ),
}

_SPELLINGS = {
    "m": "metre metres meter meters metro metros msnm masl mnap mbgl mbgs",
    "cm": "centimetres centimeters centimetros cms",
    "ft": "foot feet pies",
    "in": "inch inches",
    "%": "pct percent vol% %vol porcentaje",
    "m3/m3": "cm3cm3 vv",
    "mm/day": "mm mmd mmdia",
    "mm/h": "mmhr mmhour mmhora",
    "m3/s": "cumecs m3seg",
    "m3/day": "m3d m3dia",
    "l/s": "lps lseg",
    "cfs": "ft3s",
    "t/ha": "tnha tonha tonsha tonnesha txha tnxha",
    "kg/ha": "kgxha kgsha",
    "qq/ha": "qq qha qqxha dtha",
}


def _squeezed(text: str) -> str:
    words = plain_name(re.sub(r"[-−⁻][13¹³]|\^", "", text).replace("%", " pct ")).split("_")
    return "".join(word for word in words if word not in ("per", "por"))


def unit_named(text: str, quantity: Quantity) -> str | None:
    """The key of `quantity.factors` that a text stands for, if any."""
    wanted = _squeezed(text)
    for unit in quantity.factors:
        if wanted in map(_squeezed, (unit, *_SPELLINGS.get(unit, "").split())):
            return unit
    return None


def unit_in_heading(heading: str, quantity: Quantity) -> str | None:
    """From its last words, as in depth_cm or rendimiento_kgxha."""
    words = plain_name(heading.replace("%", " pct ")).split("_")
    tails = (" ".join(words[first:]) for first in range(len(words)))
    return next(filter(None, (unit_named(tail, quantity) for tail in tails)), None)
