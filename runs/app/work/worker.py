"""The process that does the work. It stays warm between tasks, and ends when the app does."""

import io
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.resources import files
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from ....inputs.errors import InputError
from ...language import current
from .so_far import SoFar
from .tasks import Task

CANCEL, WARM_UP = "cancel", "warm up"
Progress = Callable[[str, int, int], None]


class _Said(io.TextIOBase):
    """What a command prints goes to the app."""

    def __init__(self, line: Any) -> None:
        self._line = line

    def write(self, text: str) -> int:
        self._line.send(("said", text))
        return len(text)


def work(line: Connection, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the app itself answers Ctrl-C
    os.chdir(folder)
    tasks: SimpleQueue[Task | str] = SimpleQueue()
    cancelled = Event()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                if (message := line.recv()) == CANCEL:
                    cancelled.set()
                else:
                    cancelled.clear()
                    tasks.put(message)
        os._exit(0)

    def tell(what: str, done: int, total: int) -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        line.send(("progress", (what, done, total)))

    Thread(target=listen, daemon=True).start()
    from ....hydrology.code_cache import on_compile

    on_compile.append(lambda: line.send(("compiling", None)))
    sys.stdout, performer = _Said(line), _Performer()
    while True:
        if not isinstance(task := tasks.get(), Task):
            performer.warm_up()
            continue
        try:
            tell("Reading the inputs", 0, 0)
            line.send(("done", performer.perform(task, _showing(task, tell, line))))
        except KeyboardInterrupt:
            line.send(("cancelled", None))
        except InputError as error:
            line.send(("failed", str(error)))
        except Exception as error:
            traceback.print_exc()
            line.send(("failed", f"The model failed: {error!r}. The terminal says where."))


def _showing(task: Task, tell: Progress, line: Connection) -> Progress:
    """A run also sends its water table as it goes."""
    if task.command != "run":
        return tell
    from ...results.folder import WORK

    so_far = SoFar(Path(task.options["out"], WORK, "daily.csv"))

    def show(what: str, done: int, total: int) -> None:
        if done and (points := so_far.news(total)):
            line.send(("so_far", points))
        tell(what, done, total)

    return show


class _Performer:
    def __init__(self) -> None:
        self._runs: Any = import_module("phreatic.runs")
        self._board: tuple[str, Any] | None = None

    def warm_up(self) -> None:
        """Loads the kernels, or compiles them, while the user is still choosing files."""
        example = files("phreatic.runs.ready_made") / "pampas.toml"
        self._runs.run(str(example), changes={"time.end": "2001-06-30"})
        import_module("phreatic.runs.report.gis")

    def perform(self, task: Task, tell: Progress) -> Any:
        current.use(task.language)
        options, changes = dict(task.options), task.changes | {"output.language": task.language}
        if task.command == "explore":
            return self._explore(task.source, **options)
        if task.command == "workshop":
            return self._runs.workshop(task.source, **options)
        function = getattr(self._runs, task.command)
        function(task.source, options.pop("out"), changes=changes, progress=tell, **options)
        return None

    def _explore(self, source: str, stamp: str, trial: dict[str, Any] | None) -> Any:
        from ...workshop.game.board import Board
        from ...workshop.web.board import board_view
        from ...workshop.web.explore import FarmingTrial, controls, tried

        if not self._board or self._board[0] != stamp:
            self._board = stamp, Board(self._runs.open_scenario(source))
        board = self._board[1]
        if trial is None:
            return {"board": board_view(board), "controls": controls(board)}
        return tried(board, FarmingTrial.model_validate(trial))
