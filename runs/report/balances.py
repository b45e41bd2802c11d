"""A budget as bars, with the totals that show it to close."""

import math
from collections.abc import Sequence

from ...landscape.own_processes.process import VERBS
from ..results.budgets import Budget, Terms, meaning_of
from .kit.blocks import Bar, Bars
from .kit.colours import GAIN, LOSS, NO_DATA
from .subject import Subject

# Terms under this are traces, or what rounding leaves of a difference.
LEAST_SHOWN = 1e-4
MOST_DECIMALS = 4


def apportion(amounts: Sequence[float], total: int) -> list[int]:
    """Whole numbers that add up to `total`: those with the largest remainders are rounded up."""
    whole = [math.floor(amount) for amount in amounts]
    by_remainder = sorted(range(len(whole)), key=lambda n: whole[n] - amounts[n])
    for n in by_remainder[: total - sum(whole)]:
        whole[n] += 1
    return whole


def budget_bars(run: Subject, title: str, budget: Budget, table: str, caption: str) -> Bars:
    """`budget` is of the whole run, and `table` holds the words for its terms."""
    words = run.words
    inputs, outputs, stored = budget.times(1 / run.years)
    came = inputs | {f"{name}_reversed": -x for name, x in outputs.items() if x < 0}
    went = {name: x for name, x in outputs.items() if x > 0}
    stored = {f"in_{name}": x for name, x in stored.items()}
    gained, lost, change = (sum(terms.values()) for terms in (came, went, stored))
    largest = max(gained, lost)
    if largest < LEAST_SHOWN:
        return Bars(title, [], caption)
    # Figures are counted in steps of their last decimal, so that they add up as printed.
    decimals = min(max(2 - math.floor(math.log10(largest / 5)), 0), MOST_DECIMALS)
    step = 10.0**-decimals
    error = round((gained - lost - change) / step)
    steps_in, steps_out, steps_stored = apportion(
        [gained / step, -lost / step, -change / step], error
    )

    def figure(steps: int, *, signed: bool = False) -> str:
        return "+" * (signed and steps > 0) + words.number(steps * step, decimals)

    def label(term: str) -> str:
        key = f"{table}.{term}"
        process, _, verb = term.rpartition("_")
        if verb in VERBS.values():
            return words(f"budget.{verb}", process=process)
        return words(key) if words.has(key) else meaning_of(term.removesuffix("_reversed"))

    def group(heading: str, terms: Terms, total: int, colour: str) -> list[Bar]:
        signed, names = heading == "stored", sorted(terms, key=lambda name: -abs(terms[name]))
        bars = [Bar(words(f"budget.{heading}"), [], figure(total, signed=signed), is_total=True)]
        shares = apportion([terms[name] / step for name in names], total)
        for name, steps in zip(names, shares, strict=True):
            if steps or (terms[name] >= LEAST_SHOWN and not signed):
                shown = figure(steps, signed=signed) if steps else f"<\u00a0{figure(1)}"
                bars.append(Bar(label(name), [(abs(terms[name]), colour)], shown))
        return bars

    bars = [
        *group("in", came, steps_in, GAIN),
        *group("out", went, -steps_out, LOSS),
        *group("stored", stored, -steps_stored, NO_DATA),
        Bar(words("budget.error"), [], figure(error, signed=True), is_total=True),
    ]
    return Bars(title, bars, f"{caption} {words('budget.rounded')}")
