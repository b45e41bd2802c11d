"""The loops by which planners value their choices. Money is for a hectare.

Utility is the certainty equivalent of Pratt (1964), and the years ahead are added by the recursion
of Bellman (1957), on the depth to water.
"""

from typing import NamedTuple

import numpy as np

from ...hydrology.compiler import Floats, builder, formula

# Beliefs are held at these depths, in m, with straight lines between.
DEPTHS = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0])
# What a table says of a choice at a depth. The last is the sales that a metre more of rain adds.
SALES, COST, PREMIUM, RISE, PER_RAIN = range(5)
# A water table forgets what grew on it longer ago than this.
YEARS_AHEAD = 5
RAINFED, WATERED = range(2)


class Outlook(NamedTuple):
    table: np.ndarray  # [planner, depth, choice, what]
    is_open: np.ndarray  # [planner, choice]
    is_watered: np.ndarray  # by choice
    is_pasture: np.ndarray  # by choice
    ahead: np.ndarray  # [planner, with a well, years, depth]: the most that those years can give
    discount: float
    pasture_cost: float  # to establish it
    instalments: Floats  # the yearly share of that cost, by the years over which it is spread


class Ground(NamedTuple):
    """Each has an entry for each cell that is to be chosen for."""

    planner: np.ndarray
    depth: np.ndarray
    years: np.ndarray  # that its planner looks ahead
    has_well: np.ndarray
    kept: np.ndarray  # the share of the sales that is not rent
    is_pasture: np.ndarray
    lot: np.ndarray  # a trial if below 1


@formula
def _between(depth: float) -> tuple[int, float]:
    lower = 0
    while lower < DEPTHS.size - 2 and depth >= DEPTHS[lower + 1]:
        lower += 1
    part = (depth - DEPTHS[lower]) / (DEPTHS[lower + 1] - DEPTHS[lower])
    return lower, min(max(part, 0.0), 1.0)


@formula
def _later(ahead: np.ndarray, planner: int, well: int, years: int, depth: float) -> float:
    lower, part = _between(depth)
    shallow, deep = ahead[planner, well, years, lower], ahead[planner, well, years, lower + 1]
    return shallow + part * (deep - shallow)


@formula
def _read(
    table: np.ndarray, planner: int, lower: int, part: float, choice: int, what: int
) -> float:
    shallow = table[planner, lower, choice, what]
    return shallow + part * (table[planner, lower + 1, choice, what] - shallow)


@builder
def look_ahead(outlook: Outlook, horizon: np.ndarray, best: np.ndarray) -> None:
    """Fill `outlook.ahead`, and `best` with one year's choice: [planner, with a well, depth]."""
    table, ahead = outlook.table, outlook.ahead
    for planner in range(table.shape[0]):
        entry = outlook.pasture_cost * outlook.instalments[horizon[planner]]
        for well in range(ahead.shape[1]):
            for years in range(1, YEARS_AHEAD + 1):
                for node in range(DEPTHS.size):
                    most = -np.inf
                    for choice in range(table.shape[2]):
                        if (
                            not outlook.is_open[planner, choice]
                            or outlook.is_watered[choice] > well
                        ):
                            continue
                        own = table[planner, node, choice]
                        later = _later(ahead, planner, well, years - 1, DEPTHS[node] - own[RISE])
                        value = own[SALES] - own[COST] - own[PREMIUM] + outlook.discount * later
                        value -= entry * outlook.is_pasture[choice]
                        if value > most:
                            most = value
                            if years == 1:
                                best[planner, well, node] = choice
                    ahead[planner, well, years, node] = most


@builder
def choose(
    outlook: Outlook, ground: Ground, more_rain: Floats, thrift: Floats, spread: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's choice, whether it is a trial, its outlay, and its gain over sowing nothing.

    By planner, `more_rain` is what the forecast adds and `thrift` the price put on spending. A
    trial takes another choice by the logit of Luce (1959), with `spread` as its scale.
    """
    table, count, choices = outlook.table, ground.depth.size, outlook.table.shape[2]
    chosen, is_trial = np.zeros(count, np.int8), np.zeros(count, np.bool_)
    outlay, gain = np.zeros(count, np.float32), np.zeros(count, np.float32)
    value, spent, odds = np.zeros(choices), np.zeros(choices), np.zeros(choices)
    for cell in range(count):
        planner, depth, well = ground.planner[cell], ground.depth[cell], int(ground.has_well[cell])
        (lower, part), years, kept = _between(depth), ground.years[cell], ground.kept[cell]
        best = 0
        for choice in range(choices):
            value[choice] = -np.inf
            if not outlook.is_open[planner, choice] or outlook.is_watered[choice] > well:
                continue
            sales = _read(table, planner, lower, part, choice, SALES)
            sales += more_rain[planner] * _read(table, planner, lower, part, choice, PER_RAIN)
            cost = _read(table, planner, lower, part, choice, COST)
            premium = kept**2 * _read(table, planner, lower, part, choice, PREMIUM)
            then = depth - _read(table, planner, lower, part, choice, RISE)
            later = _later(outlook.ahead, planner, well, min(years, YEARS_AHEAD) - 1, then)
            entry = outlook.pasture_cost * (
                outlook.is_pasture[choice] and not ground.is_pasture[cell]
            )
            spent[choice] = max(cost, 0.0) + entry
            value[choice] = kept * max(sales, 0.0) - cost - premium + outlook.discount * later
            value[choice] -= entry * outlook.instalments[years]
            # Thrift chooses among what pays. It leaves no land idle.
            if choice and value[choice] > value[0]:
                lead = value[choice] - value[best] - thrift[planner] * (spent[choice] - spent[best])
                best = choice if best == 0 or lead > 0 else best
        if ground.lot[cell] < 1 and not (ground.is_pasture[cell] and outlook.is_pasture[best]):
            total = 0.0
            for choice in range(1, choices):
                # Nobody establishes a pasture that is not expected to pay.
                if choice != best and not outlook.is_pasture[choice]:
                    total += np.exp(min((value[choice] - value[best]) / spread, 0.0))
                odds[choice] = total
            if total > 0:
                best = 1 + np.searchsorted(odds[1:], ground.lot[cell] * total, side="right")
                is_trial[cell] = True
        chosen[cell], outlay[cell], gain[cell] = best, spent[best], value[best] - value[0]
    return chosen, is_trial, outlay, gain
