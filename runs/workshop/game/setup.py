"""The settings that a workshop began with, so that it goes on with them whatever changes later."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ....inputs.checksums import checksums
from ....inputs.crops import Crop
from ....inputs.errors import InputError
from ....inputs.scenario import Scenario, as_toml
from ....inputs.scenario.reader import read_toml
from ....inputs.scenario.schema import build_scenario
from ....inputs.scenario.writer import walk
from ...ready_made import ScenarioLike, ready_made
from ...ready_made.released import as_released
from .board import Board
from .room import Room, Setup, digest, first_changed
from .save import AFRESH


class Source(NamedTuple):
    """The scenario and the changes to it, as the facilitator named them."""

    scenario: ScenarioLike
    changes: Mapping[str, Any] | None = None


def settle(room: Room, board: Board | None, source: Source | None, folder: Path) -> list[str]:
    """Give the room its setup, or check that it is the one asked for. Returns what to tell."""
    if board is None:
        if room.setup is None:
            raise InputError(
                f"The workshop in {folder} does not hold its scenario yet. Start it once as it was "
                f"first started, with its scenario and --save {folder}."
            )
        return []
    source, notes, fingerprint = source or Source(board.given), [], board.fingerprint(board.files)
    asked, is_known = _asked(board, source), room.fingerprint == fingerprint
    if room.is_begun and room.setup:
        if not (is_known or room.setup.asked == asked) or _sums(room.files) != _sums(board.files):
            raise _other_settings(room, board, folder)
        room.setup.asked, room.setup.offered = asked, board.asked_crops
    else:
        if room.is_begun and not is_known:
            # Format 1 has only a hash of the settings, whose defaults were those of release 0.1.
            board = Board(as_released(*source), *board.division, board.asked_crops)
            if not _is_as_released(room, board):
                raise _other_settings(room, board, folder)
            notes.append("This workshop was saved by Phreatic 0.1, and keeps its settings.")
        room.setup = _setup_of(board, asked, folder)
    room.fingerprint, room.files = fingerprint, board.files
    return notes


def _is_as_released(room: Room, board: Board) -> bool:
    """The release also counted files that bear on nothing, such as thumbnails beside a map."""
    bearing, then = dict(board.files), _sums(room.files)
    whole = checksums(board.site.files, with_litter=True)
    return room.fingerprint == board.fingerprint(room.files) and all(
        file["sha256"] in then for file in whole if file["file"] in bearing
    )


def board_of(room: Room, today: Board | None, folder: Path) -> Board:
    """The room's own board. Today's says where the input files now are."""
    setup = room.setup
    assert setup is not None
    if today and _setup_of(today, setup.asked, folder) == setup:
        return today
    tables, places = tomllib.loads(setup.scenario), _paths(today.scenario) if today else {}
    scenario = build_scenario(tables, {}, str(folder), folder.resolve())
    scenario = scenario.changed({key: places[key] for key in _paths(scenario) if key in places})
    board = Board(scenario, crops=setup.offered, means=setup.means)
    if retuned := {
        f"crops.{name}.{key}": value
        for name, then in setup.crops.items()
        for key, value in then.items()
        if _values(board.site.crops[name]).get(key, value) != value
    }:
        board = Board(scenario.changed(retuned), crops=setup.offered, means=setup.means)
    if _sums(room.files) != _sums(board.files):
        raise _other_settings(room, board, folder)
    return board


def _setup_of(board: Board, asked: str, folder: Path) -> Setup:
    names = {name for crops in board.options.values() for name in crops}
    return Setup(
        asked=asked,
        scenario=as_toml(board.scenario.changed(board.site.defaults), folder),
        crops={name: _values(board.site.crops[name]) for name in sorted(names)},
        means=board.means,
        offered=board.asked_crops,
    )


def _values(crop: Crop) -> dict[str, Any]:
    return json.loads(json.dumps(asdict(crop)))


def _asked(board: Board, source: Source) -> str:
    """A hash of what the facilitator wrote, in which no default has a part."""
    scenario = source.scenario
    if isinstance(scenario, Scenario):
        tables = scenario.model_dump(exclude_unset=True, warnings=False)
    elif ready_made(scenario):
        tables = {"ready_made": str(scenario)}
    else:
        path = Path(scenario)
        tables = read_toml(path / "scenario.toml" if path.is_dir() else path)
    given = [
        {key: value for key, value in part.items() if key.split(".")[0] not in ("title", "output")}
        for part in (tables, source.changes or {})
    ]
    return digest(json.dumps([given, board.division], sort_keys=True, default=str))


def _paths(scenario: Scenario) -> dict[str, Path]:
    return {key: value for key, value in walk(scenario) if isinstance(value, Path)}


def _sums(files: list[tuple[str, str]]) -> list[str]:
    return sorted(checksum for _, checksum in files)


def _other_settings(room: Room, board: Board, folder: Path) -> InputError:
    if (name := first_changed(room.files, board.files)) in dict(board.files):
        return InputError(
            f"{name} has changed since the workshop in {folder} was saved. Put it back as it was "
            f"to go on. {AFRESH}"
        )
    cure = "Give the same scenario, --set, --farms and --names"
    if room.setup:
        cure = "Give that folder in place of the scenario, with no --set, --farms or --names,"
    return InputError(
        f"The workshop saved in {folder} had other settings or input files. {cure} to go on with "
        f"it. {AFRESH}"
    )
