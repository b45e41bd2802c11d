"""Stages keep to what they declare, so that threads cannot change a result.

Every stage that threads may share is run, on every day, as two threads would run it at their
worst: each half of the cells from the same state, with a ledger of its own.
"""

import numpy as np
import pytest
from phreatic.hydrology.compiler import cells, kernel
from phreatic.hydrology.ledger import Ledger
from phreatic.hydrology.stages import ALIGNED, Program, each_cell
from phreatic.hydrology.threads import ThreadedProgram
from phreatic.runs import LandscapeModel


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for item in value for array in arrays_in(item)]
    return [np.asarray(value)] if isinstance(value, np.ndarray | np.void) else []


class Halves:
    """One stage, and the bytes of all that it is given but the ledger."""

    def __init__(self, program, stage):
        self.program, self.stage, self.ledger = program, stage, program._ledger
        given = [one for one in arrays_in(stage.arguments) if one.flags.writeable]
        given = [one for one in given if not np.may_share_memory(one, self.ledger)]
        self.memory = [np.zeros(0, "u1"), *(one.reshape(-1).view("u1") for one in given)]
        self.cuts = np.cumsum([one.size for one in self.memory]).tolist()
        entry, words = program._bind(stage)
        count = program.cell_count
        assert count > ALIGNED
        self.whole, *self.halves = (
            np.array([[entry, *ends, words]])
            for ends in ((0, count), (0, ALIGNED), (ALIGNED, count))
        )

    def run(self, calls, day):
        self.program._drive(calls, day, np.zeros(0), np.zeros((1, 0)))
        return np.concatenate(self.memory), self.ledger.copy()

    def alone(self, calls, day, before):
        self.ledger[:] = 0.0
        after, booked = self.run(calls, day)
        if (after != before).any():
            for memory, start, end in zip(self.memory[1:], self.cuts, self.cuts[1:], strict=False):
                memory[:] = before[start:end]
        return after, booked

    def check(self, day):
        before, booked, name = np.concatenate(self.memory), self.ledger.copy(), self.stage.name
        (one, ones), (other, others) = (self.alone(half, day, before) for half in self.halves)
        assert not ((one != before) & (other != before)).any(), f"{name} writes to shared memory"
        self.ledger[:] = booked
        # Each half in its turn sees what the other wrote.
        after, total = self.run(np.concatenate(self.halves[:: 1 if day % 2 else -1]), day)
        assert (after == np.where(one != before, one, other)).all(), f"{name} reads other cells"
        size = np.abs(booked) + np.abs(ones) + np.abs(others)
        gap = np.abs(total - (booked + ones + others))
        assert (gap <= 1e-9 * size + 1e-12).all(), f"{name} does more to a book than add to it"


def run_checked(program, first_day, days):
    stages, rows = [Halves(program, stage) for stage in program.stages], []
    for day in range(first_day, first_day + days):
        program._ledger[:] = 0.0
        for one in stages:
            if one.stage.is_local and not one.stage.needs_strip:
                one.check(day)
            else:
                one.run(one.whole, day)
        rows.append(program._ledger.copy())
    return np.array(rows)


def test_every_process_keeps_to_what_it_declares(everything, monkeypatch):
    plain = LandscapeModel(everything)
    plain.advance(everything.time.end)
    monkeypatch.setattr(ThreadedProgram, "run", run_checked)
    checked = LandscapeModel(everything)
    checked.advance(everything.time.end)
    assert checked.mean_depth_m == pytest.approx(plain.mean_depth_m)


@kernel
def count_by_farm(day, first, last, values, book):
    for cell in cells(first, last):
        values[cell % 2] += 1.0


@kernel
def follow_neighbour(day, first, last, values, book):
    for cell in range(max(first, 1), last):
        values[cell] += values[cell - 1]


@kernel
def note_last(day, first, last, values, book):
    book.line = last


@pytest.mark.parametrize(
    ("false", "fault"),
    [
        (count_by_farm, "count_by_farm writes to shared memory"),
        (follow_neighbour, "follow_neighbour reads other cells"),
        (note_last, "note_last does more to a book"),
    ],
    ids=["writes", "reads", "books"],
)
def test_a_false_declaration_is_caught(false, fault):
    ledger = Ledger(1)
    stage = each_cell(false, np.ones(64), ledger.open("own", ("line",)))
    with pytest.raises(AssertionError, match=fault):
        run_checked(Program([stage], 64, ledger.row), 0, 2)
