"""The soil's temperature under each weather station, by conduction from the air's daily mean."""

import math
from typing import NamedTuple

import numpy as np

from ..compiler import Floats, formula, kernel
from .air import Air

YEARLY = 2 * math.pi / 365.25
# The yearly wave falls to 1/e of its size at this depth, m.
DAMPING_DEPTH = 2.2
# Node n lies at n² times this depth, m. Node 0 is the surface.
SPACING, NODES = 0.04, 18
# A shorter record cannot show the yearly wave.
LEAST_DAYS_TO_FIT = 240


class Heat(NamedTuple):
    temperature: Floats  # [station, node], °C
    step: Floats  # [node, node]: what each node makes of the others in a day
    scratch: Floats


def first_heat(air: Air) -> Heat:
    """Starts on the damped yearly wave (Carslaw and Jaeger 1959) that fits the first year."""
    depths = np.array([SPACING * node**2 for node in range(NODES)])
    means = 0.5 * (air.tmin[:365] + air.tmax[:365])
    if len(means) < LEAST_DAYS_TO_FIT:
        temperature = np.outer(means[:30].mean(axis=0), np.ones(NODES))
    else:
        angle = YEARLY * (np.arange(len(means)) + 0.5)
        waves = np.column_stack([np.ones_like(angle), np.cos(angle), np.sin(angle)])
        lag = depths / DAMPING_DEPTH
        below = [np.ones(NODES), np.exp(-lag) * np.cos(lag), -np.exp(-lag) * np.sin(lag)]
        temperature = np.linalg.lstsq(waves, means)[0].T @ np.array(below)
    return Heat(np.ascontiguousarray(temperature, float), _one_day(depths), np.zeros(NODES))


def _one_day(depths: Floats) -> Floats:
    """The exact step of Fourier's law between nodes, with no flow through the bottom."""
    from scipy.linalg import expm

    gaps = np.diff(depths)
    thickness = 0.5 * (gaps + np.append(gaps[1:], 0.0))
    conductance = 0.5 * YEARLY * DAMPING_DEPTH**2 / gaps
    rates = np.diag(conductance / thickness, -1)
    rates += np.diag(np.append(0.0, conductance[1:] / thickness[:-1]), 1)
    return np.ascontiguousarray(expm(rates - np.diag(rates.sum(axis=1))), float)


@kernel
def conduct(day: int, first: int, last: int, air: Air, heat: Heat) -> None:
    """A day of conduction (Fourier 1822) from a surface at the air's mean temperature."""
    row, before = day - air.first_day, heat.scratch
    for station in range(heat.temperature.shape[0]):
        for node in range(NODES):
            before[node] = heat.temperature[station, node]
        before[0] = 0.5 * (air.tmin[row, station] + air.tmax[row, station])
        for node in range(NODES):
            total = 0.0
            for other in range(NODES):
                total += heat.step[node, other] * before[other]
            heat.temperature[station, node] = total


@formula
def soil_temperature(heat: Heat, station: int, depth: float) -> float:
    """In °C, at a depth in metres."""
    place = min(math.sqrt(max(depth, 0.0) / SPACING), NODES - 1.0)
    node = min(int(place), NODES - 2)
    above, below = heat.temperature[station, node], heat.temperature[station, node + 1]
    return above + (below - above) * (place * place - node * node) / (2 * node + 1)
