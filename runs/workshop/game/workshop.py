"""A running workshop."""

import sqlite3
from collections.abc import Callable
from itertools import chain
from threading import Lock
from typing import NamedTuple

import numpy as np

from ....inputs.errors import InputError
from ... import states
from ...results.state_file import State
from ...simulation import Simulation
from .board import Board
from .effects import Effects
from .moves import Refused
from .room import Game, Room, Round, Rules
from .save import AFRESH, Save
from .setup import Source, board_of, settle
from .simulated import Outcome, compared
from .years import Year, Years, keys_of


class Now(NamedTuple):
    """Never changed once it is made, so it can be read while the next is being worked out."""

    room: Room
    games: list[list[Year]]

    @property
    def years(self) -> list[Year]:
        return self.games[-1]


class Workshop:
    """With no board, it goes on with the settings that were saved, whatever they are."""

    def __init__(self, board: Board | None, save: Save, source: Source | None = None) -> None:
        self._save, self._lock, room = save, Lock(), save.read()
        self.notes = settle(room, board, source, save.folder)
        self.board = board = board_of(room, board, save.folder)
        _check_choices(board, room, save)
        _settle_first_state(board, save, is_kept=room.is_begun)
        self.years = Years(board)
        self.effects = Effects(board, self.years)
        self._compared: dict[str, Outcome] = {}
        self._played = save.years(board.site.crops.names)
        if not all(map(self._is_as_kept, self.years.play(room.game))):
            self.notes.append(
                "The model now gives other results for the years already played. They keep their "
                "saved figures, which a game saved as a scenario will not repeat."
            )
        try:
            self._keep(room)
        except sqlite3.Error as error:
            raise InputError(f"{save.folder} cannot be written: {error}. {AFRESH}") from None

    def _is_as_kept(self, year: Year) -> bool:
        kept = self._played.setdefault(year.key, year)
        return np.allclose(kept.accounts["profit"], year.accounts["profit"], rtol=1e-6, atol=1e-3)

    def _years_of(self, room: Room) -> list[list[Year]]:
        """A year that has been shown never changes, even if the model must run it again."""
        played, games = self._played, []
        for game in room.games:
            keys = keys_of(game)
            if not played.keys() >= set(keys):
                played = {year.key: year for year in self.years.play(game)} | played
            games.append([played[key] for key in keys])
        return games

    def _keep(self, room: Room, games: list[list[Year]] | None = None) -> None:
        games = games or self._years_of(room)
        played = {year.key: year for years in games for year in years}
        self._save.write(room, played, self.board.site.crops.names)
        self._played, self.now = played, Now(room, games)

    def warm_up(self) -> None:
        """Compile all that any rule of the game can call for, and try out every choice."""
        for fertiliser in (False, True):
            self.effects.of(Game(fertiliser=fertiliser, open=Round(rules=Rules(irrigation=True))))
        Years(self.board).play(Game(played=[Round()]))

    def compared(self, game: Game, strategy: str) -> Outcome:
        """Kept, since it does not depend on choices and the debrief is opened again and again."""
        self.board.check_files()
        imposed = [game.imposed.get(number) for number in range(len(game.played))]
        if (key := str((strategy, game.fertiliser, imposed))) not in self._compared:
            self._compared[key] = compared(self.board, game, strategy)
        return self._compared[key]

    def change(self, move: Callable[[Room], None]) -> None:
        """Nobody sees a move until it is on the disk, and one that fails leaves no trace."""
        with self._lock:
            room = Room.model_validate_json(self.now.room.model_dump_json())
            move(room)
            try:
                self._keep(room, self.now.games if room.turn == self.now.room.turn else None)
            except sqlite3.Error as error:
                raise Refused("not_saved") from error


def _settle_first_state(board: Board, save: Save, *, is_kept: bool) -> None:
    """A spin-up would depend on the players' choices, so it is done once and kept."""

    def spun_up() -> State:
        simulation = Simulation(states.site_of(board.scenario))
        states.set_first_state(simulation)
        return states.take(simulation)

    if board.scenario.time.spin_up:
        file = save.first_state(spun_up, is_kept=is_kept)
        board.scenario = board.scenario.changed({"time.spin_up": False, "time.start_from": file})


def _check_choices(board: Board, room: Room, save: Save) -> None:
    chosen = {
        choice.option
        for game in (*room.games, *room.undone)
        for each in (*game.played, game.open, *(undone.round for undone in game.undone))
        for farm in chain(each.choices.values(), each.drafts.values(), *each.beneath.values())
        for choice in farm
    }
    if gone := sorted(chosen - set(board.options)):
        raise InputError(
            f"Players chose {', '.join(gone)} in the workshop saved in {save.folder}. Add that to "
            "--crops to go on with it, or give another folder with --save to start afresh."
        )
