"""What a rule is, and what it hands back."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from ..inputs.errors import InputError
from .observation import Observation


@dataclass(frozen=True, eq=False)
class Order:
    """Sow a crop on its usual day, or today if that has passed. "fallow" records not sowing.

    A crop sown late ends on its usual harvest day, and yields less. A later order for the same
    land replaces one that still waits.
    """

    crop: str
    where: Any = True
    """True for all the farmer's land, or a flag for each unit of the observation."""
    reason: str = ""
    """For decisions.csv."""
    _: KW_ONLY
    on: date | None = None
    """A day other than the usual one."""
    wait_days: int = 0
    """How long the order stands once the land is free, until the conditions below hold."""
    min_depth_m: float | None = None
    min_available_water: float | None = None
    max_available_water: float | None = None

    def check_terms(self) -> None:
        limits = (self.min_depth_m, self.min_available_water, self.max_available_water)
        if not all(isinstance(one, Real | None) and one == one for one in limits):
            raise InputError("an order's limits hold for all its land. Give one number for each.")
        if not (isinstance(self.wait_days, Real) and 0 <= float(self.wait_days) <= 10_000):
            raise InputError(f"an order has wait_days = {self.wait_days!r}. Give a count of days.")
        if not (self.on is None or type(self.on) is date):
            raise InputError(f"an order has on = {self.on!r}. Give a datetime.date.")


@dataclass(frozen=True, eq=False)
class Irrigate:
    """Give gross water today, within the caps and the source of the farm's `irrigation` table."""

    amount_mm: Any
    """One number, or one for each unit of the observation."""
    where: Any = True


@dataclass(frozen=True, eq=False)
class Fertilise:
    """Give nitrogen today, in the form of the farm's `fertiliser` table."""

    amount_kg_ha: Any
    """One number, or one for each unit of the observation."""
    where: Any = True


Action = Order | Irrigate | Fertilise


class Rule:
    """Subclass one of its kinds, set `dates` or `every_days`, and write `decide`."""

    dates: Sequence[str | date] = ()
    """When the farmer wakes: days of every year as "MM-DD", or single dates."""
    every_days: int | None = None
    """Or at this interval."""
    memory: dict[str, Any]
    """What the rule remembers: JSON values or numpy arrays. It is there before `decide` is run."""

    def decide(self, observation: Observation) -> Action | Iterable[Action] | None:
        raise NotImplementedError(f"{type(self).__name__} needs a method 'decide'")


class SowingRule(Rule):
    """Its `decide` gives `Order`s. See docs/python.md."""

    def take_on(self, is_new: np.ndarray, fields: np.ndarray) -> None:
        """Start the memory of the units that the farm has gained. `fields` numbers all units."""


class IrrigationRule(Rule):
    """Its `decide` gives `Irrigate`s."""


class FertiliserRule(Rule):
    """Its `decide` gives `Fertilise`s."""
