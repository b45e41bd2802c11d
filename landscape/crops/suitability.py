"""Whether a variety suits the weather that it is given."""

from datetime import date

import numpy as np

from ...hydrology.climate.air import Air
from ...hydrology.compiler import Floats
from ...inputs.crops import Crop


def misfit(crop: Crop, air: Air) -> str | None:
    """A warning if an annual grain, sown on its usual day, seldom gets halfway through filling.

    Each station is judged alone, and the warning gives the worst.
    """
    if crop.perennial or crop.harvested_part != "grain":
        return None
    (days, stations), sums = air.tmin.shape, []
    for offset in range(0, days, 365):
        season = crop.season(date.fromordinal(air.first_day + offset))
        first, last = (day.toordinal() - air.first_day for day in (season.sowing, season.harvest))
        if first >= 0 and last < days:
            sums.append(_season_sums(crop, air.tmin[first : last + 1], air.tmax[first : last + 1]))
    if not sums:
        return None
    degree_days, chill_days = np.median(sums, axis=0).min(axis=1)
    weather = "this weather" if stations == 1 else f"the worst of {stations:,} weather stations"
    between = f"crops.{crop.name}: from {crop.sowing} to {crop.harvest} {weather} usually has"
    if chill_days < crop.vernalisation_days:
        return (
            f"{between} {chill_days:.0f} cold days, and it needs {crop.vernalisation_days:g} to "
            "flower and ripen. For a spring variety, set vernalisation_days = 0."
        )
    if degree_days < (crop.flowering_degree_days + crop.maturity_degree_days) / 2:
        return (
            f"{between} {degree_days:.0f} degree-days, and it needs {crop.maturity_degree_days:g} "
            "to ripen. Lengthen its season, or lower flowering_degree_days and "
            "maturity_degree_days."
        )
    return None


def _season_sums(crop: Crop, tmin: Floats, tmax: Floats) -> tuple[Floats, Floats]:
    """Each station's degree-days and cold days."""
    knots = (crop.base_temperature_c, crop.best_temperature_c, crop.top_temperature_c)
    warmth = np.interp([tmin, tmax], knots, (0, knots[1] - knots[0], 0)).mean(axis=0)
    chill = np.interp((tmin + tmax) / 2, (-4, 3, 10, 17), (0, 1, 1, 0))
    return warmth.sum(axis=0), chill.sum(axis=0)
