"""One member of an ensemble: a run whose water table is brought to the readings as it goes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...agents.decisions import Log as Decisions
from ...hydrology.compiler import Floats
from ...hydrology.threads import thread_count
from ...inputs.calendar import DAY
from ...inputs.scenario import Scenario
from ...inputs.weather import Weather
from ...landscape.columns.process import Columns
from ...landscape.columns.soil import is_too_dry
from ...landscape.landscape import Landscape
from ...landscape.site import Site
from ..results.recorder import Columns as Rows
from ..results.recorder import Recorder
from ..results.state_file import State
from ..simulation import Simulation
from ..states import put_back, take
from .case import Case
from .parameters import FIRST_TABLE, Parameters
from .weather import continued

TABLE = "water_table_depth"
UPDATE_DAYS = 30
# On smaller grids a run is mostly Python, which threads cannot share.
LEAST_CELLS_FOR_THREADS = 2000
MOST_CELLS_AT_ONCE = 500_000

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Update(NamedTuple):
    """Arrays are by well, in metres, and NaN where a well had no new reading."""

    day: int
    misfit: Floats  # how much deeper than the model's table the readings put it
    modelled: Floats  # the model's depth once updated
    gap: Floats  # the misfit that was left, as where a table cannot rise above the ground


class Log:
    """A store of results. `depth_m` is [day of the run, well], before that day's update."""

    def __init__(self, site: Site) -> None:
        self._start = np.datetime64(site.start)
        self.depth_m = np.full((site.days, site.well_cells.size), np.nan)
        self.tables: dict[str, list[Rows]] = defaultdict(list)

    def add_rows(self, table: str, columns: Rows) -> None:
        if table == "wells":
            days, *depths = columns.values()
            self.depth_m[(days - self._start).astype(int)] = np.column_stack(depths)
        else:
            self.tables[table].append(columns)

    def add_map(self, snapshot: np.ndarray) -> None:
        del snapshot


class _WellsOnly(Recorder):
    """For the thousands of trial runs, which would spend half their time on their books."""

    def __init__(self, landscape: Landscape, decisions: Decisions, log: Log) -> None:
        super().__init__(landscape, decisions, log)
        self._depth_m, lines = log.depth_m, landscape.ledger.lines
        self._lines = [lines[f"wells.{n}"] for n in range(log.depth_m.shape[1])]

    def add_days(self, rows: np.ndarray) -> None:
        stop = (self._landscape.today - self._site.start).days
        self._depth_m[stop - len(rows) : stop] = rows[:, self._lines]

    def add_season(self, *_: Any, **__: Any) -> None:
        self._log.decisions.clear()


class Member:
    """`weather` starts with the case's history, and goes on past today.

    A trial records only its wells. Any other member has its budgets checked.
    """

    def __init__(
        self,
        case: Case,
        parameters: Parameters,
        scores: Floats,
        weather: Weather | None = None,
        scenario: Scenario | None = None,
        *,
        is_trial: bool = False,
    ) -> None:
        # A run that is over takes no update, so even a history has a tomorrow.
        weather = weather or continued(case.site.weather, case.climate, np.zeros(1, int), {})
        end = weather.start + (len(weather.rain_m) - 1) * DAY
        site = replace(
            case.site, scenario=scenario or parameters.scenario, weather=weather, end=end
        )
        self.case, self.site = case, parameters.applied(site, scores)
        vars(self.site)["mesh"] = case.site.mesh
        self.simulation = Simulation(self.site)
        self.landscape, self._start = self.simulation.landscape, self.site.start.toordinal()
        self._parameters, self._scores, self._is_trial = parameters, scores, is_trial
        self.is_movable = TABLE in self.landscape.writable_maps()
        self.updates: list[Update] = []

    def __enter__(self) -> "Member":
        return self

    def __exit__(self, *_: object) -> None:
        self.simulation.release()

    def begin(self) -> None:
        """On the history's first day."""
        if self.case.first_state:
            soil = {k: v.copy() for k, v in self.landscape.state().items() if k.startswith("soil.")}
            put_back(self.simulation, deepcopy(self.case.first_state), Path())
            if is_too_dry(self.landscape.column):  # for pores that are not the scenario's
                for name, fresh in soil.items():
                    self.landscape.state()[name][...] = fresh
        first = self._parameters.first_table
        first = self.landscape.water.depth if first is None else first
        if self.is_movable:
            shift = self._parameters.departure(self._scores, FIRST_TABLE)
            self.landscape.impose(TABLE, self._within_aquifer(first + shift))
        self._record()

    def _record(self) -> None:
        self.log = Log(self.site)
        if self._is_trial:
            decisions = self.simulation.community.log
            self.simulation.recorder = _WellsOnly(self.landscape, decisions, self.log)
        else:
            self.simulation.record(self.log)

    def state(self) -> State:
        return deepcopy(take(self.simulation))

    def go_on_from(self, state: State) -> None:
        put_back(self.simulation, state._replace(facts=deepcopy(state.facts)), Path())
        self._record()

    def advance(self, day: date) -> None:
        self.simulation.advance(day)
        self.simulation.recorder.flush()

    def table(self, name: str) -> Iterator[dict[str, Any]]:
        """The rows that it has recorded."""
        for part in self.log.tables[name]:
            for row in zip(*(column.tolist() for column in part.values()), strict=True):
                yield dict(zip(part, row, strict=True))

    def updates_of(self, well: int) -> list[Update]:
        return [update for update in self.updates if not np.isnan(update.misfit[well])]

    def depths(self, days: np.ndarray) -> Floats:
        """In the wells at the end of some days, which are ordinals."""
        return self.log.depth_m[days - self._start]

    def _within_aquifer(self, depth: Floats) -> Floats:
        return np.clip(depth, 0.0, self.landscape[Columns].table.base_depth)

    def deepen(self, by_m: Floats) -> None:
        """Move the table. The water that this takes or gives is booked as imposed."""
        if self.is_movable:
            depth = self._within_aquifer(self.landscape.water.depth + by_m)
            if self._is_trial:
                self.landscape.impose(TABLE, depth)
            else:
                self.simulation.set_map(TABLE, self.site.on_grid(depth))

    def assimilate(
        self, until: date, every: int = UPDATE_DAYS, rng: np.random.Generator | None = None
    ) -> None:
        """Run on to a day. With `rng`, the readings are perturbed (Burgers et al. 1998)."""
        for _ in self.assimilating(until, every, rng):
            pass

    def assimilating(
        self, until: date, every: int = UPDATE_DAYS, rng: np.random.Generator | None = None
    ) -> Iterator[Update]:
        after, cells = self.landscape.yesterday.toordinal(), self.site.well_cells
        for day in update_days(self.case, after, until.toordinal(), every):
            self.advance(date.fromordinal(day))
            misfit = np.full(cells.size, np.nan)
            for number, well in enumerate(self.case.wells):
                rows, weights = well.window(after, day)
                if weights.size:
                    read = well.depth_m[rows]
                    read = read + rng.normal(0, well.noise_m, read.size) if rng else read
                    misfit[number] = weights @ (read - self.depths(well.days[rows])[:, number])
            wanted = self.landscape.water.depth[cells] + misfit
            self.deepen(self.case.spread.over_land(misfit))
            modelled, after = self.landscape.water.depth[cells], day
            self.updates.append(Update(day, misfit, modelled, wanted - modelled))
            yield self.updates[-1]
        self.advance(until)


def update_days(case: Case, after: int, last: int, every: int) -> list[int]:
    """The last day with a reading in each stretch of so many days, counted back from today."""
    days = case.read_days[(case.read_days > after) & (case.read_days <= last)]
    stretches = (case.today.toordinal() - days) // every
    return days[np.diff(stretches, append=-1) != 0].tolist()


def each(site: Site, work: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    """In order, and on several threads if the grid is large enough to gain by them."""
    cells = site.terrain.cells
    threads = min(thread_count(cells), MOST_CELLS_AT_ONCE // cells)
    if cells < LEAST_CELLS_FOR_THREADS or threads < 2:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
