"""One backward-Euler step of the mixed form (Celia et al. 1990), by Newton's method.

Within a slice the head is taken as hydrostatic. A slice holds the integral of the water over that
profile, and the flow through a face is the drop in Kirchhoff's potential between the heads that
its two slices give it. So a soil at rest is exact on any grid, every flow rises with the head
behind it and falls with the head before it, and the solver never needs the slope of the
conductivity, which is infinite at saturation. Flows are positive downwards.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...compiler import TINY, Floats, cells, formula, kernel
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
            "full",  # its water at saturation
            "unmoving",  # the residual water itself
            "water",
            "head",
            "old_head",
            "roots",  # its share of them
            "demand",  # m/day, were it moist
            "most_moist",  # the limit on Feddes' dry-side factor in this step
            "uptake",
            "taken",  # by roots so far today
            "implied",  # the water that its head implies
            "capacity",  # the slope of that water with head
            "slope",  # the same, with that of the uptake
            "flow",  # through its top
            "by_above",  # the slope of that flow with the head above
            "by_own",  # and with its own, negated
            "residual",
            "factor",
            "last_head",  # before the iteration's change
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
    follows_on: bool  # the slices are as the last step left them


@kernel
def _surface(top: Any, table: Floats, step: Step) -> tuple[float, float]:
    """The flow that the weather asks for, as far as the soil can take or give it."""
    _, _, potential, conductivity = look_up(table, top.material, top.head)
    _, _, saturated, most = look_up(table, top.material, 0.0)
    nearness, asked = 1.0 / top.half, step.supply / step.days
    unponded = most + (saturated - potential) * nearness
    if unponded < asked:
        damping = 1.0 / (1.0 + most * nearness * step.days)
        under_pond = (unponded + most * nearness * step.supply) * damping
        under_deepest = unponded + most * nearness * step.deepest_pond
        if under_deepest < under_pond:
            return under_deepest, conductivity * nearness
        return under_pond, conductivity * nearness * damping
    if asked < 0.0:
        _, _, potential, conductivity = look_up(table, top.material, top.head - top.half)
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
def _keep_saturated_flow(above: Any, below: Any, table: Floats) -> None:
    """Saturated soil passes at least what gravity and its pressure drive (Green and Ampt 1911).

    A slice that drains at zero head is saturated throughout, and not only in its lower half. The
    limit fades out as the head falls by half a slice.
    """
    resistance = above.half / look_up(table, above.material, 0.0)[3]
    conductance = 1.0 / (resistance + below.half / look_up(table, below.material, 0.0)[3])
    distance = above.half + below.half
    steepness = distance / above.half if above.head < 0.0 else 1.0
    least = conductance * (distance + steepness * above.head - max(below.head, 0.0))
    if least > max(below.flow, 0.0):
        below.flow, below.by_above = least, conductance * steepness
        below.by_own = conductance if below.head > 0.0 else 0.0


@kernel
def _evaluate(slices: Slices, count: int, table: Floats, drains_freely: bool) -> None:
    """All that follows from the heads alone: water, flows within the soil, and their slopes."""
    potential = conductivity = high = at_top = 0.0
    for place in cells(0, count):
        own = slices[place]
        from_above, conductivity_above = potential, conductivity
        less, water_at_top, high, at_top = look_up(table, own.material, own.head - own.half)
        more, water, potential, conductivity = look_up(table, own.material, own.head + own.half)
        own.implied, own.capacity = more - less, max(water - water_at_top, 0.0)
        own.flow = (from_above - high) * own.nearness
        own.by_above, own.by_own = conductivity_above * own.nearness, at_top * own.nearness
        if place > 0:
            above = slices[place - np.uint64(1)]
            if own.material != above.material:
                _join_layers(above, own, table)
            if above.head > -above.half and own.head < own.half:
                _keep_saturated_flow(above, own, table)
    last, floor = slices[count - 1], slices[count]
    floor.flow = floor.by_above = floor.by_own = 0.0
    if drains_freely:
        floor.flow = max(potential - high, 0.0) * 0.5 / last.half
        floor.by_above = max(conductivity - at_top, 0.0) * 0.5 / last.half
        least = conductivity * min(1.0 + last.head / last.half, 1.0)
        if least > floor.flow:
            floor.flow, floor.by_above = least, conductivity / last.half if last.head < 0.0 else 0.0


@kernel
def _misfit(slices: Slices, count: int, table: Floats, step: Step) -> tuple[float, bool]:
    """Add the weather and uptake (Feddes et al. 1978), and balance each slice.

    Returns the sum of the residuals, and whether each is small beside the water of its slice.
    """
    slices[0].flow, slices[0].by_own = _surface(slices[0], table, step)
    per_head = 1.0 / (step.stress_head - step.wilting_head)
    total, is_small = 0.0, True
    for place in cells(0, count):
        own, below = slices[place], slices[place + np.uint64(1)]
        moist = (own.head - step.wilting_head) * per_head
        own.uptake = own.demand * min(max(moist, 0.0), own.most_moist)
        is_stressed = (moist > 0.0) & (moist < own.most_moist)
        own.slope = own.capacity + (step.days * own.demand * per_head if is_stressed else 0.0)
        if step.bottom == HELD and place + 1 == count:
            below.flow = own.flow - own.uptake - (own.implied - own.water) / step.days
        own.residual = own.water + step.days * (own.flow - below.flow - own.uptake) - own.implied
        total += abs(own.residual)
        is_small &= abs(own.residual) < 0.2 * own.implied + 1e-11
    return total, is_small


@kernel
def _newton(slices: Slices, count: int, days: float) -> float:
    """Solve for the changes in head (Thomas 1949). Returns the share of them that is safe."""
    pivot, upper, change = 1.0, 0.0, 0.0
    for place in cells(0, count):
        own, below = slices[place], slices[place + np.uint64(1)]
        # The excess keeps a saturated column with no fixed head from being singular.
        diagonal = own.slope + (1.0 + 1e-11) * days * (own.by_own + below.by_above) + TINY
        lower = days * own.by_above
        # Each pivot waits for the last, so no more than one division lies between them.
        pivot = diagonal - lower * upper / pivot
        inverse, upper = 1.0 / pivot, days * below.by_own
        own.factor = upper * inverse
        own.change = change = (own.residual + lower * change) * inverse
    share, change = 1.0, 0.0
    for back in range(count):
        own = slices[np.uint64(count - 1 - back)]
        own.change = change = own.change + own.factor * change
        # Saturated soil shows no storage until it drains, so its fall is overestimated.
        own.last_head, room = own.head, own.head - own.half
        if room > -0.01 and -change * share > room + 0.2:
            share = (room + 0.2) / -change
    return share


@formula
def _dry_change(own: Any, change: float, scale: float, step: Step) -> float:
    """Dry soil moves in the inverse of its suction, in which its water is more nearly linear.

    Uptake is linear in the head itself, and ends at wilting. Where it outweighs storage, as in a
    dry sand, a change that ignored either would leap to and fro across that point.
    """
    to_wilting = step.wilting_head - own.last_head
    if own.slope > 2.0 * own.capacity:
        return max(change, to_wilting - 1e-9)
    if 0.0 <= to_wilting < change:
        by_roots = step.days * own.demand / (step.stress_head - step.wilting_head)
        if by_roots > own.capacity:
            return to_wilting + (change - to_wilting) * own.capacity / (own.capacity + by_roots)
    change = max(change, -0.7 * scale)
    return change * scale / (scale + change)


@kernel
def _move(slices: Slices, count: int, share: float, step: Step) -> None:
    """Apply a share of the changes in head."""
    above = 0.0
    for place in cells(0, count):
        own = slices[place]
        change, scale = share * own.change, 0.2 - own.last_head
        most = 2.0 * max(own.last_head, 0.0) + 2.0
        if scale > 0.3:
            change = _dry_change(own, change, scale, step)
            # Ahead of a wetting front the change is vastly overestimated.
            most = max(above - 0.1, own.last_head + 0.5 * scale)
        own.head = above = min(max(own.last_head + change, OVEN_DRY), most)


@kernel
def match_heads(slices: Slices, count: int, table: Floats) -> None:
    """Start again from the heads that hold each slice's water, found by bisection."""
    at_rest = 0.0
    for place in range(count):
        own = slices[place]
        if own.water > own.full - 1e-9:
            own.head = max(own.old_head, at_rest + own.half)
        else:
            wet, dry = 1e-6, -OVEN_DRY
            for _ in range(30):
                suction = math.sqrt(wet * dry)  # at its top
                at_bottom = look_up(table, own.material, 2.0 * own.half - suction)[0]
                is_too_wet = at_bottom - look_up(table, own.material, -suction)[0] > own.water
                wet, dry = (suction, dry) if is_too_wet else (wet, suction)
            own.head = own.half - wet
        at_rest = max(own.head + own.half, 0.0)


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
            below.head = below.last_head = last.head + last.half + below.half
            below.change = 0.0
            count += 1
        if iteration or not step.follows_on:
            _evaluate(slices, count, table, step.bottom == FREE)
        residual, is_small = _misfit(slices, count, table, step)
        if iteration and residual < tolerance and is_small:
            return count, iteration, residual
        free = count - 1 if step.bottom == HELD else count
        if iteration > 3 and residual > before and share > 0.05:
            share *= 0.4
        else:
            before, share = residual, _newton(slices, free, step.days)
        _move(slices, free, share, step)
    return count, MOST_ITERATIONS, -1.0
