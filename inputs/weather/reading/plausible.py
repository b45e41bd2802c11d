"""Telling units from values where a file states none, and doubting those it states."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..days import Floats
from .units import Unit, unit_named

_LEAST_WET_DAYS = 15


@dataclass(frozen=True)
class Verdict:
    unit: Unit | None
    """None if it cannot be told, and the variable is left out."""
    doubt: str = ""
    """Why the user should look: a clause that follows the column's name."""


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def temperature_scale(low: Floats, high: Floats) -> str:
    """What daily lows and highs look like: "C", "F", "K" or "0.1 C"."""
    both = _known(np.concatenate([low, high]))
    ranges = _known(high - low)
    spread = float(np.median(np.abs(ranges))) if ranges.size else 0.0
    coldest, hottest = np.percentile(both, [2, 95])
    if coldest > 200 and hottest < 335 and spread < 30 and (spread > 0 or not _whole(both)):
        return "K"
    if hottest > 125 or coldest < -75 or (spread > 40 and _whole(both)):
        return "0.1 C"
    return "F" if hottest > 52 else "C"


def rain_scale(rain: Floats) -> str:
    """What daily rain looks like: "mm", "inch", "m", "mm/s" or "0.1 mm"."""
    wet = rain[rain > 0]
    if len(wet) < 3 or len(np.unique(wet)) < 3:
        return "mm"
    typical = (wet**2).sum() / wet.sum()  # the size of the days that bring most of the rain
    if typical < 0.0015:
        return "mm/s"
    if typical < 0.08:
        return "m"
    if len(wet) < _LEAST_WET_DAYS:
        return "mm"
    if typical < 2.5:
        return "inch"
    tenths = _whole(wet) and (
        wet.mean() > 30 or (len(_known(rain)) > 300 and np.nanmean(rain) > 11)
    )
    return "0.1 mm" if tenths else "mm"


def judge_rain(where: str, rain: Floats, unit: Unit | None, temperatures: str | None) -> Verdict:
    """`temperatures` is their unit's name, if the file leaves that unstated too."""
    if unit is not None:
        looks = rain_scale(rain * unit.scale)
        if looks == "mm":
            return Verdict(unit)
        size = "large" if looks == "0.1 mm" else "small"
        hint = f", like {_NAMES[looks]}" if unit.scale == 1 else ""
        return Verdict(unit, f"was read in {unit.name}, but its values are very {size}{hint}")
    looks, wet = rain_scale(rain), rain[rain > 0]
    if temperatures == "tenths of °C" and _whole(wet):
        return _told("rain", "0.1 mm")
    if (temperatures, looks) in (("°F", "inch"), ("K", "m"), ("K", "mm/s")):
        return _told("rain", looks)
    if temperatures == "°F" and wet.size and wet.max() < 12:
        looks = "inch"
    if looks == "mm":
        slight = len(wet) >= 3 and wet.max() < 3
        doubt = "states no unit and was read in mm, though so little could be inches"
        return Verdict(unit_named("rain", "mm"), doubt if slight else "")
    raise InputError(
        f"{where} states no unit, and its values (the largest is {wet.max():g}) look more like "
        f'{_NAMES[looks]} than mm. Set weather.units = {{ rain = "{looks}" }} or '
        '{ rain = "mm" }, or put the unit in the heading.'
    )


_NAMES = {
    "inch": "inches",
    "m": "metres",
    "mm/s": "kg/m² a second",
    "0.1 mm": "tenths of a millimetre",
}


def judge_et0(where: str, et0: Floats, unit: Unit | None, rain_unit: Unit | None) -> Verdict:
    known = np.abs(_known(et0))
    high = float(np.percentile(known, 90))
    # A winter's ET0 in mm is as small as a summer's in inches, so only a year can tell them.
    least = 0.7 if len(known) > 300 else 0.0

    def fits(unit: Unit, least: float) -> bool:
        return high == 0 or least <= high * unit.scale <= 20

    if unit is not None:
        if high * unit.scale > 30:
            raise InputError(
                f"{where} reaches {high:g} {unit.name} a day, which ET0 cannot. Set its true unit, "
                'as in weather.units = { et0 = "0.1 mm" }.'
            )
        small = "" if fits(unit, least) else f"was read in {unit.name}, but its values are unusual"
        return Verdict(unit, small)
    if rain_unit and rain_unit.scale != 1 and fits(rain_unit, 0.3):
        return Verdict(rain_unit, f"states no unit, and was read in {rain_unit.name} like the rain")
    if fits(millimetres := unit_named("et0", "mm"), max(least, 0.02)):
        return Verdict(millimetres)
    raise InputError(
        f"{where} states no unit, and its values (up to {known.max():g} a day) are not ET0 in mm. "
        'Set weather.units = { et0 = "inch" }, or "m", "0.1 mm" or "mm"; or leave it out with '
        'weather.columns = { et0 = "" }.'
    )


def judge_temperature(where: str, low: Floats, high: Floats, unit: Unit | None) -> Verdict:
    if unit is None:
        looks = temperature_scale(low, high)
        if looks != "C":
            return _told("tmean", looks)
        hot = np.nanmean(high) > 38 or np.nanmean(low) > 28
        doubt = "states no unit and was read in °C, though such heat could be a winter in °F"
        return Verdict(unit_named("tmean", "C"), doubt if hot else "")
    converted = [values * unit.scale + unit.offset for values in (low, high)]
    if temperature_scale(*converted) == "C":
        return Verdict(unit)
    looks = temperature_scale(low, high)
    raise InputError(
        f"{where} should be in {unit.name}, but its values ({np.nanmin(low):g} to "
        f"{np.nanmax(high):g}) look like {unit_named('tmean', looks).name}. Correct the heading, "
        f'or set weather.units = {{ temperature = "{looks}" }}.'
    )


# The unit that a variable is in when a high value of it (the 95th percentile) lies in a range.
_BY_HIGH_VALUE = {
    "humidity": ((0.1, 1.05, "fraction"), (10, 110, "%")),
    "sunshine": ((0, 24, "h"), (250, 1440, "min"), (5000, 86400, "s")),
    "vapour_pressure": ((0.1, 4.5, "kPa"), (6, 50, "hPa"), (300, 5000, "Pa")),
    "radiation": (
        (10.5, 45, "MJ/m2"),
        (120, 420, "W/m2"),
        (1200, 3800, "J/cm2"),
        (11_000, 45_000, "kJ/m2"),
        (5e6, 4.5e7, "J/m2"),
    ),
}
_STANDARD = ("%", "h", "kPa", "MJ/m2")


def judge_other(quantity: str, values: Floats, wind_height_m: float | None) -> Verdict:
    """The unit of a variable that only refines ET0, where the file states none."""
    known = _known(values)
    if quantity == "wind":
        return _unstated_wind(float(known.mean()), wind_height_m)
    high = float(np.percentile(known, 95))
    if quantity == "radiation" and high <= 10.5 and len(known) < 200:
        return _told(quantity, "MJ/m2")  # a winter's; checked later against the latitude
    for least, most, name in _BY_HIGH_VALUE[quantity]:
        if least <= high <= most:
            standard = name in _STANDARD
            return Verdict(unit_named(quantity, name)) if standard else _told(quantity, name)
    return Verdict(None, "was left out, since it states no unit and its values do not tell it")


def judge_wind(wind: Floats, unit: Unit) -> Verdict:
    """Some programs write m/s into DSSAT's column for km a day."""
    mean = float(np.nanmean(wind))
    if unit.name == "km/day" and 0.3 < mean < 10:
        return Verdict(unit_named("wind", "m/s"), "is too low for km/day, and was read in m/s")
    return Verdict(unit)


def _unstated_wind(mean: float, height_m: float | None) -> Verdict:
    if mean <= (4.5 if height_m == 2 else 6):
        return Verdict(unit_named("wind", "m/s"))
    if 7 <= mean <= 30:
        return _told("wind", "km/h")
    if 70 <= mean <= 700:
        return _told("wind", "km/day")
    return Verdict(None, f"was left out, since it states no unit and a mean of {mean:.1f} fits two")


def _told(variable: str, name: str) -> Verdict:
    unit = unit_named(variable, name)
    return Verdict(unit, f"states no unit, and was read in {unit.name} to judge by its values")
