"""The folder in which a workshop is kept: its room, and the results of every year played."""

import json
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ....inputs.errors import InputError
from ...results.ownership import OwnedFolder
from ...results.state_file import State, write_state
from .diagnosis import Moment
from .room import Room, Seat
from .years import Year

VERSION = 2  # 1 had neither the room's setup nor the years
FILE, FIRST_STATE = "game.sqlite", "first-state.npz"
AFRESH = "Give another folder with --save to start afresh."
_TABLES = ("accounts", "daily")
_COVERS = ("section_cover", "well_cover")


class Save:
    """One server at a time may hold it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._holds_room = folder, False
        self._owned = owned = OwnedFolder(
            folder, "game", "give the same command again", option="--save", unlisted=self._unlisted
        )
        with suppress(OSError):  # `held` says why not
            folder.mkdir(mode=0o700, parents=True)  # it will hold the facilitator's key
        with ExitStack() as stack:
            stack.enter_context(owned.held())
            self._file = owned.in_place(FILE)
            for ending in ("journal", "wal", "shm"):
                owned.place(f"{FILE}-{ending}")
            try:
                self._db = sqlite3.connect(self._file, check_same_thread=False)
            except sqlite3.Error:
                raise self._unusable() from None
            stack.callback(self._db.close)
            self.close = stack.pop_all().close

    def _unlisted(self) -> list[str]:
        is_there = self._holds_room and self._owned.place(FIRST_STATE).is_file()
        return [FIRST_STATE] if is_there else []

    def first_state(self, make: Callable[[], State], *, is_kept: bool) -> Path:
        """The file of the state that every game starts from."""
        self._owned.check([FIRST_STATE])
        if not (is_kept and (self.folder / FIRST_STATE).is_file()):
            with self._owned.drafts() as drafts:
                write_state(drafts / FIRST_STATE, make())
                self._owned.put({FIRST_STATE: drafts / FIRST_STATE})
        return (self.folder / FIRST_STATE).resolve()

    def read(self) -> Room:
        """The room as it was left, or a new one."""
        try:
            self._db.execute("PRAGMA synchronous = FULL")
            tables = {name for (name,) in self._db.execute("SELECT name FROM sqlite_master")}
            if not tables:
                return Room()
            if (row := self._db.execute("SELECT version, document FROM room").fetchone()) is None:
                return Room()
            if row[0] in (1, VERSION):
                room, self._holds_room = Room.model_validate_json(row[1]), True
                if row[0] == 1:  # in which a sheet did not take its farm
                    room.seats = {farm: Seat() for farm in room.game.open.choices} | room.seats
                return room
        except (sqlite3.Error, ValueError):
            raise self._unusable() from None
        raise InputError(f"{self._file} is from a newer Phreatic. Upgrade. {AFRESH}")

    def years(self, crops: list[str]) -> dict[str, Year]:
        try:
            if not self._db.execute("SELECT 1 FROM sqlite_master WHERE name = 'years'").fetchone():
                return {}
            rows = self._db.execute("SELECT key, results FROM years").fetchall()
            return {key: _unpacked(key, results, crops) for key, results in rows}
        except (sqlite3.Error, ValueError, LookupError, TypeError, EOFError, BadZipFile):
            raise self._unusable() from None

    def _unusable(self) -> InputError:
        return InputError(f"{self._file} is not a usable saved workshop. {AFRESH}")

    def write(self, room: Room, years: Mapping[str, Year], crops: list[str]) -> None:
        """All of it is on the disk when this returns, or none."""
        with self._db as db:
            db.execute("BEGIN")
            db.execute("CREATE TABLE IF NOT EXISTS room (id PRIMARY KEY, version, document)")
            db.execute("CREATE TABLE IF NOT EXISTS years (key PRIMARY KEY, results)")
            document = room.model_dump_json()
            db.execute("INSERT OR REPLACE INTO room VALUES (1, ?, ?)", (VERSION, document))
            kept = {key for (key,) in db.execute("SELECT key FROM years")}
            db.executemany("DELETE FROM years WHERE key = ?", [(k,) for k in kept - years.keys()])
            new = [(key, _packed(years[key], crops)) for key in years.keys() - kept]
            db.executemany("INSERT INTO years VALUES (?, ?)", new)


def _packed(year: Year, crops: list[str]) -> bytes:
    """An .npz file, with no pickle. `crops` names the numbers in the moments."""
    facts = {"season": year.season, "harvests": year.harvests, "crops": crops}
    arrays = {"facts": np.frombuffer(json.dumps(facts).encode(), np.uint8)}
    arrays |= {"rain_mm": year.rain_mm, "sent_m3": year.sent_m3}
    for name in (field.name for field in fields(Moment)):
        values = [getattr(moment, name) for moment in year.moments]
        arrays[f"moments.{name}"] = np.array(values, "datetime64[D]" if name == "day" else None)
    for table in _TABLES:
        arrays |= {f"{table}.{name}": values for name, values in getattr(year, table).items()}
    np.savez(file := BytesIO(), **arrays)  # pyright: ignore[reportArgumentType]
    return file.getvalue()


def _unpacked(key: str, results: bytes, crops: list[str]) -> Year:
    with np.load(BytesIO(results), allow_pickle=False) as file:
        arrays = dict(file)

    def part(name: str) -> dict[str, np.ndarray]:
        return {k.partition(".")[2]: v for k, v in arrays.items() if k.startswith(f"{name}.")}

    facts, looks = json.loads(arrays["facts"].tobytes()), part("moments")
    numbers = np.array([crops.index(name) if name in crops else 0 for name in facts["crops"]])
    looks |= {name: numbers[looks[name]] for name in _COVERS}
    moments = [
        Moment(**{name: v[n] if v.ndim > 1 else v[n].item() for name, v in looks.items()})
        for n in range(len(looks["day"]))
    ]
    return Year(
        key=key,
        season=facts["season"],
        moments=moments,
        rain_mm=arrays["rain_mm"],
        harvests=facts["harvests"],
        sent_m3=arrays["sent_m3"],
        **{table: part(table) for table in _TABLES},
    )
