"""Running batches of cases, of which those in the journal are not run again."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....inputs.checksums import checksums
from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ..metrics import USUAL
from .journal import Journal
from .tasks import Outcome, Task, Wanted, Workers

Progress = Callable[[str, int, int], None]
MOST_WARNINGS = 30


class Case(NamedTuple):
    """`labels` are its columns in runs.csv, and tell it from every other case of the study."""

    labels: dict[str, Any]
    changes: dict[str, Any]
    untranslated: dict[str, Any] | None = None


class Batch(NamedTuple):
    """Each case is run in each replicate, whose number from 0 is added to the scenario's seed."""

    cases: Sequence[Case]
    replicates: range
    wanted: Wanted


def _key(case: Case, replicate: int) -> str:
    labels = case.untranslated or case.labels
    return hashlib.sha256(repr((labels, replicate)).encode()).hexdigest()[:20]


class Runner:
    def __init__(
        self,
        scenario: Scenario,
        journal: Journal,
        workers: Workers,
        files: list[Path],
        tell: Progress,
    ) -> None:
        self._scenario, self._journal, self._workers, self._tell = scenario, journal, workers, tell
        self._files, self._stamps = files, _stamps(files)
        self._checksums = checksums(files)
        self._runs: dict[str, tuple[Case, int]] = {}
        self.expected = self._succeeded = 0
        # The first warning of each kind, and whether others differ from it only in their figures.
        self._warnings: dict[str, tuple[str, bool]] = {}
        self.weathers: dict[str, None] = {}

    def run(self, batch: Batch) -> None:
        due: dict[str, None] = {}
        for case in batch.cases:
            for replicate in batch.replicates:
                key = _key(case, replicate)
                if key not in self._journal:
                    due[key] = None
                elif key not in self._runs:
                    self._succeeded += 1
                # Changes may list every cell of pasture, so they are not kept.
                self._runs.setdefault(key, (Case(case.labels, _seed_of(case)), replicate))
        total = max(self.expected, len(self._runs))
        self._tell("Running", len(self._runs) - len(due), total)
        for key, outcome in self._workers.perform(self._tasks(batch, due)):
            self._check_files()
            self._journal.add(key, outcome)
            del due[key]
            self._succeeded += "metrics" in outcome
            self._tell("Running", len(self._runs) - len(due), total)
        if not self._succeeded:
            error = self._journal[next(iter(self._runs))]["error"]
            raise InputError(f"Every run failed. The first: {error}")

    def _check_files(self) -> None:
        stamps, self._stamps = self._stamps, _stamps(self._files)
        if stamps != self._stamps and checksums(self._files) != self._checksums:
            raise InputError(
                "An input file was changed while the study ran. Put it back and give the same "
                "command to go on, or start again with --overwrite."
            )

    def _tasks(self, batch: Batch, due: dict[str, None]) -> Iterator[Task]:
        unsent = set(due)
        for case in batch.cases:
            keys = {k: r for r in batch.replicates if (k := _key(case, r)) in unsent}
            unsent -= keys.keys()
            if not keys:
                continue
            try:
                scenario = self._scenario.changed(case.changes | {"output.maps": "none"})
            except InputError as error:
                for key in keys:
                    self._journal.add(key, {"error": str(error)})
                    del due[key]
                continue
            tables = scenario.model_dump(exclude_unset=True, warnings=False)
            for key, replicate in keys.items():
                seeded = tables | {"seed": scenario.seed + replicate}
                yield Task(
                    key, seeded, scenario._name, scenario._folder or Path.cwd(), batch.wanted
                )

    def outcomes(self, batch: Batch) -> Iterator[tuple[int, int, Outcome]]:
        """Of each run that did not fail: the places of its case and replicate, and its outcome."""
        for number, case in enumerate(batch.cases):
            for place, replicate in enumerate(batch.replicates):
                if "metrics" in (outcome := self._journal[_key(case, replicate)]):
                    yield number, place, outcome

    def metrics(self, batch: Batch) -> dict[str, np.ndarray]:
        """Each metric as [case, replicate], with NaN where a run has none."""
        shape, values = (len(batch.cases), len(batch.replicates)), {}
        for case, replicate, outcome in self.outcomes(batch):
            for name, value in outcome["metrics"].items():
                if name not in values:
                    values[name] = np.full(shape, np.nan)
                values[name][case, replicate] = value
        return values

    @property
    def warnings(self) -> list[str]:
        kinds = list(self._warnings.values())[:MOST_WARNINGS]
        return [text + " There are more like this." * varies for text, varies in kinds]

    def table(self) -> pd.DataFrame:
        """runs.csv, in the order in which runs were asked for. It gathers their warnings too."""
        count = len(self._runs)
        labels: dict[str, list[Any]] = {}
        metrics: dict[str, np.ndarray] = {}
        seeds, errors = [], []
        for row, (key, (case, replicate)) in enumerate(self._runs.items()):
            outcome = self._journal[key]
            for name, label in case.labels.items():
                if name not in labels:
                    labels[name] = [None] * count
                labels[name][row] = label
            for name, value in outcome.get("metrics", {}).items():
                if name not in metrics:
                    metrics[name] = np.full(count, np.nan)
                metrics[name][row] = value
            seeds.append(case.changes.get("seed", self._scenario.seed) + replicate)
            errors.append(outcome.get("error", ""))
            for text in outcome.get("warnings", ()):
                kind = re.sub(r"\(\d[^)]*\)|[\d.,]+|days?", "", text)
                first, varies = self._warnings.get(kind, (text, False))
                self._warnings[kind] = (first, varies or text != first)
            if len(self.weathers) < MOST_WARNINGS and not errors[-1]:
                self.weathers[outcome["weather"]] = None
        order = sorted(metrics, key=lambda n: (n not in USUAL, n.partition(".")[2], n))
        return pd.DataFrame(
            {
                "run": np.arange(1, count + 1),
                **labels,
                "replicate": [replicate + 1 for _, replicate in self._runs.values()],
                "seed": seeds,
                "status": ["failed" if error else "ok" for error in errors],
                **{name: metrics[name] for name in order},
                "error": errors,
            }
        )


def _seed_of(case: Case) -> dict[str, int]:
    return {"seed": seed} if isinstance(seed := case.changes.get("seed"), int) else {}


def _stamps(files: list[Path]) -> list[tuple[int, int] | None]:
    stats = (file.stat() if file.exists() else None for file in files)
    return [stat and (stat.st_size, stat.st_mtime_ns) for stat in stats]
