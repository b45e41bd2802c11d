"""Worker processes on this computer.

Each is a pool of its own, as a pool breaks whole when one of its workers dies, and cannot say
which task killed it.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from types import ModuleType
from typing import Any

from ....hydrology.code_cache import on_compile
from ....inputs.errors import InputError
from ....inputs.user_code import announcements
from .tasks import Outcome, Task

DIED = "Its worker died twice while running it. It may need more memory than there is."
POLL_SECONDS = 0.5


def _set_up(line: Any) -> None:
    def end_with_study() -> None:
        with suppress(EOFError, OSError):
            line.recv()  # nothing is ever sent: it returns when the study ends, or is killed
        os._exit(0)

    threading.Thread(target=end_with_study, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the study itself answers Ctrl-C
    announcements.disabled = True  # the study has made them
    on_compile.append(lambda: line.send("compiling"))


def _perform(task: Task) -> Outcome:
    from .measures import perform  # slow to import, so only once the worker ignores Ctrl-C

    return perform(task)


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._count, self._context = count, multiprocessing.get_context("spawn")
        self._ours, self._theirs = self._context.Pipe()
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[Outcome], tuple[ProcessPoolExecutor, Task, bool]] = {}

    def _submit(self, task: Task, *, is_retry: bool = False) -> None:
        # A spawned process runs the user's script again, unless it is shown none.
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            pool = self._idle.pop() if self._idle else self._new_pool()
            self._busy[pool.submit(_perform, task)] = pool, task, is_retry
        except BrokenExecutor:  # it died while it was idle
            self._submit(task, is_retry=is_retry)
        except (OSError, NotImplementedError) as error:
            raise InputError(f"Workers cannot be started: {error}. Run with one.") from None
        finally:
            sys.modules["__main__"] = script

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, self._context, _set_up, (self._theirs,))

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[str, Outcome]]:
        while True:
            for task in islice(tasks, self._count - len(self._busy)):
                self._submit(task)
            if not self._busy:
                return
            for future in wait(self._busy, POLL_SECONDS, FIRST_COMPLETED).done:
                pool, task, was_retry = self._busy.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    self._idle.append(pool)
                    yield task.key, future.result()
                elif was_retry:
                    yield task.key, {"error": DIED}
                else:
                    self._submit(task, is_retry=True)
            while self._ours.poll() and self._ours.recv():
                for announce in on_compile:
                    announce()

    def close(self) -> None:
        self._ours.close()
        self._theirs.close()
        for pool in (*self._idle, *(pool for pool, *_ in self._busy.values())):
            pool.shutdown(cancel_futures=True)
