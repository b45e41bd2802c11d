"""Worker processes on this computer.

The standard library's pools break or hang when a worker dies, cannot say which task killed it,
and leave their workers behind when the study is killed.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any

from ....inputs.errors import InputError
from .tasks import Outcome, Task, perform

READY, COMPILING = "ready", "compiling"
DIED = "Its worker died twice while running it. It may need more memory than there is."
# Windows waits on no more than 63 pipes at once.
MOST_ON_WINDOWS = 60


def _end_with_study() -> None:
    if study := multiprocessing.parent_process():
        study.join()
        os._exit(1)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the study itself answers Ctrl-C
    threading.Thread(target=_end_with_study, daemon=True).start()
    from ....hydrology.caching import on_compile

    on_compile.append(lambda: pipe.send(COMPILING))
    with suppress(EOFError, OSError):  # the study has ended, or was killed
        pipe.send(READY)
        while True:
            pipe.send(perform(pipe.recv()))


@dataclass
class _Worker:
    process: Any
    is_ready: bool = False
    task: Task | None = None


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._count = min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._workers: dict[Any, _Worker] = {}
        self._false_starts = 0

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        # A spawned process runs the user's script again, unless it is shown none.
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = script
        theirs.close()
        self._workers[ours] = _Worker(process)

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[str, Outcome]]:
        waiting: deque[Task] = deque()
        retried: set[str] = set()
        while True:
            for pipe, worker in self._workers.items():
                if waiting and worker.is_ready and worker.task is None:
                    worker.task = waiting.popleft()
                    with suppress(OSError):  # a dead worker is found when it is read
                        pipe.send(worker.task)
            while len(waiting) < self._count and (task := next(tasks, None)):
                waiting.append(task)
            busy = sum(worker.task is not None for worker in self._workers.values())
            if not (waiting or busy):
                return
            while len(self._workers) < min(self._count, busy + len(waiting)):
                self._start()
            if waiting and any(w.is_ready and w.task is None for w in self._workers.values()):
                continue
            for pipe in wait(list(self._workers)):
                worker = self._workers[pipe]
                task, message = worker.task, self._hear(pipe)
                if task and isinstance(message, dict):
                    worker.task = None
                    yield task.key, message
                elif task and message is None and task.key in retried:
                    yield task.key, {"error": DIED}
                elif task and message is None:
                    retried.add(task.key)
                    waiting.appendleft(task)

    def _hear(self, pipe: Any) -> Outcome | str | None:
        """None from a worker that has died."""
        worker = self._workers[pipe]
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            self._stop(pipe)
            self._false_starts += not worker.is_ready
            if self._false_starts > self._count:
                raise InputError(
                    "Worker processes cannot be started here. Run with one worker."
                ) from None
            return None
        worker.is_ready = True
        if message == COMPILING:
            from ....hydrology.caching import on_compile

            for announce in on_compile:
                announce()
        return message

    def _stop(self, pipe: Any) -> None:
        process = self._workers.pop(pipe).process
        process.kill()
        process.join()
        pipe.close()

    def close(self) -> None:
        for pipe in list(self._workers):
            self._stop(pipe)
