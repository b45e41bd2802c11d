"""What each choice costs and brings, found by trying them all on the game's land for a year."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import product
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from ....inputs.crops import Crops, price_in
from ....inputs.scenario.sections.farmers import FarmerSettings
from ....landscape.site import Site
from ... import states
from ...results import figures
from ...results.recorder import Columns
from ...results.state_file import State
from ...simulation import Simulation
from .board import Board
from .room import Choice, Game, Round, Rules
from .scenario import IMPOSED_SHARE, season_of, subsidised
from .years import Years, stacked, started, table, with_seasons

DOSES = (0.0, 0.5, 1.0, 1.5)
LEAST_PLOTS = 8  # of each option, where there are as many fields
# Every field meets every option, if that means no more cells than this. Richards cells are slower.
MOST_CELLS_TRIED, MOST_RICHARDS_CELLS_TRIED = 10_000, 300
_PRACTICES = {"irrigation", "fertiliser", "dose_scale", "manure", "tillage", "residue", "drainage"}


class Treatment(NamedTuple):
    has_nitrogen: bool
    dose: float = 1.0
    is_dry: bool = False
    irrigates: bool = False
    cap_mm: float | None = None


class Effects:
    """Farms with the same practices form a group, whose fields take the options in turn."""

    def __init__(self, board: Board, years: Years) -> None:
        self._board, self._years, self._lock = board, years, Lock()
        self._tried: dict[tuple[Treatment, str], Columns] = {}
        self._states: dict[Treatment, State] = {}
        kinds = [str(f.model_dump(include=_PRACTICES, warnings=False)) for f in board.site.farmers]
        _, self._first_farm, self.group = np.unique(kinds, return_index=True, return_inverse=True)
        of_field, count = self.group[board.site.tenure.field_farm], len(board.offered)
        rank = np.array([np.sum(of_field[:n] == group) for n, group in enumerate(of_field)])
        fewest = int(np.bincount(of_field).min())
        is_slow = board.scenario.soil.column == "richards"
        affordable = (
            MOST_RICHARDS_CELLS_TRIED if is_slow else MOST_CELLS_TRIED
        ) // board.field.size
        turns = min(count, max(affordable, -(-LEAST_PLOTS * count // fewest)))
        # Turns are spread, so that few fields still meet every option.
        self._options = (rank + np.arange(turns)[:, None] * count // turns) % count
        self._groups = np.tile(of_field, turns)

    def of(self, game: Game) -> list[dict[str, Any]]:
        """For each group and option, a hectare's figures at the prices of the open round."""
        board, rules = self._board, game.open.rules
        season = board.seasons[min(len(game.played), len(board.seasons) - 1)]
        given = board.scenario.model_dump(include={"prices", "crops"}, warnings=False)
        prices, usual = dict(_prices_in(given, season)), Treatment(game.fertiliser)
        wanted = [usual, *(usual._replace(dose=dose) for dose in DOSES if game.fertiliser)]
        if rules.irrigation:
            wet = usual._replace(irrigates=True, cap_mm=rules.pumping_cap_mm)
            wanted += [wet, wet._replace(is_dry=True), usual._replace(is_dry=True)]
        with self._lock:
            tried = {treatment: self._accounts(treatment, prices) for treatment in wanted}
            farmers = self._years.site(rules.irrigation, game.fertiliser).farmers
        groups: list[dict[str, Any]] = [{} for _ in self._first_farm]
        for group, (n, option) in product(range(len(groups)), enumerate(board.offered)):
            rows = (self._groups == group) & (self._options.ravel() == n)
            plots = {t: {name: v[rows] for name, v in a.items()} for t, a in tried.items()}
            crops, farmer = board.options[option], farmers[self._first_farm[group]]
            paid = rules.subsidy_per_ha * len(set(crops) & set(subsidised(board)))
            groups[group][option] = {"subsidy": paid} | _summed_up(plots, usual, crops, farmer)
        return groups

    def _accounts(self, treatment: Treatment, prices: dict[str, float]) -> Columns:
        if (key := (treatment, str(prices))) not in self._tried:
            self._tried[key] = stacked([self._try(treatment, prices, o) for o in self._options])
        return self._tried[key]

    def _try(self, treatment: Treatment, prices: dict[str, float], options: np.ndarray) -> Columns:
        board, site = self._board, self._years.site(treatment.irrigates, treatment.has_nitrogen)
        if prices:
            scenario = site.scenario.changed(prices | {"crops.calendar": site.crops.calendar})
            is_fed = scenario.nitrogen.model != "off"
            crops = Crops(scenario.crops, site.weather.latitude_deg, has_nitrogen=is_fed)
            site = replace(site, scenario=scenario, crops=crops)
        choices = [
            Choice(option=board.offered[n], irrigate=treatment.irrigates, fertiliser=treatment.dose)
            for n in options
        ]
        played = Round(
            rules=Rules(irrigation=treatment.irrigates, pumping_cap_mm=treatment.cap_mm),
            choices={n: [choices[f] for f in own] for n, own in enumerate(board.fields_of)},
        )
        before = self._after_a_year(treatment) if len(board.seasons) > 1 else None
        simulation = self._year(site, treatment, played, before)
        accounts = table(simulation, "accounts")
        simulation.release()
        return accounts

    def _after_a_year(self, treatment: Treatment) -> State:
        """A first crop lives on the nitrogen that the soil was given, and would need no dose."""
        usual = Treatment(treatment.has_nitrogen, irrigates=treatment.irrigates)
        if usual not in self._states:
            site = self._years.site(usual.irrigates, usual.has_nitrogen)
            simulation = self._year(site, usual, Round(rules=Rules(irrigation=usual.irrigates)))
            self._states[usual] = deepcopy(states.take(simulation))
            simulation.release()
        return self._states[usual]

    def _year(
        self, site: Site, treatment: Treatment, played: Round, before: State | None = None
    ) -> Simulation:
        board, game = self._board, Game(fertiliser=treatment.has_nitrogen, played=[played] * 2)
        season = season_of(board, game, 0 if before is None else 1)
        if board.rain_mm[season.year] > 0:
            rain_mm = board.normal_rain_mm * (IMPOSED_SHARE["dry"] if treatment.is_dry else 1)
            season = season.model_copy(update={"rain_mm": rain_mm})
        simulation = started(with_seasons(site, [season]), before)
        simulation.advance(site.crops.years.last_day(season.year))
        return simulation


def _summed_up(
    plots: dict[Treatment, Columns], usual: Treatment, crops: list[str], farmer: FarmerSettings
) -> dict[str, Any]:
    def mean(treatment: Treatment, name: str) -> float:
        return figures.per_ha(plots[treatment], name).overall()

    def costs(treatment: Treatment) -> float:
        return mean(treatment, "revenue") - figures.earned(plots[treatment]).overall()

    def of_dose(dose: float) -> dict[str, float]:
        # The most, since a crop that dies early misses part of its dose.
        fed = usual._replace(dose=dose)
        return {
            "dose": dose,
            "kg": float(plots[fed]["fertiliser_kg_ha"].max()),
            "cost": float(figures.per_ha(plots[fed], "fertiliser_cost").each().max()),
            "sales": mean(fed, "revenue") - mean(usual._replace(dose=0.0), "revenue"),
        }

    def of_water(watered: Treatment) -> dict[str, Any]:
        unwatered = usual._replace(is_dry=watered.is_dry)
        return {
            "year": "dry" if watered.is_dry else "usual",
            "mm": mean(watered, "irrigation_mm"),
            "cost": mean(watered, "water_cost") + mean(watered, "pumping_cost"),
            "sales": mean(watered, "revenue") - mean(unwatered, "revenue"),
        }

    is_fed = plots[usual]["fertiliser_kg_ha"].any() or (
        crops and farmer.fertiliser.rule == "top_up"
    )
    is_watered = set(crops) & set(farmer.irrigation.crops or crops)
    return {
        "sales": mean(usual, "revenue"),
        "costs": costs(usual),
        "doses": [of_dose(dose) for dose in DOSES] if usual.has_nitrogen and is_fed else [],
        "water": [of_water(t) for t in plots if t.irrigates and is_watered],
    }


def _prices_in(
    tables: dict[Any, Any], season: int, prefix: str = ""
) -> Iterator[tuple[str, float]]:
    """Those that are given by season, with their dotted keys."""
    for key, value in tables.items():
        if isinstance(value, dict) and value and all(isinstance(year, int) for year in value):
            yield f"{prefix}{key}", price_in(value, season)
        elif isinstance(value, dict):
            yield from _prices_in(value, season, f"{prefix}{key}.")
