"""A day's stages, with the cells of one heavy stage shared among threads."""

import ctypes
import multiprocessing
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .compiling import Floats
from .stages import Program, Stage

# With fewer cells than this for each, threads cost more than they give.
LEAST_CELLS_PER_THREAD = 256
# Uneven pieces of work even out if each thread takes several.
PIECES_PER_THREAD = 4

# A call through ctypes lets go of the interpreter's lock.
_ENTRY = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)


def thread_count(cell_count: int) -> int:
    """PHREATIC_THREADS, or else one for each core. A worker already has the cores in use."""
    chosen = os.environ.get("PHREATIC_THREADS", "").strip()
    is_worker = multiprocessing.parent_process() is not None
    if chosen.isdecimal():
        most = int(chosen)
    elif is_worker or threading.current_thread() is not threading.main_thread():
        most = 1
    else:
        usable = getattr(os, "sched_getaffinity", None)
        most = len(usable(0)) if usable else os.cpu_count() or 1
    return max(min(most, cell_count // LEAST_CELLS_PER_THREAD), 1)


class ThreadedProgram(Program):
    """`shared` is a whole-grid stage that can be run on any whole blocks of cells at once."""

    def __init__(
        self, stages: Sequence[Stage], cell_count: int, ledger: Floats, shared: Stage, block: int
    ) -> None:
        super().__init__(stages, cell_count, ledger)
        place = next(index for index, stage in enumerate(stages) if stage is shared)
        self._shared, self._block = self._words[place].ctypes.data, block
        self._cell_count = cell_count

    def run(self, first_day: int, days: int) -> Floats:
        count, block = self._cell_count, self._block
        if count < 2 * LEAST_CELLS_PER_THREAD:
            return super().run(first_day, days)
        # Even with one thread, a return to Python each day lets Ctrl-C through.
        threads = thread_count(count)
        piece = block * -(-count // (block * threads * PIECES_PER_THREAD))
        calls = [(_ENTRY(address), *rest) for address, *rest in self._calls.tolist()]
        rows = np.empty((days, self._ledger.size))
        with ThreadPoolExecutor(threads) as pool:
            for day, row in enumerate(rows, start=first_day):
                self._ledger[:] = 0.0
                for entry, first, last, words in calls:
                    if words != self._shared or threads == 1:
                        entry(day, first, last, words)
                        continue
                    for work in [
                        pool.submit(entry, day, start, min(start + piece, count), words)
                        for start in range(0, count, piece)
                    ]:
                        work.result()
                row[:] = self._ledger
        return rows
