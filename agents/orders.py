"""What a sowing rule is, and what it hands back."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Any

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


class SowingRule:
    """Subclass this, set `dates`, and write `decide`. See docs/python.md."""

    dates: Sequence[str | date] = ()
    """When the farmer wakes: days of every year as "MM-DD", or single dates."""
    memory: dict[str, Any]
    """What the rule remembers: JSON values or numpy arrays. It is there before `decide` is run."""

    def decide(self, observation: Observation) -> Order | Iterable[Order] | None:
        raise NotImplementedError(f"{type(self).__name__} needs a method 'decide'")
