"""`phreatic study`."""

import logging
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..language import current
from ..options import Language, changes_of

SOME_FAILED, INTERRUPTED = 1, 130
MOST_FAILURES_SHOWN = 10
LOG_SECONDS = 10.0


def study_command(
    file: Annotated[str, typer.Argument(help="A TOML file, or a ready-made study's name.")],
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the study or scenario."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The results folder. Default: beside the study.")
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Processes on this computer.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Draw no report.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Start again.")] = False,
    language: Language = None,
) -> None:
    """Compare strategies, find what matters, optimise, or look at the coming season."""
    from ..language.translation import example_words
    from ..results.ownership import unlinked
    from ..terminal import console, for_a_console, progress_bar, show_warnings, where_to_look
    from .driver import study
    from .metrics import StudyWords

    if scheduler:  # Dask logs a traceback for each fault that the study then explains
        logging.getLogger("distributed.client").disabled = True
    path = Path(file) / "study.toml" if (Path(file) / "study.toml").is_file() else Path(file)
    folder = out or unlinked(path.parent / f"{path.stem}-results")
    errors, said = console(stderr=True), console()
    try:
        with progress_bar() as bar:
            results = study(
                file,
                folder,
                changes=changes_of(changes, language),
                workers=workers,
                scheduler=scheduler,
                report=not no_report,
                overwrite=overwrite,
                progress=bar if errors.is_terminal else logged_progress(),
            )
    except KeyboardInterrupt:
        errors.print(
            current.translated("Stopped. To go on, give the same command without --overwrite.")
        )
        raise typer.Exit(INTERRUPTED) from None
    summary, words = results.summary, StudyWords(current.language(), "")
    show_warnings(summary["warnings"])
    for line in failures(summary["failed"])[:MOST_FAILURES_SHOWN]:
        errors.print(words.remark(line))
    if title := summary["title"]:
        said.print(example_words(title, words.language).get(title, title), style="bold")
    for line in filter(None, (words.remark(summary["weather"]), *summary["findings"])):
        said.print(for_a_console(line))
    runs = words.count("study.runs", summary["runs"])
    if failed := len(summary["failed"]):
        runs += words("study.of_which", count=words.number(failed))
    said.print(f"{runs}. {where_to_look(folder, words)}")
    if failed:
        raise typer.Exit(SOME_FAILED)


def failures(failed: list[dict[str, Any]]) -> list[str]:
    """Each error once, however many runs met it."""
    by_error: dict[str, list[dict[str, Any]]] = {}
    for run in failed:
        by_error.setdefault(run["error"], []).append(run)
    return [
        f"Run {first['run']} failed ({first['case']})"
        + f", and {len(others):,} more like it" * bool(others)
        + f": {error}"
        for error, (first, *others) in by_error.items()
    ]


def logged_progress(clock: Callable[[], float] = time.monotonic) -> Callable[[str, int, int], None]:
    """A line now and then, for a log file, in which a bar cannot be drawn."""
    first: tuple[float, int] | None = None
    before: int | None = None
    last = clock()

    def log(what: str, done: int, total: int) -> None:
        nonlocal before, first, last
        before = done if before is None and total else before
        if not total or done == before:  # the first run also loads the model, and says little
            return
        now = clock()
        first = first or (now, done)
        if now - last >= LOG_SECONDS and first[1] < done < total:
            last, left = now, (total - done) * (now - first[0]) / (done - first[1])
            text = f"{left:.0f} s" if left < 120 else f"{left / 60:.0f} min"
            line = f"{what}: {done:,} of {total:,}, about {text} left."
            print(current.translated(line), file=sys.stderr, flush=True)

    return log
