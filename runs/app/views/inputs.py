"""How each file that was dropped in is read, and what is still to be answered about it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ....inputs.errors import InputError
from ....inputs.land import FieldsSettings
from ....inputs.observations import Series
from ....inputs.tables import read_table
from ....inputs.terrain import Terrain, TerrainSettings
from ....inputs.terrain.files.rasters import is_raster
from ....inputs.terrain.files.vectors import in_metres, on_terrain, read_shapes
from ....inputs.weather import WeatherSettings
from ....inputs.weather.nearest_station import choose
from ....inputs.weather.recorded import RecordedWeather
from ...setup.checks import check
from ...setup.choices import settings_for
from ...setup.observations import describe_readings
from ...workshop.web.board import rounded
from ..project.drawings import in_cells, rings_of, whole_dem
from ..project.project import Project
from ..project.uploads import ROLES, readable
from ..work.tasks import command_line, set_options
from .land import MOST_CORNERS, sheet
from .reader import Reader, keys_in

TABLES = {"dem": "terrain", "weather": "weather", "fields": "fields"}
MOST_POINTS, MOST_SERIES = 1500, 8


class Inputs:
    """The files by role, each with the answers that were given about it."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._cards: dict[str, tuple[str, dict[str, Any]]] = {}

    @property
    def held(self) -> dict[str, dict[str, Any]]:
        """One that has gone from the folder, as by Undo, gives way to the one that it replaced."""
        found = {}
        for role, own in self._project.history.notes.get("inputs", {}).items():
            there = (one for one in (own, own.get("before")) if one and self._is_there(one["file"]))
            if one := next(there, None):
                found[role] = {"file": one["file"], "answers": one["answers"]}
        return found

    def _is_there(self, name: str) -> bool:
        try:
            return self._project.folder.inside(name).exists()
        except InputError:
            return False

    def _note(self, role: str, own: dict[str, Any] | None) -> None:
        notes = self._project.history.notes.get("inputs", {}) | {role: own}
        self._project.history.note("inputs", {role: own for role, own in notes.items() if own})

    def put(self, role: str, file: str | None) -> None:
        before = self.held.get(role)
        if not before or before["file"] != file:
            self._note(role, {"file": file, "answers": {}, "before": before} if file else None)

    def answer(self, role: str, keys: dict[str, Any]) -> None:
        answers = self.held[role]["answers"] | keys
        answers = {key: value for key, value in answers.items() if value is not None}
        self._note(role, self.held[role] | {"answers": answers})

    def of(self, role: str) -> tuple[Path, dict[str, Any]]:
        """Answers are never files. Notes may have come with someone else's folder."""
        held, table = self.held[role], TABLES.get(role, "observations")
        sources = ("file", "dem", "clip", "stations")
        answers = {
            key: value
            for key, value in held["answers"].items()
            if key.startswith(f"{table}.") and key.replace("[", ".").split(".")[1] not in sources
        }
        return readable(self._project, held["file"]), answers

    def terrain(self) -> Terrain:
        path, answers = self.of("dem")
        return whole_dem(settings_for(TerrainSettings, "terrain", {"dem": path}, answers))

    def view(self, reader: Reader) -> dict[str, Any]:
        """A file is read again only once it, its answers or the DEM's have changed."""
        cards: dict[str, Any] = {}
        for role in (role for role in ROLES if role in self.held):
            held = [self.held[own] for own in (role, "dem") if own in self.held]
            names = tuple(Path(own["file"]).with_suffix("").as_posix() for own in held)
            stats = [item for item in self._project.files.items() if item[0].startswith(names)]
            facts = repr((held, stats, _latitude(cards), reader.language))
            if self._cards.get(role, [None])[0] != facts:
                self._cards[role] = facts, self._card(role, cards, reader)
            cards[role] = self._cards[role][1]
        return cards

    def _card(self, role: str, cards: dict[str, Any], reader: Reader) -> dict[str, Any]:
        card = dict(self.held[role])
        try:
            path, answers = self.of(role)
            card["command"] = command_line(["check", card["file"], *set_options(answers)])
            if role != "dem":
                card["columns"] = _columns(path)
            facts = self._read(role, path, answers, cards)
        except InputError as error:
            card["fault"], said = reader.fault(error)["cause"], [str(error)]
        else:
            card |= facts | {key: reader.all(facts[key]) for key in ("notes", "warnings")}
            said = facts["warnings"] + facts["notes"] * (role != "weather")
        asked = [*keys_in(" ".join(said)), *card["answers"]]
        if role == "weather" and not _latitude(cards | {role: card}):
            asked.append("weather.latitude")
        return card | {"questions": list(dict.fromkeys(asked))}

    def _read(
        self, role: str, path: Path, answers: dict[str, Any], cards: dict[str, Any]
    ) -> dict[str, Any]:
        if role not in TABLES:
            return _readings(role, path, answers)
        if role == "weather" and (latitude := _latitude(cards)):
            answers = {"weather.latitude": latitude} | answers
        facts = check(path, changes=answers)
        if role == "fields" and facts["kind"] == "dem":  # a raster of ids
            return {"notes": [], "warnings": []}
        if facts["kind"] != role:
            raise InputError(f"{facts['notes'][0]} Choose another file for this.")
        if role == "dem":
            return facts | {"sheet": sheet(self.terrain())}
        if role == "weather":
            del facts["columns"]  # those that were read, where the card has all to choose among
            return facts | _rain(path, answers)
        return facts | self._outlines(path, answers, on_dem="sheet" in cards.get("dem", {}))

    def _outlines(self, path: Path, answers: dict[str, Any], *, on_dem: bool) -> dict[str, Any]:
        given = settings_for(FieldsSettings, "fields", {"file": path}, answers)
        shapes = read_shapes(path, given.layer, given.crs, "fields.crs").polygons()
        if on_dem:
            placed = on_terrain(shapes, terrain := self.terrain(), path.name).geometries
            drawn = [in_cells(geometry, terrain) for geometry in placed]
        else:
            placed = in_metres(shapes)[0].geometries
            drawn = [rings_of(one) for one in shapely.transform(placed, lambda at: at * (1, -1))]
        is_few = shapely.get_num_coordinates(placed).sum() <= MOST_CORNERS
        return {"shapes": drawn if is_few else [], "on_dem": on_dem}


def _latitude(cards: dict[str, Any]) -> float | None:
    return next((card["latitude"] for card in cards.values() if card.get("latitude")), None)


def _columns(path: Path) -> list[str]:
    """To choose among, where it is a table."""
    with suppress(InputError):
        if path.is_file() and path.suffix.lower() != ".nc" and not is_raster(path):
            return list(read_table(path).names)
    return []


def _rain(path: Path, answers: dict[str, Any]) -> dict[str, Any]:
    settings = settings_for(WeatherSettings, "weather", {"file": path}, answers)
    archive = RecordedWeather(settings, None, None).archive
    choice = choose(archive, settings, None)
    record = archive.records(choice.places[:1] if choice else [0])[0]
    days = pd.date_range(record.start, periods=record.days, unit="s").to_series()
    rain = pd.Series(record.get("rain"), days.index)
    by_year: Any = rain.groupby(days.dt.year)
    daily: Any = rain.groupby(days.dt.month).mean()
    return {
        "first_year": record.start.year,
        "by_year": rounded(by_year.sum(), 0),
        "is_short": (by_year.count() < 330).tolist(),
        "by_month": rounded(30.44 * daily.reindex(range(1, 13)), 0),
    }


def _readings(role: str, path: Path, answers: dict[str, Any]) -> dict[str, Any]:
    kept: dict[str, Series] = {}
    usual = {"observations.kind": "yield" if role == "yields" else "depth"}
    facts = describe_readings(path, answers, kept) or describe_readings(path, usual | answers, kept)
    if facts is None:
        raise InputError(f"{path}: no column of dated readings was recognised.")
    facts["notes"] = [note for note in facts["notes"] if "phreatic calibrate" not in note]
    return facts | {"series": [line_of(name, own) for name, own in kept.items()][:MOST_SERIES]}


def line_of(name: str, series: Series) -> dict[str, Any]:
    sound = series.select(~series.stray)
    every = -(-sound.times.size // MOST_POINTS)
    times = sound.times[::every]
    at = in_years(times) if times.dtype.kind == "M" else times + 0.5
    return {
        "name": name,
        "unit": series.unit,
        "at": rounded(at, 3),
        "values": rounded(sound.values[::every]),
    }


def in_years(days: Any) -> np.ndarray:
    """As in 2001.5."""
    return 1970 + (np.asarray(days, "datetime64[D]").astype(float) + 0.5) / 365.2425
