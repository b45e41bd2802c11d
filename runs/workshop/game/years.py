"""Playing a game's years on the model, each from the state that the last one left."""

import json
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ....inputs.calendar import DAY, CropYears
from ....inputs.scenario.sections.seasons import SeasonSettings
from ....landscape.imposed_rain import impose_rain
from ....landscape.site import Site
from ... import states
from ...results.memory import MemoryStore
from ...results.recorder import Columns
from ...results.state_file import State
from ...simulation import Simulation
from .board import Board
from .diagnosis import Moment, Troubles, look
from .room import Game, digest
from .scenario import equipped, has_irrigation, season_of

LOOKS_A_MONTH = 3
STATES_KEPT = 4
DAILY = ("water_table_depth_m", "flooded_fraction")


@dataclass(frozen=True)
class Year:
    key: str  # the same for years that had the same past and the same choices
    season: int
    moments: list[Moment]
    rain_mm: np.ndarray  # since the moment before
    accounts: Columns  # by field
    daily: Columns
    harvests: list[list[dict[str, Any]]]  # by field
    sent_m3: np.ndarray  # [from, to], net; unfarmed land is the last farm


def keys_of(game: Game) -> list[str]:
    """One for each year played. Saved results go by these, so they must never change."""
    keys = [str(game.fertiliser)]
    for number, played in enumerate(game.played):
        decided = played.model_dump(include={"rules", "choices"}, exclude_defaults=True)
        keys.append(
            digest(json.dumps([keys[-1], game.imposed.get(number), decided], sort_keys=True))
        )
    return keys[1:]


class Years:
    """Remembers its last few states, so a round costs one year of the model."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._sites: dict[tuple[bool, bool], Site] = {}
        self._states: dict[tuple[str, bool], State] = {}
        self.start = look(board, started(self.site(False, False)).landscape)

    def site(self, irrigation: bool, fertiliser: bool) -> Site:
        if (irrigation, fertiliser) not in self._sites:
            scenario = equipped(self._board, irrigation, fertiliser)
            self._sites[irrigation, fertiliser] = states.site_of(
                scenario.changed({"seasons": [], "output.maps": "none"})
            )
        return self._sites[irrigation, fertiliser]

    def play(self, game: Game) -> list[Year]:
        """The game's last year, after any earlier ones whose state is no longer at hand."""
        keys, irrigation = keys_of(game), has_irrigation(game)
        at_hand = [n for n, key in enumerate(keys[:-1], 1) if (key, irrigation) in self._states]
        first, years = max(at_hand, default=0), []
        state = self._states[keys[first - 1], irrigation] if first else None
        for n in range(first, len(keys)):
            season = season_of(self._board, game, n)
            site = with_seasons(self.site(irrigation, game.fertiliser), [season])
            year, state = self._play(site, state, keys[n])
            years.append(year)
            self._states.pop((keys[n], irrigation), None)
            self._states[keys[n], irrigation] = state
            if len(self._states) > STATES_KEPT:
                del self._states[next(iter(self._states))]
        return years

    def _play(self, site: Site, before: State | None, key: str) -> tuple[Year, State]:
        simulation = started(site, before)
        landscape, season = simulation.landscape, site.scenario.seasons[0].year
        troubles, moments = Troubles(self._board, landscape), []
        for day in look_days(landscape.today, LOOKS_A_MONTH):
            simulation.advance(day)
            troubles.note()
            moments.append(look(self._board, landscape))
        daily, accounts = table(simulation, "daily"), table(simulation, "accounts")
        first_day = site.crops.years.first_day(season)
        starts = [0, *((moment.day - first_day).days + 1 for moment in moments[:-1])]
        year = Year(
            key,
            season,
            moments,
            np.add.reduceat(daily["rain_mm"], starts),
            {name: values for name, values in accounts.items() if values.dtype.kind == "f"},
            {name: daily[name] for name in DAILY},
            self._harvests(table(simulation, "harvests"), troubles),
            self._sent(table(simulation, "exchange")),
        )
        state = deepcopy(states.take(simulation))
        simulation.release()
        return year, state

    def _harvests(self, rows: Columns, troubles: Troubles) -> list[list[dict[str, Any]]]:
        crops, fields = self._board.site.crops, self._board.fields
        by_field: dict[str, list[dict[str, Any]]] = {name: [] for name in fields}
        for row in range(len(rows["field"])):
            place = (fields.index(rows["field"][row]), crops.names.index(rows["crop"][row]))
            lost, relative = float(rows["lost_fraction"][row]), float(rows["relative_yield"][row])
            death, month = (troubles.death(*place) if lost else None) or (None, None)
            by_field[rows["field"][row]].append(
                {
                    "crop": rows["crop"][row],
                    "ha": float(rows["area_ha"][row]),
                    "yield": float(rows["yield_t_ha"][row]),
                    "relative": relative,
                    "lost": lost,
                    "death": death,
                    "month": month,
                    "setback": troubles.setback(*place, relative / (1 - lost))
                    if lost < 1
                    else None,
                }
            )
        return list(by_field.values())

    def _sent(self, rows: Columns) -> np.ndarray:
        farms = {name: number for number, name in enumerate(self._board.farms)}
        sent = np.zeros((len(farms) + 1, len(farms) + 1))
        if rows:
            pairs = tuple(
                [farms.get(name, -1) for name in rows[end]] for end in ("from_farmer", "to_farmer")
            )
            sent[pairs] = rows["groundwater_m3"] + rows["surface_water_m3"]
        return sent - sent.T


def with_seasons(site: Site, seasons: list[SeasonSettings]) -> Site:
    """What `read_site` would give with these seasons, for a site that has none."""
    return replace(
        site,
        scenario=site.scenario.model_copy(update={"seasons": seasons}),
        weather=impose_rain(site.weather, seasons, site.crops.years),
        warnings=[],
        notes=[],
        defaults={},
    )


def started(site: Site, state: State | None = None) -> Simulation:
    if state is None:
        return states.started(site)
    simulation = Simulation(site)
    states.put_back(simulation, deepcopy(state), Path("the last round"))
    simulation.record(MemoryStore(site))
    return simulation


def table(simulation: Simulation, name: str) -> Columns:
    store = simulation.recorder.store
    assert isinstance(store, MemoryStore)
    return stacked(store.tables[name])


def stacked(parts: Sequence[Columns]) -> Columns:
    """The columns that all have: years that an earlier version saved may lack some."""
    names = [name for name in parts[0] if all(name in part for part in parts)] if parts else []
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def look_days(first: date, in_a_month: int) -> list[date]:
    """Evenly spread through each month of the year that starts on a day."""
    months = np.datetime64(first, "M") + np.arange(13)
    starts: list[date] = (months.astype("datetime64[D]") + first.day - 1).tolist()
    starts[-1] = CropYears(f"{first:%m-%d}").first_day(first.year + 1)
    return [
        start + (round((after - start).days * part / in_a_month) - 1) * DAY
        for start, after in pairwise(starts)
        for part in range(1, in_a_month + 1)
    ]
