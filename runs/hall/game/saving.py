"""The folder in which a workshop is kept: its room, and the results of every year played."""

import json
import sqlite3
from collections.abc import Mapping
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from filelock import FileLock, Timeout

from ....inputs.errors import InputError
from .room import Room
from .watching import Moment
from .years import Year

VERSION = 2  # 1 had neither the room's setup nor the years
FILE = "game.sqlite"
AFRESH = "Give another folder with --save to start afresh."
_TABLES = ("accounts", "daily")
_COVERS = ("section_cover", "well_cover")


class Save:
    """One server at a time may hold it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._file = folder, folder / FILE
        self._lock = FileLock(folder / "game.lock", thread_local=False)
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another workshop is running from {folder}. Stop it, or give another --save."
            ) from None
        except OSError as error:
            raise InputError(f"{folder} cannot be written: {error.strerror}. {AFRESH}") from None
        self._db = sqlite3.connect(self._file, check_same_thread=False)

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
                return Room.model_validate_json(row[1])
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

    def close(self) -> None:
        self._db.close()
        self._lock.release()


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
