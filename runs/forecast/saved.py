"""What a forecast has learnt, kept so that the next one need not learn it again."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from ...hydrology.compiler import Floats
from ...inputs.errors import InputError
from ...inputs.scenario import Scenario
from ..results.state_file import State, read_state, write_state
from .case import Case
from .ensemble import Knowledge
from .errors import Errors
from .learning import STALE_DAYS, parameters_of
from .member import Member
from .smoother import FREE_DAYS, Estimate

FORMAT, VERSION = "phreatic-forecast", 1
# The history is the same one if its depths at the wells differ by less than this, on average.
SAME_M = 0.01
_DATES = ("today", "date")


@dataclass(frozen=True, eq=False)
class Saved:
    """`trace` is the fitted history at the wells, by which a change in any input shows."""

    day: date
    start: date
    keys: list[str]
    wells: list[str]  # those that were read
    estimate: Estimate
    errors: list[Errors]
    trace: Floats
    record: pd.DataFrame

    @classmethod
    def of(cls, case: Case, knowledge: Knowledge, record: pd.DataFrame) -> "Saved":
        learnt = (knowledge.estimate, knowledge.errors, _trace(case, knowledge), record)
        return cls(case.today, case.site.start, knowledge.parameters.keys, _read(case), *learnt)

    def may_serve(self, today: date, scenario: Scenario) -> bool:
        """Nothing that was learnt on a later day may touch a forecast."""
        is_recent = 0 <= (today - self.day).days <= STALE_DAYS[1]
        return is_recent and self.start >= (scenario.time.start or date.min)

    def knowledge(self, case: Case) -> Knowledge | None:
        """None unless today's history begins with the one that this was learnt from."""
        if (self.start, self.wells) != (case.site.start, _read(case)):
            return None
        then = case.until(self.day)
        parameters = parameters_of(then)
        if (self.keys, self.wells, len(self.errors)) != (
            parameters.keys,
            _read(then),
            len(case.wells),
        ):
            return None
        knowledge = Knowledge(self.day, parameters, self.estimate, self.errors)
        apart = np.abs(_trace(then, knowledge) - self.trace)
        return knowledge if apart.mean(axis=0).max() < SAME_M else None

    def write(self, path: Path) -> None:
        record = {
            name: [str(value) for value in column] if name in _DATES else column.tolist()
            for name, column in self.record.items()
        }
        facts = {"format": FORMAT, "format_version": VERSION, "record": record}
        facts |= {"day": str(self.day), "start": str(self.start), "keys": self.keys}
        facts |= {"wells": self.wells, "errors": [one._asdict() for one in self.errors]}
        write_state(path, State(facts, {"trace": self.trace, **self.estimate._asdict()}))

    @classmethod
    def read(cls, path: Path) -> "Saved | None":
        """None for a file that cannot be used: all that it holds can be learnt again."""
        try:
            facts, arrays = read_state(path)
            if (facts["format"], facts["format_version"]) != (FORMAT, VERSION):
                return None
            record = {
                name: list(map(date.fromisoformat, column)) if name in _DATES else column
                for name, column in facts["record"].items()
            }
            return cls(
                date.fromisoformat(facts["day"]),
                date.fromisoformat(facts["start"]),
                facts["keys"],
                facts["wells"],
                Estimate(arrays["mean"], arrays["covariance"]),
                [Errors(**one) for one in facts["errors"]],
                arrays["trace"],
                pd.DataFrame(record),
            )
        except (InputError, LookupError, TypeError, ValueError):
            return None


def _read(case: Case) -> list[str]:
    return [well.name for well in case.wells if well.days.size]


def _trace(case: Case, knowledge: Knowledge) -> Floats:
    with Member(case, knowledge.parameters, knowledge.estimate.mean, is_trial=True) as member:
        member.begin()
        member.assimilate(case.today, FREE_DAYS)
        return member.log.depth_m[: case.site.days]
