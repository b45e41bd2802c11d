"""Turning a rule's orders into standing orders, and keeping the log of decisions."""

from datetime import date
from typing import NamedTuple

import numpy as np

from ..inputs.calendar import DAY
from ..inputs.crops import FALLOW
from ..inputs.errors import InputError
from .farm import Farm
from .observation import Observation
from .orders import Order
from .view import LandscapeView, Outcome

# Ground that is firm today is taken to stay so for this long.
FORESEEN = 30 * DAY


class Decision(NamedTuple):
    """One choice, with an entry in each array for each field that it touched."""

    day: date
    crop: str
    reason: str
    field: np.ndarray
    cells: np.ndarray
    least: np.ndarray
    total: np.ndarray
    greatest: np.ndarray


class Log:
    """The decisions of a crop year, in the order in which they were noted."""

    def __init__(self, view: LandscapeView) -> None:
        self._view = view
        self.decisions: list[Decision] = []
        self._warnings = view.site.crops.late_harvests()

    def warn_of(self, crop: str) -> None:
        """Give a crop's warning, the first time that it is ordered."""
        if crop in self._warnings:
            self._view.site.warnings.append(self._warnings.pop(crop))

    def note(
        self, day: date, crop: str, reason: str, cells: np.ndarray, readings: np.ndarray
    ) -> None:
        """The cells of each field must come together."""
        fields = self._view.field[cells]
        if fields[0] == fields[-1]:
            starts, counts = np.zeros(1, int), np.array([fields.size])
        else:
            edges = np.concatenate(([True], fields[1:] != fields[:-1], [True])).nonzero()[0]
            starts, counts = edges[:-1], edges[1:] - edges[:-1]
        figures = (f.reduceat(readings, starts) for f in (np.minimum, np.add, np.maximum))
        self.decisions.append(Decision(day, crop, str(reason), fields[starts], counts, *figures))


def first_day(view: LandscapeView, order: Order) -> date:
    """The first on which an order may be carried out."""
    today = view.today
    return max(order.on or view.site.crops[order.crop].season(today).sowing, today)


class Sower:
    """An order that is sure to be carried out is logged at once, and others once they settle."""

    def __init__(self, view: LandscapeView, farm: Farm, log: Log) -> None:
        self._view, self.farm, self._log = view, farm, log
        self.reasons: list[str] = []  # of orders that are being watched
        # Every order of a farmer who waits for the seedbed may have to wait.
        settings = view.site.farmers[farm.number].sowing
        self._waits = settings.waits_for_seedbed
        self._least_wait = settings.wait_days if self._waits else 0

    def may_wait(self, order: Order) -> bool:
        """Whether an order has conditions, beside that the land is free."""
        limits = (order.min_depth_m, order.min_available_water, order.max_available_water)
        if self._waits or limits != (None, None, None):
            return True
        view = self._view
        can_mire = view.site.scenario.crops.firm_depth_m > 0 and order.crop != FALLOW
        return can_mire and first_day(view, order) - view.today > FORESEEN

    def place(
        self, order: Order, observation: Observation, within: np.ndarray | None = None
    ) -> None:
        """`within` flags the cropped cells on which the order may act."""
        view, farm, today = self._view, self.farm, observation.date
        crops = view.site.crops
        crops.number(order.crop, f"{farm.key}.sowing")
        chosen = farm.on_cells(self._flags(order, observation.units)).nonzero()[0]
        if within is not None:
            chosen = chosen[within[chosen]]
        if not chosen.size:
            return
        cells, readings = farm.cells[chosen], farm.on_cells(observation.depth_m)[chosen]
        if order.crop == FALLOW:
            self._log.note(today, FALLOW, order.reason, cells, readings)
            return

        self._log.warn_of(order.crop)
        first = first_day(view, order)
        free = date.fromordinal(max(int(view.held_until(cells).max()) + 1, first.toordinal()))
        if self.reasons:
            self._log_outcomes(view.withdraw(cells))
        if not (self.may_wait(order) or view.may_wait(cells, first).any()):
            view.sow(cells, order.crop, first)
            self._log.note(today, order.crop, order.reason, cells, readings)
            return
        if order.reason not in self.reasons:
            self.reasons.append(order.reason)
        season = crops[order.crop].season(max(order.on or today, today))
        latest = max(season.harvest - (season.start - season.sowing) - DAY, first)
        limits = (order.min_depth_m, order.min_available_water, order.max_available_water)
        error = observation._error
        view.sow_when_fit(
            cells,
            order.crop,
            (first, min(free + max(order.wait_days, self._least_wait) * DAY, latest)),
            (
                (limits[0] or 0.0) if view.has_table else 0.0,
                -np.inf if limits[1] is None else limits[1],
                np.inf if limits[2] is None else limits[2],
            ),
            farm.on_cells(farm.read_cell)[chosen],
            np.zeros(cells.size) if error is None else farm.on_cells(error)[chosen],
            self.reasons.index(order.reason),
        )

    def sow_now(self, cells: np.ndarray, crop: str, reason: str) -> None:
        view = self._view
        view.sow(cells, crop, view.today)
        self._log.note(view.today, crop, reason, cells, view.depth_m[cells])

    def _flags(self, order: Order, units: int) -> np.ndarray:
        flags = np.asarray(order.where)
        if flags.dtype != bool or flags.shape not in ((), (units,)):
            raise InputError(
                f"{self.farm.key}.sowing: the order for {order.crop} has a 'where' of "
                f"{flags.dtype} {flags.shape}. Give True, or {units} flags, one for each unit."
            )
        return flags if flags.ndim else np.full(units, flags)

    def settle(self) -> None:
        """Log the watched orders that were carried out or that lapsed."""
        if self.reasons:
            self._log_outcomes(self._view.settle(self.farm.cells))
            if not self._view.has_order(self.farm.cells).any():
                self.reasons.clear()

    def _log_outcomes(self, outcomes: list[Outcome]) -> None:
        for day, crop, note, why, cells, readings in outcomes:
            told = (FALLOW, f"{crop} was not sown: {why}") if why else (crop, self.reasons[note])
            self._log.note(day, *told, cells, readings)
