"""Runs with simulated farmers only: the debrief's comparisons, and Explore."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ....inputs.scenario import Scenario
from ....inputs.scenario.seasons import SeasonSettings
from ... import states
from .board import Board
from .moves import Refused
from .room import Game, Record
from .scripting import equipped, weather_only
from .years import look_days, started, table

Strategy = Literal["scenario", "strict", "adaptive", "coordinated"]
STRATEGIES: dict[str, dict[str, Any]] = {
    "strict": {"rule": "rotation"},
    "adaptive": {"rule": "adaptive", "precision": "field", "well": "middle"},
    "coordinated": {"rule": "coordinated", "trigger_depth_m": 2.0},
}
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
    painted: dict[int, str] = Field(default={})  # the option that a field has in every year


@dataclass(frozen=True)
class Outcome:
    depth_m: np.ndarray  # the landscape's mean at the end of each month
    flooded_share: np.ndarray  # likewise
    rain_mm: np.ndarray  # by year
    profit: np.ndarray  # [year, farm]
    lost_share: float  # of the area harvested
    unsown_share: float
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
    if any(
        not 0 <= field < len(board.fields) or option not in board.options
        for field, option in trial.painted.items()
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
    painted = {board.fields[field]: board.options[name] for field, name in trial.painted.items()}
    changes["seasons"] = seasons = []
    for year in range(first, first + years):
        season = _without_crops(given.get(year) or SeasonSettings(year=year))
        season["crops"] = painted
        if season["rain_mm"] and trial.rain_scale is not None:
            season["rain_mm"] *= trial.rain_scale / (weather.rain_scale or 1)
        seasons.append(season)
    changes["time.end"] = board.site.crops.years.last_day(first + years - 1)
    return _run(board, scenario.changed(changes | _strategies(board, trial.upland, trial.lowland)))


def _without_crops(season: SeasonSettings) -> dict[str, Any]:
    return season.model_dump(exclude={"crops"})


def _strategies(board: Board, upland: str, lowland: str) -> dict[str, Any]:
    """Neighbours start the rotation in different years, as on a real landscape."""
    changes = {}
    for number, farmer in enumerate(board.scenario.farmers):
        name = upland if board.is_upland[board.farms.index(farmer.name)] else lowland
        if name in STRATEGIES:
            changes[f"farmers.{number}.sowing"] = STRATEGIES[name] | {"first_year": number % 3 + 1}
    return changes


def _run(board: Board, scenario: Scenario) -> Outcome:
    site = states.site_of(scenario.changed({"output.maps": "none"}))
    model = started(site)
    landscape, level, months, ends = model._landscape, np.zeros(board.shown.shape), [], [0]
    while landscape.today <= site.end:
        for day in look_days(landscape.today, 1):
            model.advance(day)
            months.append((model.mean_depth_m, model.flooded_fraction))
            level += (landscape.water.depth - landscape.water.pond)[board.shown]
        ends.append((landscape.today - site.start).days)
    accounts, harvests = table(model, "accounts"), table(model, "harvests")
    by_field = accounts["profit"].reshape(-1, len(board.fields))
    depth, flooded = np.array(months).T
    return Outcome(
        depth,
        flooded,
        np.add.reduceat(table(model, "daily")["rain_mm"], ends[:-1]),
        np.array([np.bincount(site.tenure.field_farm, row) for row in by_field]),
        float(harvests["lost_fraction"] @ harvests["area_ha"] / (harvests["area_ha"].sum() or 1)),
        float(accounts["unsown_ha"].sum() / accounts["area_ha"].sum()),
        level / len(months) * (1.0 if board.has_table else np.nan),
    )
