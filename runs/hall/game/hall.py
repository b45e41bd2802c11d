"""A running workshop."""

import sqlite3
from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

from .board import Board
from .moves import Refused
from .room import Choice, Game, Room, Round, Rules
from .saving import Save
from .years import Year, Years


class Now(NamedTuple):
    """Never changed once it is made, so it can be read while the next is being worked out."""

    room: Room
    years: list[Year]


class Hall:
    def __init__(self, board: Board, save: Save) -> None:
        self.board, self._save, self._lock = board, save, Lock()
        room = save.read(board.fingerprint, board.files)
        board.settle_first_state(save.folder / "first-state.npz")
        self.years = Years(board)
        self.now = Now(room, self.years.of(room.game))

    def warm_up(self) -> None:
        """Compile all that any rule of the game can call for."""
        choices = {0: [Choice(option="maize") for _ in self.board.fields_of[0]]}
        for irrigation in (False, True):
            for fertiliser in (False, True):
                played = [Round(rules=Rules(irrigation=irrigation), choices=choices)]
                self.years_of(Game(fertiliser=fertiliser, played=played))

    def years_of(self, game: Game) -> list[Year]:
        with self._lock:
            return self.years.of(game)

    def change(self, move: Callable[[Room], None]) -> None:
        """Nobody sees a move until it is on the disk, and one that fails leaves no trace."""
        with self._lock:
            before = self.now
            room = Room.model_validate_json(before.room.model_dump_json())
            move(room)
            years = before.years if room.turn == before.room.turn else self.years.of(room.game)
            try:
                self._save.write(room)
            except sqlite3.Error as error:
                raise Refused("not_saved") from error
            self.now = Now(room, years)
