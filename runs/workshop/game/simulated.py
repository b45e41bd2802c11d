"""Runs with simulated farmers only: the debrief's comparisons, and Explore."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ....agents.farm import Farm
from ....agents.orders import Order
from ....agents.seasons import Seasons
from ....agents.view import LandscapeView
from ....inputs.calendar import on_or_after
from ....inputs.scenario import Scenario
from ....inputs.scenario.sections.seasons import SeasonSettings
from ... import states
from ...results.recorder import Columns
from ...simulation import Simulation
from .board import Board
from .moves import Refused
from .options import STRATEGIES
from .room import Game, Record
from .scenario import equipped, weather_only
from .years import DAILY, look_days, started, table

Strategy = Literal["scenario", "strict", "adaptive", "coordinated"]
EXPLORED_YEARS = 40


class Trial(Record):
    """A number that is None stays as the scenario has it."""

    rain_scale: float | None = Field(default=None, ge=0.3, le=2)
    warming_c: float | None = Field(default=None, ge=-5, le=6)
    initial_depth_m: float | None = Field(default=None, ge=0, le=10)
    conductivity_m_day: float | None = Field(default=None, ge=0, le=50)
    ditch_depth_m: float | None = Field(default=None, ge=0, le=3)
    pasture_share: float | None = Field(default=None, ge=0, le=1)
    upland: Strategy = "scenario"
    lowland: Strategy = "scenario"
    painted: list[int] = Field(default=[])  # as `_paint` takes them, or none


@dataclass(frozen=True)
class Outcome:
    depth_m: np.ndarray  # the landscape's mean at the end of each month
    rain_mm: np.ndarray  # by year
    accounts: list[Columns]  # by year
    harvests: Columns
    daily: Columns
    map_level_m: np.ndarray  # the mean


def compared(board: Board, game: Game, strategy: str) -> Outcome:
    """The game's years with every farm on one strategy, and no group rule."""
    rounds = range(len(game.played))
    seasons = [_without_crops(weather_only(board, game, number)) for number in rounds]
    changes = _strategies(board, strategy, strategy) | {
        "seasons": seasons,
        "time.end": board.site.crops.years.last_day(board.seasons[rounds[-1]]),
    }
    return _run(board, equipped(board, False, game.fertiliser).changed(changes))


def explored(board: Board, trial: Trial, years: int = EXPLORED_YEARS) -> Outcome:
    scenario, first = board.scenario, board.seasons[0]
    if (
        len(trial.painted) not in (0, board.shown.size)
        or not all(0 <= option <= len(board.options) for option in trial.painted)
        or not {trial.upland, trial.lowland} <= {"scenario", *board.strategies}
    ):
        raise Refused("bad_request")
    numbers = {
        "weather.rain_scale": trial.rain_scale,
        "weather.temperature_shift_c": trial.warming_c,
        "groundwater.initial_depth_m": trial.initial_depth_m,
        "groundwater.conductivity_m_day": trial.conductivity_m_day,
        "groundwater.ditch_depth_m": trial.ditch_depth_m,
        "farmers.*.pasture_share": trial.pasture_share,
    }
    changes: dict[str, Any] = {key: value for key, value in numbers.items() if value is not None}
    if trial.ditch_depth_m == 0:
        changes |= {"groundwater.ditch_depth_m": None, "groundwater.ditch_map": None}
    if trial.initial_depth_m is not None:
        changes["time.start_from"] = None
    if trial.pasture_share is not None:
        changes |= {"farmers.*.pasture_map": None, "farmers.*.pasture_cells": None}
    weather = scenario.weather
    if not (board.site.weather.generated or weather.repeat_years or weather.resample_years):
        changes["weather.repeat_years"] = board.seasons
    given = {season.year: season for season in scenario.seasons}
    changes["seasons"] = seasons = []
    for year in range(first, first + years):
        season = _without_crops(given.get(year) or SeasonSettings(year=year))
        if season["rain_mm"] and trial.rain_scale is not None:
            season["rain_mm"] *= trial.rain_scale / (weather.rain_scale or 1)
        seasons.append(season)
    changes["time.end"] = board.site.crops.years.last_day(first + years - 1)
    changes |= _strategies(board, trial.upland, trial.lowland)
    return _run(board, scenario.changed(changes), trial.painted)


def _without_crops(season: SeasonSettings) -> dict[str, Any]:
    return season.model_dump(exclude={"crops"})


def _strategies(board: Board, upland: str, lowland: str) -> dict[str, Any]:
    """Neighbours start the rotation in different years, as on a real landscape."""
    changes = {}
    for number, farmer in enumerate(board.scenario.farmers):
        name = upland if board.is_upland[board.farms.index(farmer.name)] else lowland
        if name in STRATEGIES:
            changes[f"farmers.{number}.sowing"] = STRATEGIES[name] | {"first_year": number % 3 + 1}
            if farmer.agent:
                changes |= {
                    f"farmers.{number}.{key}": None for key in ("agent", "options", "folder")
                }
    return changes


def _run(board: Board, scenario: Scenario, painted: list[int] | None = None) -> Outcome:
    board.check_files()
    site = states.site_of(scenario.changed({"output.maps": "none"}))
    painted = painted if any(painted or ()) else None
    if painted:
        # Farmers who share one rule's table decide as a cohort, which would not see the paint.
        site.farmers = [
            f.model_copy(update={"sowing": f.sowing.model_copy()}) for f in site.farmers
        ]
    simulation = started(site)
    if painted:
        _paint(board, simulation, painted)
    landscape, level, months, ends = simulation.landscape, np.zeros(board.shown.shape), [], [0]
    while landscape.today <= site.end:
        for day in look_days(landscape.today, 1):
            simulation.advance(day)
            months.append(simulation.model.mean_depth_m)
            level += (landscape.water.depth - landscape.water.pond)[board.shown]
        ends.append((landscape.today - site.start).days)
    accounts, harvests, daily = (table(simulation, n) for n in ("accounts", "harvests", "daily"))
    simulation.release()
    rows = np.arange(len(accounts["profit"])).reshape(-1, len(board.fields))
    return Outcome(
        np.array(months),
        np.add.reduceat(daily["rain_mm"], ends[:-1]),
        [{name: values[year] for name, values in accounts.items()} for year in rows],
        harvests,
        {name: daily[name] for name in DAILY},
        level / len(months) * (1.0 if board.has_table else np.nan),
    )


def _paint(board: Board, simulation: Simulation, patches: list[int]) -> None:
    """Each patch of `board.shown` has an option's number from 1, or 0 to leave it to its farmer."""
    rows, columns = np.nonzero(board.site.terrain.active)
    by_cell = np.reshape(patches, board.shown.shape)[rows // board.stride, columns // board.stride]
    landscape, options = simulation.landscape, list(board.options.values())
    if planners := simulation.community.planners:
        planners.is_left = by_cell == 0
    for farmer in simulation.community.managers:
        if (own := by_cell[farmer.farm.cells]).any():
            farmer.seasons = _Painted(farmer.view, farmer.farm, own, options)
            farmer.plan_from(landscape.today)


class _Painted(Seasons):
    """Sets crops by cell where [[seasons]] does by field, so fields and their wells stay whole."""

    def __init__(
        self, view: LandscapeView, farm: Farm, painted: np.ndarray, options: list[list[str]]
    ) -> None:
        super().__init__(view, farm)
        site, self._unpainted = view.site, painted == 0
        years = site.crops.years
        seasons = range(years.season_of(site.start), years.season_of(site.end) + 1)
        self._painted: dict[date, list[tuple[Order, np.ndarray]]] = {}
        for crop in site.crops.sown:
            numbers = [n for n, crops in enumerate(options, 1) if crop.name in crops]
            if (cells := np.isin(painted, numbers)).any():
                for season in seasons:
                    day = on_or_after(crop.sowing, years.first_day(season))
                    self._painted.setdefault(day, []).append(
                        (Order(crop.name, True, "painted on the map"), cells)
                    )
        self.dates = list(self._painted)

    def orders(self, today: date) -> Iterator[tuple[Order, np.ndarray]]:
        return iter(self._painted.get(today, ()))

    def left_to_rule(self, today: date) -> np.ndarray:
        return self._unpainted
