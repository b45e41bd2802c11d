"""Every payment, with its payer and its payee."""

from typing import Any

import numpy as np

from ...hydrology.compiler import Floats
from ..groups import sums

# Beside the farms. They are numbered from after "nobody", who follows the last farm.
OTHERS = ("buyers", "suppliers", "households", "bank", "state", "landlords")
KINDS = ("farms", "nobody", *OTHERS)
PURPOSES = (
    "opening_capital",
    "sales",
    "inputs",
    "subsidy",
    "tax",
    "rent",
    "water_payments",
    "transfers",
    "investment",
    "overhead",
    "living_costs",
    "interest",
    "written_off",
)


class MoneyError(RuntimeError):
    """Money was made or lost. That is a fault of the model, not of its inputs."""


class Ledger:
    """A balance below 0 is a debt. The lines are those of this crop year."""

    def __init__(self, farms: int) -> None:
        self.farms = farms
        self.buyers, self.suppliers, self.households, self.bank, self.state, self.landlords = (
            farms + KINDS.index(name) - 1 for name in OTHERS
        )
        self.balances = np.zeros(farms + len(KINDS) - 1)
        self.opening = np.zeros(farms)
        self.lines = np.zeros((len(PURPOSES), farms))  # what each farm got, net
        self.between = np.zeros((len(PURPOSES), len(KINDS), len(KINDS)))  # payer, payee

    @property
    def cash(self) -> Floats:
        return self.balances[: self.farms]

    def line(self, purpose: str) -> Floats:
        return self.lines[PURPOSES.index(purpose)]

    def pay(self, purpose: str, payer: Any, payee: Any, amount: Any) -> None:
        """Each of the three is one number, or an array."""
        payer, payee, amount = map(np.ravel, np.broadcast_arrays(payer, payee, amount))
        place = PURPOSES.index(purpose)
        for party, change in ((payer, -amount), (payee, amount)):
            np.add.at(self.balances, party, change)
            is_farm = party < self.farms
            np.add.at(self.lines[place], party[is_farm], change[is_farm])
        one, other = (np.maximum(party - self.farms + 1, 0) for party in (payer, payee))
        pairs = sums(one * len(KINDS) + other, amount, len(KINDS) ** 2)
        self.between[place] += pairs.reshape(len(KINDS), -1)

    def close(self, season: int, gains: Floats) -> tuple[dict[str, np.ndarray], Floats]:
        """The year's rows of payments.csv and each farm's error, once the balances are checked.

        `gains` is what each farm should have gained, by its own accounts.
        """
        errors = np.append(self.cash - self.opening - gains, self.balances.sum())
        errors = np.append(errors, self.balances[self.farms])  # nobody has no money
        worst, turnover = float(np.abs(errors).max()), np.abs(self.balances).sum()
        if not worst <= 1e-10 * (turnover + self.between.sum()):  # so that NaN fails too
            raise MoneyError(f"The money of {season} does not balance: it is out by {worst:g}.")
        purpose, payer, payee = paid = np.nonzero(self.between)
        kinds = np.array(KINDS, object)
        rows = {
            "season": np.full(purpose.size, season),
            "purpose": np.array(PURPOSES, object)[purpose],
        }
        rows |= {"payer": kinds[payer], "payee": kinds[payee], "amount": self.between[paid]}
        return rows, errors[: self.farms]

    def start_year(self) -> None:
        self.opening[:] = self.cash
        self.lines[:] = self.between[:] = 0.0

    def stored(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in ("balances", "opening", "lines", "between")}
