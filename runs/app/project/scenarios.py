"""Opening a project's scenarios, and changing them."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from ....inputs.errors import InputError
from ....inputs.labels import matching
from ....inputs.land import FieldsSettings
from ....inputs.land.description import describe_fields
from ....inputs.scenario import Scenario, load_scenario
from ....inputs.scenario.schema import build_scenario
from ....landscape.site import Site
from ...ready_made import copy_example
from ...setup.choices import settings_for
from ...states import site_of
from ...workshop.game.room import digest
from .documents import Change, edited
from .project import DRAWN, Project

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Opened:
    """`stamp` changes with its settings, its input files and any Python in the project."""

    name: str
    scenario: Scenario
    stamp: str

    def beside(self, what: str) -> str:
        """Where the commands put it: `results` by a scenario.toml, and else `NAME-results`."""
        path = Path(self.name)
        own = what if path.name == "scenario.toml" else f"{path.stem}-{what}"
        return path.with_name(own).as_posix()


class Scenarios:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._last: tuple[str, Site] | None = None

    def open(self, name: str) -> Opened:
        return self.vetted(name, load_scenario(self.project.path_of(name, "scenario")))

    def vetted(self, name: str, scenario: Scenario) -> Opened:
        given = scenario.model_dump(exclude_unset=True, warnings=False)
        stats = [(file.name, file.stat()) for file in self.project.folder.confine(given)]
        times = [(file, stat.st_size, stat.st_mtime_ns) for file, stat in stats]
        code = [item for item in self.project.files.items() if item[0].endswith(".py")]
        told = repr((given, times, code)).replace(self.project.folder.path.as_posix(), "")
        return Opened(name, scenario, digest(told)[:16])

    def site(self, opened: Opened) -> Site:
        if not self._last or self._last[0] != opened.stamp:
            self._last = opened.stamp, site_of(opened.scenario)
        return self._last[1]

    def edit(
        self, name: str, changes: list[Change], drawings: Mapping[str, bytes] | None = None
    ) -> None:
        """Nothing is saved that breaks a scenario. One that is broken takes any change."""
        path, was_sound = self.project.path_of(name, "scenario"), self._is_sound(name)
        content = edited(path, changes)

        def check() -> None:
            if was_sound:
                tables = tomllib.loads(content.decode())
                self.site(self.vetted(name, build_scenario(tables, {}, name, path.parent)))

        if not drawings:
            check()
        self.project.save({**(drawings or {}), name: content}, check)

    def _is_sound(self, name: str) -> bool:
        try:
            self.site(self.open(name))
        except InputError:
            return False
        return True

    def relative(self, name: str, file: str) -> str:
        """A file of the project, as the scenario of this name must write it."""
        folder = self.project.folder
        return Path(os.path.relpath(folder.inside(file), folder.inside(name).parent)).as_posix()

    def for_new_fields(self, name: str, file: Path, answers: dict[str, Any]) -> list[Change]:
        """What else changes with a new map of fields: farmers who own nothing in it go."""
        found = describe_fields(settings_for(FieldsSettings, "fields", {"file": file}, answers))
        farmers, owners = self.open(name).scenario.farmers, found["owners"]
        changes: list[Change] = [(["fields", key], found[key]) for key in ("layer", "owner_column")]
        for number, farmer in reversed(list(enumerate(farmers))):
            if not owners or matching(farmer.name, owners):
                changes.append((["farmers", str(number), "land"], None))
            else:
                changes.append((["farmers", str(number)], None))
        return changes

    def home_for(self, stem: str, *written: str) -> str:
        """The project's own folder for its first scenario, and then a folder each."""
        is_taken = any(
            self.project.folder.free(file) != file for file in ("scenario.toml", *written)
        )
        return self.project.folder.free(stem) if is_taken else "."

    def from_example(self, example: str) -> tuple[str, list[str]]:
        """The new scenario's name, and the command that would have made it."""
        home = self.home_for(example)
        file = copy_example(example, self.project.folder.inside(home))
        self.project.notice(is_ours=True)
        return self.project.folder.name_of(file), ["examples", example, home]

    def duplicate(self, name: str, title: str) -> str:
        """Beside the original, so that the names of its files hold. What was drawn is copied."""
        folder, path = self.project.folder, self.project.path_of(name, "scenario")
        copy = folder.free(Path(name).with_name(file_stem(title)).as_posix(), ".toml")
        scenario, contents = self.open(name).scenario, {}
        changes: list[Change] = [(["title"], title)]
        drawn = {("terrain", "clip"): scenario.terrain.clip}
        drawn |= {("fields", "file"): scenario.fields.file} if scenario.fields else {}
        for key, file in drawn.items():
            if file and (ending := next(filter(file.name.endswith, DRAWN), None)):
                contents[own := folder.free(copy.removesuffix(".toml"), ending)] = file.read_bytes()
                changes.append((key, Path(own).name))
        self.project.save(contents | {copy: edited(path, changes)})
        return copy


def file_stem(title: str) -> str:
    """A name that any system allows."""
    stem = "-".join(re.findall(r"[^\W_]+", title.lower()))[:40]
    return f"{stem}-1" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d|", stem) else stem


def typed(key: str, value: Any) -> Any:
    """JSON has no dates."""
    if isinstance(value, str) and _DATE.fullmatch(value) and not key.endswith(("title", "name")):
        try:
            return date.fromisoformat(value)
        except ValueError:
            return value
    return value
