"""A seasonal forecast of stated skill. It alone knows the rain that is to come."""

import numpy as np

from ...hydrology.compiler import Floats
from ..view import LandscapeView

FORECAST_STREAM = 10


def rain_by_season(view: LandscapeView) -> dict[int, float]:
    """In m, of each crop year that the run has whole."""
    site, years, rain = view.site, view.site.crops.years, view.rain_mm
    seasons = range(years.season_of(site.start), years.season_of(site.end) + 1)
    spans = {s: [(years.first_day(s + n) - site.start).days for n in (0, 1)] for s in seasons}
    whole = {s: span for s, span in spans.items() if span[0] >= 0 and span[1] <= site.days}
    return {season: 1e-3 * float(rain[slice(*span)].sum()) for season, span in whole.items()}


def expected_anomaly(view: LandscapeView, season: int, skill: Floats) -> Floats:
    """Of a crop year's rain, in standard deviations, for forecasts of each skill.

    The signal is the truth and a noise, mixed to have that correlation with it. Trusting it that
    far is the best linear estimate.
    """
    if not skill.any() or season not in (rain := rain_by_season(view)):
        return np.zeros(skill.size)
    totals = np.array(list(rain.values()))
    truth = (rain[season] - totals.mean()) / max(totals.std(), 1e-9)
    noise = np.random.default_rng([view.site.scenario.seed, FORECAST_STREAM, season]).normal()
    return skill * (skill * truth + np.sqrt(1 - skill**2) * noise)
