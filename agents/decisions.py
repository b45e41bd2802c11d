"""Turning a rule's orders into standing orders, and keeping the log of decisions."""

from datetime import date
from typing import NamedTuple

import numpy as np

from ..inputs.calendar import DAY
from ..inputs.crops import FALLOW
from ..inputs.errors import InputError
from ..landscape.crops import sowing
from ..landscape.landscape import Landscape
from .farm import Farm
from .observation import Observation
from .orders import Order

# Ground that is firm today is taken to stay so for this long.
FORESEEN = 30 * DAY
_OUTCOMES = {
    sowing.WAITING: "a later choice replaced it",
    sowing.OCCUPIED: "another crop still stood",
    sowing.TOO_SHALLOW: "the table stayed too shallow",
    sowing.TOO_DRY: "the soil stayed too dry",
    sowing.TOO_WET: "the soil stayed too wet",
    sowing.TOO_COLD: "the soil stayed too cold",
}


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

    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        self.decisions: list[Decision] = []
        self._warnings = landscape.site.crops.late_harvests()

    def warn_of(self, crop: str) -> None:
        """Give a crop's warning, the first time that it is ordered."""
        if crop in self._warnings:
            self._landscape.site.warnings.append(self._warnings.pop(crop))

    def note(
        self, day: date, crop: str, reason: str, cells: np.ndarray, readings: np.ndarray
    ) -> None:
        """The cells of each field must come together."""
        fields = self._landscape.field[cells]
        if fields[0] == fields[-1]:
            starts, counts = np.zeros(1, int), np.array([fields.size])
        else:
            edges = np.concatenate(([True], fields[1:] != fields[:-1], [True])).nonzero()[0]
            starts, counts = edges[:-1], edges[1:] - edges[:-1]
        figures = (f.reduceat(readings, starts) for f in (np.minimum, np.add, np.maximum))
        self.decisions.append(Decision(day, crop, str(reason), fields[starts], counts, *figures))


def first_day(landscape: Landscape, order: Order) -> date:
    """The first on which an order may be carried out."""
    today = landscape.today
    return max(order.on or landscape.site.crops[order.crop].season(today).sowing, today)


class Sower:
    """An order that is sure to be carried out is logged at once, and others once they settle."""

    def __init__(self, landscape: Landscape, farm: Farm, log: Log) -> None:
        self._landscape, self.farm, self._log = landscape, farm, log
        self.reasons: list[str] = []  # of orders that are being watched
        # Every order of a farmer who waits for the seedbed may have to wait.
        settings = landscape.site.farmers[farm.number].sowing
        self._waits = settings.waits_for_seedbed
        self._least_wait = settings.wait_days if self._waits else 0

    def may_wait(self, order: Order) -> bool:
        """Whether an order has conditions, beside that the land is free."""
        limits = (order.min_depth_m, order.min_available_water, order.max_available_water)
        if self._waits or limits != (None, None, None):
            return True
        landscape = self._landscape
        can_mire = landscape.site.scenario.crops.firm_depth_m > 0 and order.crop != FALLOW
        return can_mire and first_day(landscape, order) - landscape.today > FORESEEN

    def place(
        self, order: Order, observation: Observation, within: np.ndarray | None = None
    ) -> None:
        """`within` flags the cropped cells on which the order may act."""
        landscape, farm, today = self._landscape, self.farm, observation.date
        crops, cropping = landscape.site.crops, landscape.cropping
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
        first = first_day(landscape, order)
        free = date.fromordinal(max(int(cropping.held_until(cells).max()) + 1, first.toordinal()))
        if self.reasons:
            replaced = cells[cropping.orders.status[cells] == sowing.WAITING]
            cropping.orders.settled_day[replaced] = today.toordinal()
            cropping.orders.reading[replaced] = landscape.water.depth[replaced]
            self._log_outcomes(replaced)
        if not (self.may_wait(order) or cropping.may_wait(cells, first).any()):
            cropping.order(cells, order.crop, first, first)
            self._log.note(today, order.crop, order.reason, cells, readings)
            return
        if order.reason not in self.reasons:
            self.reasons.append(order.reason)
        season = crops[order.crop].season(max(order.on or today, today))
        latest = max(season.harvest - (season.start - season.sowing) - DAY, first)
        limits = (order.min_depth_m, order.min_available_water, order.max_available_water)
        error = observation._error
        cropping.order(
            cells,
            order.crop,
            first,
            min(free + max(order.wait_days, self._least_wait) * DAY, latest),
            (
                (limits[0] or 0.0) if landscape.has_table else 0.0,
                -np.inf if limits[1] is None else limits[1],
                np.inf if limits[2] is None else limits[2],
            ),
            farm.on_cells(farm.read_cell)[chosen],
            0.0 if error is None else farm.on_cells(error)[chosen],
            self.reasons.index(order.reason),
        )

    def sow_now(self, cells: np.ndarray, crop: str, reason: str) -> None:
        landscape = self._landscape
        landscape.cropping.order(cells, crop, landscape.today, landscape.today)
        self._log.note(landscape.today, crop, reason, cells, landscape.water.depth[cells])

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
            cells, orders = self.farm.cells, self._landscape.cropping.orders
            self._log_outcomes(cells[orders.status[cells] > sowing.WAITING])
            if not (orders.status[cells] == sowing.WAITING).any():
                self.reasons.clear()

    def _log_outcomes(self, cells: np.ndarray) -> None:
        landscape = self._landscape
        orders, terms = landscape.cropping.orders, landscape.cropping.terms
        cells = cells[terms["note"][orders.terms[cells]] >= 0]
        if not cells.size:
            return
        kinds = (orders.settled_day[cells].astype("i8") * terms.size + orders.terms[cells]) * 8
        kinds += orders.status[cells]
        order = np.argsort(kinds, kind="stable")
        for group in np.split(cells[order], np.flatnonzero(np.diff(kinds[order])) + 1):
            row, status = terms[orders.terms[group[0]]], int(orders.status[group[0]])
            crop, reason = landscape.site.crops.names[row["crop"]], self.reasons[row["note"]]
            if status != sowing.SOWN:
                crop, reason = FALLOW, f"{crop} was not sown: {_OUTCOMES[status]}"
            day = date.fromordinal(int(orders.settled_day[group[0]]))
            self._log.note(day, crop, reason, group, orders.reading[group])
        orders.status[cells] = sowing.NO_ORDER
