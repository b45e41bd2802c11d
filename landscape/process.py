"""What the landscape asks of each of its parts, beside its stages."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..hydrology.stages import Stage
from .balances import Columns, Days


class Layer(NamedTuple):
    """A variable of maps.nc."""

    long_name: str
    units: str | None  # None for classes, which are whole numbers
    read: Callable[[Any], np.ndarray]  # from the landscape


class Part:
    def state(self) -> dict[str, Any]:
        """What it carries from day to day: arrays, or named tuples of them. Names are stored."""
        return {}

    def stock(self) -> list[Stage]:
        """Stages that book what it stores. They run at each day's end, and before the first."""
        return []

    def columns(self, days: Days) -> Columns:
        """Its columns of daily.csv, with its budgets checked."""
        return {}

    def changing_maps(self) -> dict[str, Layer]:
        return {}

    def whole_run_maps(self) -> dict[str, Layer]:
        return {}
