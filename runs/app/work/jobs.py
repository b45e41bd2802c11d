"""One task at a time in a worker, with its progress, its time left and Cancel."""

import multiprocessing
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, RLock, Thread
from typing import Any

from ....inputs.errors import InputError
from .so_far import Points
from .tasks import Task
from .worker import CANCEL, WARM_UP, work

PATIENCE_SECONDS = 1.5  # for a task to stop by itself, which keeps the worker warm
DIED = "The work stopped before its end. It may need more memory than there is: use larger cells."


@dataclass
class Job:
    """`state` is "running", "done", "failed" or "cancelled"."""

    number: int
    task: Task
    when_done: Callable[[], None]
    state: str = "running"
    progress: tuple[str, int, int] = ("Getting the model ready", 0, 0)
    is_compiling: bool = False
    said: str = ""
    so_far: Points = field(default_factory=list)
    answer: Any = None
    ended: Event = field(default_factory=Event)
    _first: tuple[float, int] | None = None
    _finish: float | None = None

    def advance(self, what: str, done: int, total: int) -> None:
        now, self.is_compiling = time.monotonic(), False
        if what != self.progress[0] or not self._first:
            self._first, self._finish = (now, done), None
        elif done > self._first[1]:
            self._finish = now + (total - done) * (now - self._first[0]) / (done - self._first[1])
        self.progress = what, done, total

    @property
    def seconds_left(self) -> int | None:
        return self._finish and max(round(self._finish - time.monotonic()), 1)  # pyright: ignore


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, RLock()
        self._process: Any = None
        self._line: Any = None
        self.job: Job | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self.job and not self.job.ended.is_set())

    def _send(self, message: Task | str) -> None:
        if not self._process:
            context = multiprocessing.get_context("spawn")
            self._line, theirs = context.Pipe()
            self._process = context.Process(target=work, args=(theirs, str(self._folder)))
            self._process.start()
            theirs.close()
            Thread(target=self._follow, args=(self._line,), daemon=True).start()
        with suppress(OSError):  # it has just died, which `_follow` will tell
            self._line.send(message)

    def warm_up(self) -> None:
        with self._lock:
            self._send(WARM_UP)

    def start(self, task: Task, when_done: Callable[[], None] = lambda: None) -> Job:
        """It takes the place of the same command on the same file, which it outdates."""
        if (now := self.job) and (now.task.command, now.task.source) == (task.command, task.source):
            self.cancel()
        with self._lock:
            if self.is_busy:
                raise InputError("Something else is running. Wait for it, or cancel it.")
            self.job = Job(self.job.number + 1 if self.job else 1, task, when_done)
            self._send(task)
            return self.job

    def cancel(self) -> None:
        with self._lock:
            if not ((job := self.job) and self.is_busy):
                return
            self._send(CANCEL)
        if not job.ended.wait(PATIENCE_SECONDS):
            with self._lock:
                if self.job is job and self.is_busy:
                    self.close()

    def close(self) -> None:
        with self._lock:
            process, self._process, self._line = self._process, None, None
            if process:
                process.kill()
                process.join()
            self._end("cancelled")

    def _end(self, state: str, answer: Any = None) -> None:
        if self.job and self.is_busy:
            self.job.answer = answer
            if state == "done":
                self.job.when_done()
            self.job.state = state
            self.job.ended.set()

    def _follow(self, line: Any) -> None:
        with suppress(EOFError, OSError):
            while True:
                kind, content = line.recv()
                with self._lock:
                    if line is self._line and self.job and self.is_busy:
                        self._take(self.job, kind, content)
        with self._lock:
            if line is self._line:
                self._end("failed", DIED)
                self.close()
        line.close()

    def _take(self, job: Job, kind: str, content: Any) -> None:
        if kind == "progress":
            job.advance(*content)
        elif kind == "compiling":
            job.is_compiling = True
        elif kind == "so_far":
            job.so_far = job.so_far + content
        elif kind == "said":
            job.said = (job.said + content)[-20_000:]
        else:
            self._end(kind, content)
            if job.task.has_code:
                self.close()
