"""Drawing daily weather.

Each quantity has a random stream of its own and no day depends on a later one, so a longer run
begins with the weather of a shorter one.
"""

from datetime import date
from functools import cache

import numpy as np

from ..days import Flags, Floats, months_from, slots
from .climate import SHARES, Climate

_STREAMS = ("wet", "depth", "wetness", "departures", "years")
_WEATHER = 0x57454154  # keeps these streams apart from others that start from the same seed


def stream(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed % 2**128, _WEATHER, _STREAMS.index(purpose)])


def draw_poisson_rain(count: int, seed: int, events_per_day: float, event_mm: float) -> Floats:
    """Daily sums of Poisson events with exponential depths (Pelak et al. 2017), in mm."""
    events = stream(seed, "wet").poisson(events_per_day, count)
    return stream(seed, "depth").gamma(events, event_mm)


def draw(climate: Climate, start: date, count: int, seed: int) -> dict[str, Floats]:
    """Rain from a two-state chain, and the other variables given rain (Richardson 1981).

    Slow lognormal factors on rain and ET0 add the variance between years that daily draws lack.
    """
    months, _ = months_from(start, count)
    month = months % 12
    wet = _wet_days(climate, month, stream(seed, "wet").random(count))
    # One interpolation serves all months: month m's shares lie from 2m to 2m + 1.
    knots = (2 * np.arange(12)[:, None] + SHARES).ravel()
    share = stream(seed, "depth").random(np.count_nonzero(wet))
    rain = np.zeros(count)
    rain[wet] = np.interp(2 * month[wet] + share, knots, climate.depths_mm.ravel())
    wetness, demand = _slow_factors(climate, int(months[-1] - months[0]) + 1, seed)
    values = {"rain": rain * wetness[months - months[0]]}

    slot = slots(start, count)
    shocks = stream(seed, "departures").standard_normal((count, len(climate.variables))).T
    seasons = _smooth_year() @ climate.mean
    wetter = wet - climate.wet_share[month]
    for index, name in enumerate(climate.variables):
        mixed = np.sum(climate.mixing[index, :, None] * shocks, axis=0)
        departure = climate.deviation[month, index] * _autoregression(mixed, climate.memory[index])
        by_rain = wetter * climate.wet_excess[month, index]
        mean = seasons[slot, index] + by_rain
        if name != "tmean":
            # Kept between zero and the record's highest, and cut on both sides to keep the mean.
            mean = np.maximum(mean, 0)
            room = np.clip(climate.reach[month, index] - by_rain, 0, mean)
            departure = np.clip(departure, -room, room)
        values[name] = mean + departure
    values["et0"] *= demand[months - months[0]]
    if "tmean" in values:
        middle, half = values.pop("tmean"), values.pop("trange") / 2
        values |= {"tmin": middle - half, "tmax": middle + half}
    return values


def _slow_factors(climate: Climate, count: int, seed: int) -> tuple[Floats, Floats]:
    """For each month, what rain and ET0 are multiplied by. Both have a mean of 1."""
    memory, link = climate.wetness_memory, climate.demand_link
    shocks = stream(seed, "wetness").standard_normal((count, 2))
    shocks[1:] *= np.sqrt(1 - memory**2)
    wetness, other = _autoregression(shocks, memory).T

    def factor(normal: Floats, variance: float) -> Floats:
        return np.exp(np.sqrt(variance) * normal - variance / 2)

    demand = link * wetness + np.sqrt(1 - link**2) * other
    return factor(wetness, climate.wetness_variance), factor(demand, climate.demand_variance)


def _wet_days(climate: Climate, month: np.ndarray, chance: Floats) -> Flags:
    # A low draw is wet and a high one dry whatever came before; between, yesterday repeats.
    wet = chance < climate.wet_after_dry[month]
    settled = wet | (chance >= climate.wet_after_wet[month])
    wet[0] = chance[0] < climate.wet_share[month[0]]
    return wet[np.maximum.accumulate(np.where(settled, np.arange(len(wet)), 0))]


def _autoregression(shocks: Floats, memory: float) -> Floats:
    """x[t] = memory x[t - 1] + shocks[t], by doubling the reach of each pass."""
    values, reach = shocks.copy(), 1
    while abs(memory) ** reach > 1e-6:
        values[reach:] += memory**reach * values[:-reach]
        reach *= 2
    return values


@cache
def _smooth_year() -> Floats:
    """[slot, month] Turns monthly means into an unbroken daily curve with the same means."""
    month = months_from(date(2000, 1, 1), 366)[0] % 12
    member = (month == np.arange(12)[:, None]) / np.bincount(month)[:, None]
    middles = member @ np.arange(366)
    hats = np.array([np.interp(np.arange(366), middles, row, period=366) for row in np.eye(12)]).T
    return hats @ np.linalg.inv(member @ hats)
