"""Farmers with the same adaptive rule, who decide in one call over all their units."""

from collections import defaultdict
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from ..inputs.calendar import DAY
from ..inputs.crops import FALLOW
from .decisions import first_day
from .farmer import Farmer
from .observation import Observation
from .orders import Order
from .rules.adaptive import Adaptive


def alike(farmers: list[Farmer]) -> list[list[Farmer]]:
    """The groups that can be crowds. Equal sowing tables of a scenario are one object."""
    groups: dict[int, list[Farmer]] = defaultdict(list)
    for farmer in farmers:
        sowing = farmer.settings.sowing
        if sowing.rule == "adaptive" and not sowing.reading_error_m and farmer.only_sows:
            groups[id(sowing)].append(farmer)
    return list(groups.values())


class Crowd:
    """The outcome is that of each farmer deciding alone, which any of them may still do."""

    def __init__(self, farmers: list[Farmer]) -> None:
        self.farmers, farms = farmers, [farmer.farm for farmer in farmers]
        self.numbers = np.array([farm.number for farm in farms])
        self._view, self._log = farmers[0].view, farmers[0].community.log
        self._rule = copy(cast(Adaptive, farmers[0].rule))
        self._memories: list[dict | None] = [None] * len(farmers)
        edges = np.cumsum([0, *(farm.read_cell.size for farm in farms)]).tolist()
        self._units = [slice(*edge) for edge in pairwise(edges)]
        self._cell_counts = np.array([farm.cells.size for farm in farms])
        self._first_cells = np.cumsum(self._cell_counts) - self._cell_counts
        self._cells = self._read_cell = np.concatenate([farm.cells for farm in farms])
        self._unit_of_cell: np.ndarray | None = None
        if farms[0].unit_of_cell is not None:
            self._read_cell = np.concatenate([farm.read_cell for farm in farms])
            units = [farm.on_cells(np.arange(farm.read_cell.size)) for farm in farms]
            self._unit_of_cell = np.concatenate(units) + np.repeat(edges[:-1], self._cell_counts)

    def step(self) -> None:
        """Decide, on a day on which all are due."""
        view, today = self._view, self._view.today
        for farmer in self.farmers:
            farmer.sower.settle()
        self._pool_memories()
        depth = view.depth_m[self._read_cell]
        depth = depth if view.has_table else np.full(depth.size, np.inf)
        has_orders_waiting = np.array([bool(farmer.sower.reasons) for farmer in self.farmers])
        for order in self._rule.choose(today, depth):
            if order.where.any():
                self._place(order, self._on_cells(depth), has_orders_waiting)
        self.farmers[0].plan_from(today + DAY)
        wake = self.farmers[0].next_wake
        self.farmers[0].community.wake_days[self.numbers] = wake.toordinal()
        for farmer in self.farmers:
            farmer.next_wake = farmer.next_choice = wake

    def _on_cells(self, by_unit: np.ndarray) -> np.ndarray:
        return by_unit if self._unit_of_cell is None else by_unit[self._unit_of_cell]

    def _pool_memories(self) -> None:
        """Make each farmer's memory a view of the crowd's, at first and after a stored state."""
        pairs = zip(self.farmers, self._memories, strict=True)
        if all(farmer.rule.memory is memory for farmer, memory in pairs):
            return
        rules = [cast(Adaptive, farmer.rule) for farmer in self.farmers]
        for farmer, rule in zip(self.farmers, rules, strict=True):
            rule.begin(Observation(farmer))
        pool = {
            name: np.concatenate([rule.memory[name] for rule in rules]) for name in rules[0].memory
        }
        for rule, units in zip(rules, self._units, strict=True):
            rule.memory = {name: values[units] for name, values in pool.items()}
        self._rule.memory, self._memories = pool, [rule.memory for rule in rules]

    def _place(self, order: Order, depth: np.ndarray, has_orders_waiting: np.ndarray) -> None:
        """Farmers whose order may have to wait, or to replace one that does, place it alone."""
        view, chosen = self._view, self._on_cells(order.where)
        cells, is_alone = self._cells[chosen], has_orders_waiting.copy()
        if order.crop != FALLOW:
            self._log.warn_of(order.crop)
            held = view.may_wait(cells, first_day(view, order))
            places = np.flatnonzero(chosen)[held]
            is_alone[np.searchsorted(self._first_cells, places, "right") - 1] = True
        if is_alone.any():
            for place in np.flatnonzero(is_alone).tolist():
                farmer, own = self.farmers[place], order.where[self._units[place]]
                farmer.sower.place(replace(order, where=own), Observation(farmer))
                has_orders_waiting[place] = bool(farmer.sower.reasons)
            chosen = chosen & np.repeat(~is_alone, self._cell_counts)
            cells = self._cells[chosen]
        if not cells.size:
            return
        if order.crop != FALLOW:
            first = first_day(view, order)
            view.sow(cells, order.crop, first)
        self._log.note(view.today, order.crop, order.reason, cells, depth[chosen])
