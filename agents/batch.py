"""Placing many farmers' orders at once, with the outcome of placing them one by one."""

from collections import defaultdict
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..inputs.crops import FALLOW
from .decisions import Log, Sower, first_day
from .observation import Observation
from .orders import Order
from .view import LandscapeView


class _Entry(NamedTuple):
    sower: Sower
    order: Order
    observation: Observation


class Batch:
    """One morning's orders from built-in rules, whose flags need no checking."""

    def __init__(self, view: LandscapeView, log: Log) -> None:
        self._view, self._log = view, log
        # Every farmer's first order, then every second one, and so on.
        self._rounds: dict[int, list[_Entry]] = defaultdict(list)

    def add(self, sower: Sower, orders: list[Order], observation: Observation) -> None:
        for turn, order in enumerate(orders):
            if order.where is True or np.count_nonzero(order.where):
                self._rounds[turn].append(_Entry(sower, order, observation))

    def place(self) -> None:
        for turn in sorted(self._rounds):
            alike: dict[tuple[str, date | None], list[_Entry]] = defaultdict(list)
            for entry in self._rounds[turn]:
                sower, order, observation = entry
                if sower.reasons or sower.may_wait(order):
                    sower.place(order, observation)
                else:
                    alike[order.crop, order.on].append(entry)
            for entries in alike.values():
                self._place_alike(sorted(entries, key=_reason))

    def _place_alike(self, entries: list[_Entry]) -> None:
        view, order, today = self._view, entries[0].order, self._view.today
        cells, readings = [], []
        for sower, own, observation in entries:
            farm = sower.farm
            chosen = farm.on_cells(own.where) if isinstance(own.where, np.ndarray) else slice(None)
            cells.append(farm.cells[chosen])
            readings.append(farm.on_cells(observation.depth_m)[chosen])
        counts = np.array([own.size for own in cells])
        cells, readings = np.concatenate(cells), np.concatenate(readings)

        if order.crop != FALLOW:
            self._log.warn_of(order.crop)
            first = first_day(view, order)
            held = view.may_wait(cells, first)
            waits = np.logical_or.reduceat(held, np.cumsum(counts) - counts)
            if waits.any():
                for number in np.flatnonzero(waits):
                    entries[number].sower.place(*entries[number][1:])
                entries = [entries[number] for number in np.flatnonzero(~waits)]
                kept = np.repeat(~waits, counts)
                cells, readings, counts = cells[kept], readings[kept], counts[~waits]
            if entries:
                view.sow(cells, order.crop, first)
        ends, done = [0, *np.cumsum(counts).tolist()], 0
        for reason, same in groupby(entries, _reason):
            start, done = ends[done], done + sum(1 for _ in same)
            part = slice(start, ends[done])
            self._log.note(today, order.crop, reason, cells[part], readings[part])


def _reason(entry: _Entry) -> str:
    return entry.order.reason
