"""A day of each column: rain, evaporation and uptake act together, at steady rates."""

import numpy as np

from ...compiler import TINY, Floats, cells, kernel
from ...ledger import Book
from ...stages import ALIGNED
from ..contract import Demand, Inflow, Water
from .profile import (
    FAILURES,
    FIRST_SLICE_LINE,
    ITERATIONS,
    MOBILE,
    POTENTIAL_EVAPORATION,
    POTENTIAL_TRANSPIRATION,
    RESIDUAL,
    RESIDUAL_WATER,
    STEPS,
    STORED,
    RichardsSoil,
    RichardsState,
    Roots,
    bottom_of,
    slice_at,
)
from .step import CLOSED, FREE, HELD, Slices, Step, match_heads, solve_step

MOST_STEPS, SHORTEST_STEP = 5000, 1e-9
# A table shallower than this is at the surface, and so joined to any pond, m.
AT_SURFACE = 1e-4


@kernel
def _lay_out(soil: RichardsSoil, cell: int, slices: Slices) -> None:
    """The slices of a cell's profile, down to its base."""
    materials, half_above = soil.material[soil.profile[cell]], 0.0
    for place in range(soil.slices[cell]):
        own, thickness = slices[place], bottom_of(soil, cell, place) - soil.tops[place]
        own.material, own.half = materials[place], 0.5 * thickness
        own.nearness, half_above = 1.0 / (own.half + half_above), own.half
        own.full = thickness * soil.contents[own.material, MOBILE]
        own.unmoving = thickness * soil.contents[own.material, RESIDUAL_WATER]


@kernel
def _spread_roots(soil: RichardsSoil, cell: int, roots: float, slices: Slices) -> None:
    """Give each slice its share of roots that reach this depth."""
    shape, share_above = soil.roots.share_above, 0.0
    per_metre = (shape.size - 1) / max(roots, TINY)
    for place in range(soil.slices[cell]):
        share = 1.0 if roots > 0.0 else 0.0
        position = bottom_of(soil, cell, place) * per_metre
        if position < shape.size - 1:
            knot = int(position)
            share = shape[knot] + (position - knot) * (shape[knot + 1] - shape[knot])
        slices[place].roots, share_above = share - share_above, share


@kernel
def _load(stored: Floats, heads: Floats, deepest: int, slices: Slices) -> int:
    """Returns the count of slices down to those that are saturated."""
    for place in cells(0, deepest):
        slices[place].water, slices[place].head = stored[place], heads[place]
    for count in range(deepest, 1, -1):
        last = slices[count - 1]
        if last.head < last.half or abs(last.water - last.full) > 1e-9:
            return count
    return 1


@kernel
def _share_demand(
    roots: Roots, slices: Slices, count: int, stress_head: float, wanted: float
) -> float:
    """Spread the demand over the roots that have air. Returns the share that would be met now.

    Lack of air, and compensation (Jarvis 1989), go by the heads at the start of the step.
    """
    per_wet = 1.0 / max(roots.airless_head - roots.aerated_head, 1e-9)
    per_dry = 1.0 / (stress_head - roots.wilting_head)
    met = 0.0
    for place in cells(0, count):
        own = slices[place]
        own.demand = own.roots * min(max((roots.airless_head - own.head) * per_wet, 0.0), 1.0)
        own.most_moist = min(max((own.head - roots.wilting_head) * per_dry, 0.0), 1.0)
        met += own.demand * own.most_moist
    boost = 1.0 / min(max(met, roots.critical_stress), 1.0)
    for place in cells(0, count):
        own = slices[place]
        own.demand *= wanted * boost
        # Boosted roots that rain then moistens would take more than is wanted.
        own.most_moist = own.most_moist if boost > 1.0 + 1e-9 else 1.0
    return met * boost


@kernel
def _stress_head(roots: Roots, wanted: float) -> float:
    share = (wanted - roots.low_demand) / (roots.high_demand - roots.low_demand)
    span = roots.high_demand_head - roots.low_demand_head
    return roots.low_demand_head + span * min(max(share, 0.0), 1.0)


@kernel
def _rest_below(slices: Slices, count: int, deepest: int) -> None:
    """Give the saturated slices the heads of still water."""
    for place in range(count, deepest):
        above, own = slices[place - 1], slices[place]
        own.head = above.head + above.half + own.half
        own.demand = 0.0


@kernel
def _advance(
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    demand: Demand,
    cell: int,
    slices: Slices,
    totals: Floats,
) -> float:
    """Take a column through a day. Returns what left through its bottom."""
    deepest, base, held = int(soil.slices[cell]), soil.base[cell], state.held_depth[cell]
    roots, wanted = min(demand.root_depth[cell], base), demand.transpiration[cell]
    count = _load(state.stored[cell], state.head[cell], deepest, slices)
    bottom, drained = CLOSED, 0.0
    if soil.drains_freely:
        count, bottom = deepest, FREE
    elif held >= 0.0:
        count, bottom = slice_at(soil, cell, held) + 1, HELD
        slices[count - 1].head = soil.tops[count - 1] + slices[count - 1].half - held
        for place in range(count, deepest):
            own = slices[place]
            drained += own.water - own.full
            own.water = own.full

    pond = min(state.standing[cell], state.surface[cell])
    rain, deepest_pond = state.surface[cell] - pond, max(pond, soil.detention)
    stress_head = _stress_head(soil.roots, wanted)
    longest = 1.0 / np.ceil(max(1.0 / soil.longest_step, rain / soil.most_rain_in_step) - 1e-9)
    left, days, follows_on = 1.0, longest, False
    transpired = evaporated = spilt = residual = 0.0
    for place in cells(0, deepest):
        slices[place].taken = 0.0
    for _ in range(MOST_STEPS):
        days = left if left < 1.01 * days else days
        _rest_below(slices, count, deepest)
        for place in cells(0, count):
            slices[place].old_head = slices[place].head
        met = _share_demand(soil.roots, slices, count, stress_head, wanted)
        drying = days * max(demand.evaporation[cell] - demand.shading * met * wanted, 0.0)
        supply = pond + days * rain - drying
        driest, wilting = soil.driest_head, soil.roots.wilting_head
        step = Step(days, supply, deepest_pond, driest, stress_head, wilting, bottom, follows_on)
        reached, iterations, residual = solve_step(slices, count, deepest, soil.table, step)
        totals[ITERATIONS] += iterations
        follows_on = residual >= 0.0
        if not follows_on:
            for place in cells(0, count):
                slices[place].head = slices[place].old_head
            if days < 0.1 * longest:
                match_heads(slices, count - 1 if bottom == HELD else count, soil.table)
            days *= 0.25
            if days < SHORTEST_STEP:
                break
            continue

        count = reached
        for place in cells(0, count):
            own = slices[place]
            own.water += days * (own.flow - slices[place + np.uint64(1)].flow - own.uptake)
            own.taken += days * own.uptake
        drained += days * slices[count].flow
        unsoaked = 0.0 if slices[0].flow == supply / days else supply - days * slices[0].flow
        evaporated += max(drying + min(unsoaked, 0.0), 0.0)
        pond = min(max(unsoaked, 0.0), deepest_pond)
        spilt += max(unsoaked, 0.0) - pond
        totals[POTENTIAL_EVAPORATION] += drying
        totals[STEPS] += 1.0
        left -= days
        if left <= 0.0:
            break
        days = min(2.0 * days if iterations < 12 else days, longest)

    _rest_below(slices, count, deepest)
    stored, lines = 0.0, totals[FIRST_SLICE_LINE:]
    for place in cells(0, deepest):
        own = slices[place]
        state.stored[cell, place], state.head[cell, place] = own.water, own.head
        lines[place + place] += own.water + own.unmoving
        lines[place + place + np.uint64(1)] += own.taken
        stored += own.water + own.unmoving
        transpired += own.taken
    for place in cells(0, deepest if soil.uptake.size else 0):
        soil.uptake[cell, place] = slices[place].taken
    if bottom == CLOSED:
        last = slices[count - 1]
        depth = min(soil.tops[count - 1] + last.half - last.head, base)
        water.depth[cell] = depth if depth > AT_SURFACE else 0.0
    state.surface[cell] = min(pond, soil.detention)
    state.rooted[cell] = min(max(roots, soil.roots.min_zone), base)
    water.pond[cell] += spilt + (pond - state.surface[cell])
    water.transpired[cell], water.evaporated[cell] = transpired, evaporated
    water.met_share[cell] = min(transpired / wanted, 1.0) if wanted > 0.0 else 1.0
    totals[POTENTIAL_TRANSPIRATION] += wanted
    totals[STORED] += stored + state.surface[cell]
    totals[RESIDUAL] += residual
    totals[FAILURES] += left > 0.0
    return drained


@kernel
def solve(
    day: int,
    first: int,
    last: int,
    soil: RichardsSoil,
    state: RichardsState,
    water: Water,
    demand: Demand,
    inflow: Inflow,
    book: Book,
) -> None:
    """The model of Nasta and Gates (2013)."""
    slices = soil.scratch[first // ALIGNED]
    profile, base, roots = -1, 0.0, 0.0
    for cell in range(first, last):
        # Neighbours often have the same soil and roots.
        before = profile, base, roots
        profile, base, roots = soil.profile[cell], soil.base[cell], demand.root_depth[cell]
        is_new = profile != before[0] or base != before[1]
        if is_new:
            _lay_out(soil, cell, slices)
        if is_new or roots != before[2]:
            _spread_roots(soil, cell, min(roots, base), slices)
        drained = _advance(soil, state, water, demand, cell, slices, soil.book)
        inflow.outside[cell] -= drained
        book.boundary_outflow += drained
