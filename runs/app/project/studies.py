"""A comparison: a study file whose variants are copies of a scenario, each with its changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ....inputs.scenario.reader import read_toml
from ....inputs.scenario.writer import plain
from ...ready_made import ready_made
from ...studies.study_file import ONLY_GROUP, Study, located, open_study
from ...workshop.game.room import digest
from .documents import Change, edited, renamed
from .scenarios import Opened, Scenarios

REPLICATES = 5  # of generated weather. A record is one, and is paired by blocks of years
_OF_LOOKS = ("version", "title", "output")


@dataclass(frozen=True)
class OpenedStudy:
    name: str
    study: Study
    cases: list[Scenario]
    stamp: str

    @property
    def results(self) -> str:
        return f"{self.name.removesuffix('.toml')}-results"

    @property
    def variants(self) -> dict[str, dict[str, Any]]:
        """None of a study that asks another question, or has them in groups."""
        settings = self.study.settings
        is_plain = list(settings.variants) == [ONLY_GROUP]
        return settings.variants[ONLY_GROUP] if is_plain else {}


class Studies:
    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios, self._project = scenarios, scenarios.project

    def base_of(self, name: str) -> str | None:
        """The project's scenario that it starts from."""
        path = self._project.path_of(name, "study")
        if not isinstance(source := read_toml(path).get("scenario"), str):
            return None
        file = self._project.folder.inside(
            (Path(name).parent / source.replace("\\", "/")).as_posix()
        )
        file = file / "scenario.toml" if file.is_dir() else file
        return (
            None if ready_made(source) and not file.exists() else self._project.folder.name_of(file)
        )

    def open(self, name: str) -> OpenedStudy:
        path, folder = self._project.path_of(name, "study"), self._project.folder
        tables = {k: v for k, v in read_toml(path).items() if k not in ("title", "description")}
        if base := self.base_of(name):
            self._scenarios.open(base)
        # Before it is opened, which may read its weather.
        folder.confine(
            located(
                {k: v for k, v in tables.items() if k != "scenario" or not base}, path.parent, Path
            )
        )
        study = open_study(path)
        folder.confine(study.settings.model_dump(warnings=False))
        cases = [study.scenario, *_cases(study)]
        stamps = [self._scenarios.vetted(name, case).stamp for case in cases]
        return OpenedStudy(name, study, cases, digest(repr((tables, stamps)))[:16])

    def begin(self, opened: Opened, title: str, first: str, second: str) -> str:
        """A study of a scenario as it is against a copy of it."""
        site, project = self._scenarios.site(opened), self._project
        name = project.folder.free(opened.beside("compare"), ".toml")
        replicates = REPLICATES if site.weather.generated else 1
        keys = {"title": title, "scenario": Path(opened.name).name, "replicates": replicates}
        cases = (_free(first, ()), _free(second, (first,)))
        text = tomli_w.dumps({"version": 1} | keys) + "\n[set]\n"
        text += "".join(f"\n{tomli_w.dumps({'variants': {case: {}}})}" for case in cases)
        # "Every farm" in a variant means every farm that has an entry.
        listed = [farmer.name for farmer in opened.scenario.farmers]
        others = [farm for farm in site.tenure.farm_names if farm not in listed]
        others *= opened.scenario.population is None
        entries: list[Change] = [
            (["farmers", str(len(listed) + n)], {"name": farm}) for n, farm in enumerate(others)
        ]
        base = {opened.name: edited(project.folder.inside(opened.name), entries)} if others else {}
        project.save(base | {name: text.encode()})
        return name

    def edit(self, name: str, changes: list[Change]) -> None:
        try:
            was_sound = bool(self.open(name))
        except InputError:
            was_sound = False
        content = edited(self._project.path_of(name, "study"), changes)
        self._project.save({name: content}, lambda: was_sound and self.open(name))

    def set_keys(self, name: str, case: str | None, keys: dict[str, Any]) -> None:
        """Keys of the scenario, in one case or else in all."""
        table = ["set"] if case is None else self._table_of(name, case)
        own: Any = read_toml(self._project.path_of(name, "study"))
        for part in table:
            own = own.get(part, {})
        changes: list[Change] = []
        for key, value in keys.items():
            # Written without quotes, it is tables within tables. And the last to be set wins.
            changes += [([*table, *key.split(".")], None), ([*table, key], None)]
            changes += [([*table, old], None) for old in own if _covers(key, old)]
            changes.append(([*table, key], value))
        self.edit(name, changes)

    def _table_of(self, name: str, case: str) -> list[str]:
        variants = read_toml(self._project.path_of(name, "study")).get("variants", {})
        return ["variants", case] if case in variants else ["variants", ONLY_GROUP, case]

    def add_case(self, name: str, title: str, like: str | None, scenario: str | None) -> str:
        """A copy of another case, or all in which another scenario differs."""
        opened = self.open(name)
        keys = opened.variants.get(like or "", {})
        if scenario and (base := self.base_of(name)):
            one, other = (self._scenarios.open(own).scenario for own in (base, scenario))
            folder = opened.study.folder
            keys = dict(_differences(_given(one, folder), _given(other, folder)))
        title, first = _free(title, opened.variants), next(iter(opened.variants))
        self.edit(name, [([*self._table_of(name, first)[:-1], title], keys)])
        return title

    def rename_case(self, name: str, case: str, title: str | None) -> str | None:
        """None removes it. The others keep their order, as the first is the baseline."""
        variants, table = self.open(name).variants, self._table_of(name, case)[:-1]
        if title is None:
            self.edit(name, [([*table, case], None)])
            return None
        title = _free(title, variants.keys() - {case})
        self._project.save(
            {name: renamed(self._project.path_of(name, "study"), table, case, title)}
        )
        return title


def _cases(study: Study) -> Iterator[Scenario]:
    """One for each variant and each level of a factor, which between them name every file."""
    settings = study.settings
    each = [keys for group in settings.variants.values() for keys in group.values()]
    each += [{key: value} for key, values in settings.factors.items() for value in values]
    for keys in each:
        yield study.scenario.changed(study.located(keys))


def _covers(key: str, old: str) -> bool:
    """Whether setting `key` leaves nothing of what `old` set."""
    pairs = list(zip(key.split("."), old.split("."), strict=False))
    return len(pairs) == key.count(".") + 1 and all(one in ("*", other) for one, other in pairs)


def _free(title: str, taken: Any) -> str:
    """A variant that is named like a table of the scenario would be read as one."""
    name, number = title, 1
    while name in taken or name.partition(".")[0] in (*Scenario.model_fields, ONLY_GROUP):
        name = f"{title.replace('.', ' ')} {(number := number + 1)}"
    return name


def _given(scenario: Scenario, folder: Path) -> dict[str, Any]:
    tables = plain(
        scenario.model_dump(exclude_unset=True, exclude_none=True, warnings=False), folder
    )
    return {key: value for key, value in tables.items() if key not in _OF_LOOKS}


def _differences(one: Any, other: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The keys that turn some tables into others. In a study, "" restores a default."""
    is_entries = isinstance(one, list) and isinstance(other, list) and "." not in key
    if is_entries and len(one) == len(other):
        one, other = dict(enumerate(one)), dict(enumerate(other))
    if isinstance(one, dict | None) and isinstance(other, dict) and (one or "." not in key):
        for name in (one or {}) | other:
            inner = f"{key}.{name}".lstrip(".")
            yield from _differences((one or {}).get(name), other.get(name), inner)
    elif one != other:
        yield key, "" if other is None else other
