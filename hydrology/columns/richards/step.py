"""One backward-Euler step of the mixed form (Celia et al. 1990), by Newton's method.

Within a slice the head is taken as hydrostatic. A slice holds the integral of the water over that
profile, and the flow through a face is the drop in Kirchhoff's potential between the heads that
its two slices give it. So a soil at rest is exact on any grid, every flow rises with the head
behind it and falls with the head before it, and the solver never needs the slope of the
conductivity, which is infinite at saturation. Flows are positive downwards.
"""

from typing import Any, NamedTuple

import numpy as np

from ...compiling import TINY, Floats, cells, kernel
from .curves import OVEN_DRY, look_up

# The water that the heads imply may differ from the stored water by this much in a day's step, m.
TOLERANCE = 1e-5
MOST_ITERATIONS = 30
CLOSED, FREE, HELD = range(3)

# The slices of the column that is being solved. Water is in metres above the residual.
SLICE = np.dtype(
    [("material", "i8")]
    + [
        (name, "f8")
        for name in (
            "half",  # of its thickness
            "nearness",  # 1 over the distance to the middle of the slice above
            "water",
            "head",
            "old_head",
            "roots",  # its share of them
            "demand",  # m/day, were it moist
            "most_moist",  # the limit on Feddes' dry-side factor in this step
            "uptake",
            "implied",  # the water that its head implies
            "slope",  # of that water and of the uptake, with head
            "flow",  # through its top
            "by_above",  # the slope of that flow with the head above
            "by_own",  # and with its own, negated
            "residual",
            "factor",
            "change",
        )
    ]
)
Slices = Any


class Step(NamedTuple):
    """What a column is given for one step. Heads are negative in unsaturated soil."""

    days: float
    supply: float  # pond and rain less potential evaporation, m
    deepest_pond: float
    driest_head: float
    stress_head: float
    wilting_head: float
    bottom: int


@kernel
def _surface(
    top: Any, table: Floats, step: Step, potential: float, conductivity: float
) -> tuple[float, float]:
    """The flow that the weather asks for, as far as the soil can take or give it."""
    _, _, saturated, most = look_up(table, top.material, 0.0)
    nearness, asked = 1.0 / top.half, step.supply / step.days
    unponded = (saturated - potential) * nearness
    if unponded < asked:
        damping = 1.0 / (1.0 + most * nearness * step.days)
        under_pond = (unponded + most * nearness * step.supply) * damping
        under_deepest = unponded + most * nearness * step.deepest_pond
        if under_deepest < under_pond:
            return under_deepest, conductivity * nearness
        return under_pond, conductivity * nearness * damping
    if asked < 0.0:
        driest = (look_up(table, top.material, step.driest_head)[2] - potential) * nearness
        if driest > 0.0:
            return 0.0, 0.0
        if driest > asked:
            return driest, conductivity * nearness
    return asked, 0.0


@kernel
def _join_layers(above: Any, below: Any, table: Floats) -> None:
    """Two materials conduct in series, each by its mean over the two heads at their face."""
    upper, lower = above.head + above.half, below.head - below.half
    drop = upper - lower
    resistance = by_above = by_own = 0.0
    for side in (above, below):
        _, _, high, at_upper = look_up(table, side.material, upper)
        _, _, low, at_lower = look_up(table, side.material, lower)
        is_level = abs(drop) < 1e-7 * (1.0 + abs(upper))
        inverse = 1.0 / max(at_upper if is_level else (high - low) / drop, 1e-100)
        resistance += side.half * inverse
        by_above += side.half * at_upper * inverse * inverse
        by_own += side.half * at_lower * inverse * inverse
    conductance = 1.0 / resistance
    below.flow = drop * conductance
    below.by_above = by_above * conductance * conductance
    below.by_own = by_own * conductance * conductance


@kernel
def _evaluate(slices: Slices, count: int, table: Floats, step: Step) -> None:
    """Water, flows, uptake (Feddes et al. 1978) and their slopes, at the present heads."""
    per_head = 1.0 / (step.stress_head - step.wilting_head)
    potential = conductivity = high = at_top = 0.0
    for place in cells(0, count):
        own = slices[place]
        from_above, conductivity_above = potential, conductivity
        less, water_at_top, high, at_top = look_up(table, own.material, own.head - own.half)
        more, water, potential, conductivity = look_up(table, own.material, own.head + own.half)
        own.implied = more - less
        own.flow = (from_above - high) * own.nearness
        own.by_above, own.by_own = conductivity_above * own.nearness, at_top * own.nearness
        moist = (own.head - step.wilting_head) * per_head
        own.uptake = own.demand * min(max(moist, 0.0), own.most_moist)
        is_stressed = (moist > 0.0) & (moist < own.most_moist)
        own.slope = max(water - water_at_top, 0.0)
        own.slope += step.days * own.demand * per_head if is_stressed else 0.0
        if place == 0:
            own.flow, own.by_own = _surface(own, table, step, high, at_top)
        elif own.material != slices[place - np.uint64(1)].material:
            _join_layers(slices[place - np.uint64(1)], own, table)
    last, floor = slices[count - 1], slices[count]
    per_metre = 0.5 / last.half if step.bottom == FREE else 0.0
    floor.flow = max(potential - high, 0.0) * per_metre
    floor.by_above, floor.by_own = max(conductivity - at_top, 0.0) * per_metre, 0.0
    if step.bottom == HELD:
        floor.flow = last.flow - last.uptake - (last.implied - last.water) / step.days


@kernel
def _misfit(slices: Slices, count: int, days: float) -> tuple[float, bool]:
    """The sum of the residuals, and whether each is small beside the water of its slice."""
    total, is_small = 0.0, True
    for place in cells(0, count):
        own = slices[place]
        gain = own.flow - slices[place + np.uint64(1)].flow - own.uptake
        own.residual = own.water + days * gain - own.implied
        total += abs(own.residual)
        is_small &= abs(own.residual) < 0.2 * own.implied + 1e-9
    return total, is_small


@kernel
def _newton(slices: Slices, count: int, days: float) -> float:
    """Solve for the changes in head (Thomas 1949). Returns the share of them that is safe."""
    factor = change = 0.0
    for place in cells(0, count):
        own, below = slices[place], slices[place + np.uint64(1)]
        # The excess keeps a saturated column with no fixed head from being singular.
        diagonal = own.slope + (1.0 + 1e-11) * days * (own.by_own + below.by_above) + TINY
        lower = days * own.by_above
        inverse = 1.0 / (diagonal - lower * factor)
        own.factor = factor = days * below.by_own * inverse
        own.change = change = (own.residual + lower * change) * inverse
    share, change = 1.0, 0.0
    for back in range(count):
        own = slices[np.uint64(count - 1 - back)]
        own.change = change = own.change + own.factor * change
        # Saturated soil shows no storage until it drains, so its fall is overestimated.
        room = own.head - own.half
        if room > -0.01 and -change * share > room + 0.2:
            share = (room + 0.2) / -change
    return share


@kernel
def _move(slices: Slices, count: int, share: float) -> None:
    """Dry soil moves in the inverse of its suction, in which its water is more nearly linear."""
    for place in cells(0, count):
        own = slices[place]
        change = share * own.change
        scale = 0.2 - own.head
        if scale > 0.3:
            change = max(change, -0.7 * scale)
            change *= scale / (scale + change)
        own.head = min(max(own.head + change, OVEN_DRY), max(own.head, 0.0) + 2.0)


@kernel
def solve_step(
    slices: Slices, count: int, deepest: int, table: Floats, step: Step
) -> tuple[int, int, float]:
    """Find the heads at the end of a step. The slices past `count` are saturated and at rest.

    Returns the new count, the iterations, and the residual, which is negative on failure.
    """
    tolerance = TOLERANCE * max(step.days, 0.01)
    before, share = np.inf, 0.0
    for iteration in range(MOST_ITERATIONS):
        while step.bottom == CLOSED and count < deepest:
            last, below = slices[count - 1], slices[count]
            if last.head + last.half >= 0.0:
                break
            below.head = below.factor = last.head + last.half + below.half
            below.change = 0.0
            count += 1
        _evaluate(slices, count, table, step)
        residual, is_small = _misfit(slices, count, step.days)
        if iteration and residual < tolerance and is_small:
            return count, iteration, residual
        free = count - 1 if step.bottom == HELD else count
        if iteration > 3 and residual > before and share > 0.05:
            share *= 0.4
            for place in cells(0, free):
                slices[place].head = slices[place].factor
        else:
            before, share = residual, _newton(slices, free, step.days)
            # The factors are spent, and keep the heads to fall back on.
            for place in cells(0, free):
                slices[place].factor = slices[place].head
        _move(slices, free, share)
    return count, MOST_ITERATIONS, -1.0
