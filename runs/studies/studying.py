"""One study, from its file to its results."""

import hashlib
import json
import re
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from ...inputs.errors import InputError
from ...inputs.scenario import Scenario, as_toml
from .execution import journal
from .execution.files import input_files
from .execution.runner import Progress, Runner
from .execution.tasks import Outcome, Task, ThisProcess, Workers
from .folder import BEST, DRAWN, REPEAT, REPORT, SUMMARY, StudyFolder, expected_names
from .loading import Study, open_study
from .metrics import check_kinds
from .questions.question import Answer, Question, require
from .repeating import CITATION, repeat_files

FORMAT, VERSION = "phreatic-study", 1
MOST_WORKERS = 1024


@dataclass(frozen=True)
class StudyResults:
    """Each table is the file of that name, as docs/studies.md describes it."""

    runs: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    best: Scenario | None
    folder: Path | None


def study(
    file: Path | str,
    out: Path | str | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> StudyResults:
    """Run a study file, or a ready-made study by name.

    `changes` are dotted keys of the study or its scenario, as for `--set`. Without `out` no file
    is left and no report drawn; with it, a study that was stopped goes on. Bad input raises
    `InputError`, but a run that fails is only listed in `runs` and `summary["failed"]`.
    """
    _check_workers(workers, scheduler)
    opened, tell = open_study(file, changes), progress or (lambda *_: None)
    check_kinds(opened.settings.metrics or [], f"{opened.name}: metrics")
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="phreatic-")))
        folder = StudyFolder(scratch / "results" if out is None else Path(out))
        tell("Reading the inputs", 0, 0)
        question = _question(opened, scratch.resolve())
        modules: set[str] = set()
        files = input_files(_noting(question.scenarios(), modules), opened.settings.files)
        if "__main__" in modules and (workers > 1 or scheduler):
            raise InputError(
                "A rule defined in the running script or notebook cannot reach other workers. Put "
                'it in a file such as rules.py and name it "rules:Class", or use one worker.'
            )
        inputs = _checksums(files)
        identity = _identity(opened, inputs, modules)
        # Read now, as the user's rules may be edited or moved while the study runs.
        again = repeat_files(opened, files, folder.path / REPEAT, version("phreatic"))
        again = {f"{REPEAT}/{name}": content for name, content in again.items()}
        folder.owned.spare([*files, Path(opened.name), Path(opened.scenario._name)])
        names = expected_names(opened.settings, report=report)
        heading = {"study_id": identity}
        kept = stack.enter_context(folder.opened(heading, names, again, overwrite=overwrite))
        with closing(_Hired(workers, scheduler, files)) as hired:
            runner = Runner(question.scenario, kept, hired, files, tell)
            answer = question.answer(runner)
        runs = runner.table()
        summary = _summarise(opened, answer, runner, runs)
        summary |= {"study_id": identity, "inputs": inputs}
        if out is not None:
            if kept.has_grown:  # so what was drawn before is out of date
                folder.owned.remove(DRAWN)
            _write(folder, runs, answer, summary)
            if report:
                tell("Drawing the report", 0, 0)
                folder.put(_drawn(opened, answer, summary))
            summary["warnings"] += folder.warnings
    return StudyResults(
        runs, answer.tables, summary, answer.best, None if out is None else Path(out)
    )


def _check_workers(workers: int, scheduler: str | None) -> None:
    if not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"--workers {workers} is out of range. Give 1 to {MOST_WORKERS}.")
    if scheduler is not None:
        if workers > 1:
            raise InputError(
                "--workers starts workers here, and --scheduler has its own. Give one."
            )
        if not scheduler.strip():
            raise InputError("--scheduler needs the address that `dask scheduler` prints.")
        require("distributed", "cluster", "--scheduler")


class _Hired:
    """Starts workers only once there is something for them to do."""

    def __init__(self, count: int, scheduler: str | None, files: list[Path]) -> None:
        self._count, self._scheduler, self._files = count, scheduler, files
        self._workers: Workers | None = None

    def _hire(self) -> Workers:
        if self._scheduler:
            from .execution.cluster import ClusterWorkers

            return ClusterWorkers(self._scheduler, self._files)
        from .execution.local import LocalWorkers

        return LocalWorkers(self._count) if self._count > 1 else ThisProcess()

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[str, Outcome]]:
        if first := next(tasks, None):
            self._workers = self._workers or self._hire()
            yield from self._workers.perform(chain([first], tasks))

    def close(self) -> None:
        if self._workers:
            self._workers.close()


def _question(opened: Study, scratch: Path) -> Question:
    settings = opened.settings
    if settings.outlook:
        from .questions.outlook import Outlook

        return Outlook(opened, settings.outlook, scratch)
    if settings.planting:
        from .questions.planting import Planting

        return Planting(opened, settings.planting)
    if settings.optimise:
        from .questions.optimisation import Optimisation

        return Optimisation(opened, settings.optimise)
    if settings.sensitivity:
        from .questions.sensitivity import Sensitivity

        return Sensitivity(opened, settings.sensitivity)
    from .questions.comparison import Comparison

    return Comparison(opened, opened.wording.names)


def _noting(scenarios: Iterator[Scenario], modules: set[str]) -> Iterator[Scenario]:
    """Pass scenarios on, and note the modules of rules that are not in a file beside them."""
    for scenario in scenarios:
        for sowing in (farmer.sowing for farmer in scenario.farmers):
            name, is_own, _ = sowing.rule.partition(":")
            if is_own and not sowing.folder.joinpath(*name.split(".")).with_suffix(".py").is_file():
                modules.add(name)
        yield scenario


def _checksums(files: list[Path]) -> list[dict[str, str]]:
    sums = []
    for file in sorted(files, key=lambda file: (file.name, file)):
        try:
            with file.open("rb") as content:
                digest = hashlib.file_digest(content, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}.") from None
        sums.append({"file": file.name, "sha256": digest})
    return sums


def _identity(opened: Study, inputs: list[dict[str, str]], modules: set[str]) -> str:
    """Equal for studies that make the same runs, wherever their folder lies."""

    def named(value: Any) -> str:
        if isinstance(value, Path) and value.is_file():
            return _checksums([value])[0]["sha256"]
        return value.name if isinstance(value, Path) else str(value)

    wording = {"title", "description", "metrics", "scenario", "set", "with_record", "spanish"}
    # A study that was begun before there were these keys can go on.
    wording |= {key for key in ("map", "planting") if getattr(opened.settings, key) is None}
    settings = opened.settings.model_dump(exclude=wording, warnings=False)
    scenario = opened.scenario.model_dump(
        exclude={"title", "output"}, exclude_unset=True, warnings=False
    )
    # A rule that has no file may have changed in any way.
    sources = [_source(name) or uuid.uuid4().hex for name in sorted(modules)]
    facts = [journal.VERSION, version("phreatic"), settings, scenario, inputs, sources]
    return hashlib.sha256(json.dumps(facts, default=named).encode()).hexdigest()[:32]


def _source(module: str) -> Path | None:
    try:
        file = getattr(sys.modules.get(module), "__file__", None)
        file = file or getattr(find_spec(module), "origin", None)
    except (ImportError, ValueError):
        return None
    return Path(file) if file and Path(file).is_file() else None


def _summarise(opened: Study, answer: Answer, runner: Runner, runs: pd.DataFrame) -> dict[str, Any]:
    labels = list(runs.columns[1 : list(runs.columns).index("seed") + 1])
    failed = [
        {
            "run": row["run"],
            "case": ", ".join(f"{name} = {row[name]}" for name in labels if pd.notna(row[name])),
            "error": row["error"],
        }
        for row in runs.loc[runs["status"] == "failed"].to_dict("records")
    ]
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "program_version": version("phreatic"),
        "citation": CITATION.format(version("phreatic")),
        "title": opened.wording.title,
        "kind": answer.kind,
        "runs": len(runs),
        "seeds": [int(min(runs["seed"])), int(max(runs["seed"]))],
        "failed": failed,
        "findings": answer.findings,
        "method": answer.method,
        "weather": _in_common(list(runner.weathers)),
        "weather_of_runs": list(runner.weathers),
        "warnings": [*opened.warnings, *answer.warnings, *runner.warnings],
    }


def _in_common(descriptions: list[str]) -> str:
    """The whole sentences and clauses with which they all start."""
    first = f"{descriptions[0]} "
    starts = (first[: mark.start()] for mark in re.finditer(r"[.:] ", first))
    shared = [start for start in starts if all(text.startswith(start) for text in descriptions)]
    return f"{shared[-1]}." if shared else ""


def _write(
    folder: StudyFolder, runs: pd.DataFrame, answer: Answer, summary: dict[str, Any]
) -> None:
    texts = {BEST: as_toml(answer.best, folder.path)} if answer.best else {}
    texts[SUMMARY] = json.dumps(summary, indent=2) + "\n"
    folder.write({"runs": runs} | answer.tables, texts)


def _drawn(opened: Study, answer: Answer, summary: dict[str, Any]) -> dict[str, bytes]:
    from .pages.page import study_html
    from .pages.printing import differences_files

    drawn = differences_files(answer, opened.words)
    return drawn | {REPORT: study_html(opened, answer, summary, list(drawn)).encode()}
