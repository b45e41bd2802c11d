"""Scenarios as release 0.1 read them, for taking up what it stored.

A stopped run, a study and a game of that release hold only a hash of their settings. When today's
settings do not give that hash, these are tried.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...inputs.scenario import Scenario
from ...inputs.scenario.reader import read_toml
from ...inputs.scenario.schema import build_scenario
from . import ScenarioLike, open_scenario, ready_made


def file_as_released(example: Path) -> Path:
    """A ready-made scenario's or study's file. Those that have changed since are in `0.1`."""
    kept = Path(__file__).with_name("0.1") / example.name
    return kept if kept.is_file() else example


def as_released(source: ScenarioLike, changes: Mapping[str, Any] | None = None) -> Scenario:
    changes = {"defaults": "idealised", **(changes or {})}
    if not isinstance(source, Scenario) and (file := ready_made(source)):
        return build_scenario(read_toml(file_as_released(file)), changes, file.stem, Path.cwd())
    return open_scenario(source, changes)
