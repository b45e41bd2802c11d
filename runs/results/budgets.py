"""Budgets of the whole run, joined from the totals of daily.csv as the processes describe them.

What passes from one daily budget to another, as uptake does from soil to crop, is in no term.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from ...landscape import variables
from ...landscape.budgets import CHANGE
from ...landscape.landscape import declared
from ...landscape.own_processes.process import own_fluxes
from ...landscape.variables import GAIN, LOSS, WITHIN, Flux, Reading, Side, Store, Term

Totals = Mapping[str, float]
Terms = dict[str, float]


class Budget(NamedTuple):
    """An output is negative where more came in that way than left."""

    inputs: Terms
    outputs: Terms
    storage_change: Terms

    @property
    def balance_error(self) -> float:
        gained, lost, stored = (sum(terms.values()) for terms in self)
        return gained - lost - stored

    def times(self, factor: float) -> "Budget":
        return Budget(*({name: factor * x for name, x in terms.items()} for terms in self))


def add_up(daily: pd.DataFrame) -> dict[str, float]:
    """Every column's sum, which means nothing for a `store`."""
    return {name: float(daily[name].to_numpy().sum()) for name in daily.columns if name != "date"}


def stores() -> set[str]:
    """The columns that give the state at each day's end."""
    return {reading.column for _, reading in declared(Reading) if not reading.is_total}


def meaning_of(term: str) -> str:
    """For a term that reports have no words of their own for."""
    text = next(flux.meaning for _, flux in declared(Flux) if (flux.term or flux.name) == term)
    return text[:1].upper() + text[1:]


class _Sheet:
    def __init__(self) -> None:
        self.sides: dict[Side, Terms] = {GAIN: {}, LOSS: {}, WITHIN: {}}

    def add(self, side: Side, name: str, amount: float, part_of: str | None = None) -> None:
        terms = self.sides[side]
        terms[name] = terms.get(name, 0.0) + amount
        if part_of:
            terms[part_of] -= amount

    def side_of(self, name: str) -> Side:
        return GAIN if name in self.sides[GAIN] else LOSS


def _sheet(fluxes: list[Flux], totals: Totals, *, is_joined: bool) -> _Sheet:
    sheet = _Sheet()
    # Several processes may give the same column. Parts come after their wholes.
    distinct = {flux.column: flux for flux in fluxes if flux.side or flux.part_of}.values()
    for flux in sorted(distinct, key=lambda flux: bool(flux.part_of or flux.joins)):
        name, amount = flux.term or flux.name, totals.get(flux.column, 0.0)
        if is_joined and flux.passes is True:
            continue
        if is_joined and f"{flux.passes}{CHANGE}_{flux.budget.unit}" in totals:
            amount = 0.0
        if flux.part_of:
            sheet.add(sheet.side_of(flux.part_of), name, amount, flux.part_of)
        elif is_joined and flux.joins:
            side = sheet.side_of(flux.joins)
            sheet.add(side, flux.joins, side * flux.side * amount)
        else:
            sheet.add(flux.side, name, amount)
    return sheet


def _budgets_of(substance: str) -> list[variables.Budget]:
    held = dict.fromkeys(store.budget for _, store in declared(Store))
    return [budget for budget in held if budget.substance == substance and not budget.is_nested]


def is_followed(substance: str, totals: Totals) -> bool:
    return any(budget.column(CHANGE) in totals for budget in _budgets_of(substance))


def whole(substance: str, totals: Totals) -> Budget:
    """In all that keeps account of it. A term that is not in use is 0."""
    own = _budgets_of(substance)
    fluxes = [flux for _, flux in declared(Flux) if flux.budget in own]
    fluxes += [flux for budget in own for flux in own_fluxes(budget, totals)]
    sheet = _sheet(fluxes, totals, is_joined=True)
    for budget in own:
        sheet.add(WITHIN, budget.store, totals.get(budget.column(CHANGE), 0.0))
    for term in {t.name: t for _, t in declared(Term) if t.substance == substance}.values():
        sheet.add(term.side, term.name, term.total(_OrZero(totals)), term.part_of)
    return Budget(*sheet.sides.values())


def one(prefix: str, totals: Totals) -> Budget:
    """The daily budget whose columns start so, over the whole run."""
    fluxes = [flux for _, flux in declared(Flux) if flux.budget.prefix == prefix]
    fluxes += own_fluxes(fluxes[0].budget, totals)
    budget, sheet = fluxes[0].budget, _sheet(fluxes, totals, is_joined=False)
    for _, term in declared(Term):
        if term.substance == budget.substance and term.part_of in sheet.sides[term.side]:
            sheet.add(term.side, term.name, term.total(_OrZero(totals)), term.part_of)
    inputs, outputs, _ = sheet.sides.values()
    left = sum(inputs.values()) - sum(outputs.values())
    return Budget(inputs, outputs, {budget.store: totals.get(budget.column(CHANGE), left)})


class _OrZero(dict[str, float]):
    def __missing__(self, column: str) -> float:
        return 0.0
