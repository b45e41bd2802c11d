"""The one description of each variable, which its process gives.

Checkpoints, spin-up, both budgets, the columns of daily.csv, maps, BMI, the manual's list of
variables and the report's budget bars are all drawn from these.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, IntEnum
from typing import Any, NamedTuple

import numpy as np

from .units import MM_PER_M

NO_CLASS = -1  # in a map of classes
IMPOSED = "imposed"


class Side(IntEnum):
    """Of a budget. What stays `WITHIN` it is shown, and not counted."""

    GAIN, LOSS, WITHIN = 1, -1, 0


class Role(Enum):
    """How far a state carries. A checkpoint holds them all."""

    SOIL = "to any run on this soil, and through spin-up"
    FARMING = "to a run with the same farms and crops that starts on the next day"
    TALLY = "no further: it is counted over one run"


GAIN, LOSS, WITHIN = Side
SOIL, FARMING, TALLY = Role


class Budget(NamedTuple):
    """An account that is checked every day. Its columns are `prefix + name + _unit`."""

    prefix: str
    unit: str
    scale: float  # from the ledger's unit
    book: str  # in which its lines are, unless a flux names others
    substance: str  # the budgets of one substance are joined in that of the whole run
    store: str  # what it holds is called this there
    is_nested: bool = False  # in another, so that it adds nothing to that

    def column(self, name: str) -> str:
        return f"{self.prefix}{name}_{self.unit}"


WATER = Budget("", "mm", MM_PER_M, "water", "water", "ground")


@dataclass(frozen=True, kw_only=True)
class Variable:
    when: Callable[[Any], Any] = lambda process: True
    """Whether a run has it, given the process."""


@dataclass(frozen=True)
class State(Variable):
    """An array, or a named tuple of them, that is carried from day to day. Its name is stored."""

    name: str
    read: str | Callable[[Any], Any]
    """An attribute of the process. It may be None, or a dict whose keys are added to the name."""
    role: Role = FARMING
    _: KW_ONLY
    roles: Mapping[str, Role | None] = field(default_factory=dict)
    """Of a tuple's fields that differ. None is for those that follow from the settings."""
    if_missing: Mapping[str, float | None] = field(default_factory=dict)
    """For fields, or "" for all, that an older checkpoint lacks: their value, or None to leave."""


@dataclass(frozen=True)
class Flux(Variable):
    """A day's total in the ledger: a column of daily.csv, and a term of its budgets."""

    budget: Budget
    side: Side
    name: str
    meaning: str
    _: KW_ONLY
    lines: tuple[str, ...] = ()
    """That add up to it. Default: its name in the budget's book."""
    term: str | None = None
    """What the whole run's budget calls it. Default: its name."""
    joins: str | None = None
    """A term that it is netted with, once the budgets of its substance are joined."""
    passes: bool | str = False
    """Whether it only passes to another of those: always, or where one with this prefix is kept."""
    part_of: str | None = None
    """A term that counts it already, and from which the whole run's budget sets it apart."""

    @property
    def column(self) -> str:
        return self.budget.column(self.name)


def imposed(budget: Budget) -> Flux:
    """What setting a map adds to a store. It has no line in the ledger, as no stage adds it."""
    return Flux(budget, GAIN, IMPOSED, "by `set_map`, where that is used; negative if taken")


@dataclass(frozen=True)
class Store(Variable):
    """A line of the ledger that a budget holds at each day's end."""

    budget: Budget
    line: str


@dataclass(frozen=True)
class Term(Variable):
    """Of the whole run's budget, where it follows from the totals of several columns."""

    substance: str
    side: Side  # WITHIN for a change in storage
    name: str
    total: Callable[[Mapping[str, float]], float]  # a column that a run lacks is 0
    part_of: str | None = None


@dataclass(frozen=True)
class Reading(Variable):
    """Any other column of daily.csv: the mean over the cells of a line of the ledger."""

    column: str
    meaning: str
    line: str | Callable[[Any, slice], np.ndarray]
    """Or a function of the process and some days of the run."""
    scale: float = 1.0
    is_total: bool = False
    """Over the day, so that it may be added up. Others are at the day's end."""


@dataclass(frozen=True)
class Map(Variable):
    """A variable of maps.nc, `model.map` and BMI."""

    name: str
    long_name: str
    units: str | None  # as CF writes them; None for classes, which are whole numbers
    read: Callable[[Any], np.ndarray]  # each cell's value, given the process
    of_whole_run: bool = False
    write: Callable[[Any, np.ndarray], None] | None = None
    """Sets each cell's value, given the process. Its budgets need the flux `imposed`."""
    is_writable: Callable[[Any], Any] = lambda process: True


def share(part: np.ndarray, whole: np.ndarray | float) -> np.ndarray:
    """For maps: blank where the whole is nothing."""
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=np.greater(whole, 0))
