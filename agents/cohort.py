"""Farmers with the same adaptive rule, who decide in one call over all their units."""

from collections import defaultdict
from copy import copy
from itertools import pairwise
from typing import cast

import numpy as np

from ..inputs.calendar import DAY
from .farm import Farm
from .manager import Manager
from .observation import Morning, Observation
from .rules.adaptive import Adaptive
from .sower import Sowings


class Cohort:
    """It gives the orders that each of its farmers would give alone."""

    def __init__(self, farmers: list[Manager]) -> None:
        self._farmers, farms = farmers, [farmer.farm for farmer in farmers]
        self.numbers = np.array([farm.number for farm in farms])
        self._rule = copy(cast(Adaptive, farmers[0].rule))
        self._edges = np.cumsum([0, *(farm.read_cell.size for farm in farms)]).tolist()
        self._cells = self._read_cell = np.concatenate([farm.cells for farm in farms])
        self._unit_of_cell: np.ndarray | slice = slice(None)
        if farms[0].unit_of_cell is not None:
            self._read_cell = np.concatenate([farm.read_cell for farm in farms])
            units = (np.arange(*edge) for edge in pairwise(self._edges))
            self._unit_of_cell = np.concatenate(list(map(Farm.on_cells, farms, units)))

    def decide(self, morning: Morning) -> Sowings:
        self._pool_memories(morning)
        view, first = morning.view, self._farmers[0]
        for order in self._rule.choose(view.today, morning.read_depth(self._read_cell)):
            if order.where.any():
                yield order, self._cells[order.where[self._unit_of_cell]]
        first.plan_from(view.today + DAY)
        first.wake_days[self.numbers] = first.wake_days[first.farm.number]

    def _pool_memories(self, morning: Morning) -> None:
        """Make each farmer's memory a view of one pool: at first, and after a copy or a recall."""
        rules, pooled = [cast(Adaptive, f.rule) for f in self._farmers], self._rule.memory
        if pooled and all(r.memory and r.memory["year"].base is pooled["year"] for r in rules):
            return
        for farmer, rule in zip(self._farmers, rules, strict=True):
            rule.begin(Observation(farmer.farm, morning))
        pool = {name: np.concatenate([r.memory[name] for r in rules]) for name in rules[0].memory}
        for rule, (start, end) in zip(rules, pairwise(self._edges), strict=True):
            rule.memory = {name: values[start:end] for name, values in pool.items()}
        self._rule.memory = pool


def cohorts(farmers: list[Manager]) -> list[Cohort]:
    """Equal sowing tables of a scenario are one object."""
    alike: dict[int, list[Manager]] = defaultdict(list)
    for farmer in farmers:
        sowing = farmer.settings.sowing
        if sowing.rule == "adaptive" and not sowing.reading_error_m and farmer.only_sows:
            alike[id(sowing)].append(farmer)
    return [Cohort(group) for group in alike.values() if len(group) > 1]
