"""The best settings or pasture layout, judged on weather that it was not chosen on."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ....landscape.site import Site
from ...states import site_of
from .. import metrics
from ..execution.runner import Batch, Case, Runner
from ..execution.tasks import Wanted
from ..settings import OptimiseSettings
from ..study_file import Study
from .pairs import Paired, mean_of
from .placement import Layouts
from .question import Answer, check_size
from .ranges import Range, read_ranges, value_of, values_at
from .search import evolve
from .weather import split_weather

BEST = "best"
# Costs for a candidate that breaks a limit, and for one that cannot be run, above any real one.
BEYOND_LIMITS, FAILED = 1e15, 1e30


@dataclass
class Optimised:
    """`scores` are the aim's value for each candidate in turn, NaN if it is ruled out."""

    aim: str
    sign: int
    shown: list[str]
    scores: np.ndarray
    chosen: list[tuple[Range, float | None, float]]
    layouts: Layouts | None
    layout: np.ndarray | None


class Optimisation:
    def __init__(self, study: Study, settings: OptimiseSettings) -> None:
        self._study, self._settings = study, settings
        self._aim = settings.minimise or settings.maximise or metrics.PROFIT
        self._sign = -1 if settings.minimise else 1
        self._limits = [(name, limit, 1) for name, limit in settings.at_most.items()]
        self._limits += [(name, limit, -1) for name, limit in settings.at_least.items()]
        self._needed = [self._aim, *(name for name, _, _ in self._limits)]
        metrics.check_kinds(self._needed, f"{study.name}: optimise")
        check_size(settings.candidates * study.settings.replicates, study.name)
        self._ranges = read_ranges(study.scenario, settings.ranges, "optimise.ranges")
        site: Site = site_of(study.scenario)
        share = settings.pasture_share
        self._layouts = Layouts(site, share, settings.farmer) if share else None
        self.scenario = self._layouts.scenario if self._layouts else study.scenario
        self._split = split_weather(site, study, settings.test_replicates)
        self._scores: list[float] = []
        self._best: tuple[float, Case, Any] = (np.inf, Case({}, {}), None)

    def scenarios(self) -> Iterator[Scenario]:
        yield self.scenario

    def answer(self, runner: Runner) -> Answer:
        settings, split, words = self._settings, self._split, self._study.words
        runner.expected = settings.candidates * len(split.search_replicates)
        self._search(runner)
        cost, winner, layout = self._best
        if cost >= FAILED:
            raise InputError("No candidate had all its runs succeed. Narrow optimise.ranges.")
        rivals = self._rivals()
        cases = [Case({"case": BEST} | winner.labels, winner.changes), *rivals]
        tested = [Case({"stage": "test"} | c.labels, c.changes | split.test) for c in cases]
        wanted = Wanted(split.test_skip_years, blocks=split.by_blocks)
        runner.expected = 0
        runner.run(test := Batch(tested, split.test_replicates, wanted))
        runner.run(search := self._search_batch([winner, *rivals]))

        paired, warnings = Paired(runner, test), []
        metrics.check_measured(self._needed, list(paired.values), "optimise, in the test's years")
        others = metrics.shown(self._study.settings.metrics, list(paired.values), warnings)
        shown = list(dict.fromkeys([*self._needed, *others]))
        paired.load(shown)
        names = [case.labels["case"] for case in cases]
        tables = _tables(paired, runner.metrics(search), names, shown)
        chosen = [(r, value_of(self.scenario, r.key), winner.changes[r.key]) for r in self._ranges]
        details = Optimised(
            self._aim, self._sign, shown, np.array(self._scores), chosen, self._layouts, layout
        )
        findings = list(self._findings(tables, details, is_within=cost < BEYOND_LIMITS))
        search_text = words(f"optimise.{'layouts' if self._layouts else 'numbers'}_method")
        method = f"{words.skipped(self._study.settings.skip_years)}{search_text} {split.text} "
        best = self.scenario.changed(winner.changes | {"output.maps": None})
        method += paired.method(words)
        return Answer("optimisation", findings, method, tables, details, warnings, best)

    def _search(self, runner: Runner) -> None:
        candidates, seed = self._settings.candidates, self.scenario.seed
        if layouts := self._layouts:

            def of_layouts(tried: Sequence[np.ndarray]) -> np.ndarray:
                names = (hashlib.sha256(layout.tobytes()).hexdigest()[:12] for layout in tried)
                pairs = zip(names, tried, strict=True)
                cases = [Case({"layout": f"layout {n}"}, layouts.changes(one)) for n, one in pairs]
                return self._costs(runner, cases, tried)

            layouts.search(of_layouts, candidates, seed)
            return

        def of_points(points: np.ndarray) -> np.ndarray:
            cases = [
                Case(values, values) for values in (values_at(self._ranges, p) for p in points)
            ]
            return self._costs(runner, cases, [None] * len(cases))

        evolve(of_points, len(self._ranges), candidates, seed, as_released=self._study.released)

    def _search_batch(self, cases: list[Case]) -> Batch:
        split = self._split
        staged = [Case({"stage": "search"} | c.labels, c.changes | split.search) for c in cases]
        return Batch(staged, split.search_replicates, Wanted(self._study.settings.skip_years))

    def _costs(self, runner: Runner, cases: list[Case], layouts: Sequence[Any]) -> np.ndarray:
        runner.run(batch := self._search_batch(cases))
        values, nothing = runner.metrics(batch), np.full(len(cases), np.nan)
        if not self._scores:
            metrics.check_measured(self._needed, list(values), "optimise")
        means = {n: values[n].mean(axis=1) if n in values else nothing for n in self._needed}
        excess = np.zeros(len(cases))
        for name, limit, side in self._limits:
            excess += np.maximum(side * (means[name] - limit), 0) / (abs(limit) or 1.0)
        costs = np.where(excess > 0, BEYOND_LIMITS * (1 + excess), -self._sign * means[self._aim])
        costs[np.isnan(costs + excess)] = FAILED
        self._scores += np.where(costs < BEYOND_LIMITS, means[self._aim], np.nan).tolist()
        if costs[best := int(costs.argmin())] < self._best[0]:
            self._best = (costs[best], cases[best], layouts[best])
        return costs

    def _rivals(self) -> list[Case]:
        if not self._layouts:
            return [Case({"case": "unchanged"}, {})]
        placements = ("random", "lowest", "highest", None)
        return [Case({"case": p or "none"}, self._layouts.by_rule(p)) for p in placements]

    def _findings(
        self, tables: dict[str, pd.DataFrame], details: Optimised, *, is_within: bool
    ) -> Iterator[str]:
        words, differences = self._study.words, tables["differences"]
        metric, winner = words.metric(self._aim), tables["cases"].iloc[0]
        if not is_within:
            yield words("optimise.none_within")
        if details.chosen:
            values = [words.stated(one.key, float(f"{x:.4g}")) for one, _, x in details.chosen]
            yield words("optimise.chosen", values=words.listed(values))
        for one, _, value in details.chosen:
            if min(value - one.low, one.high - value) < 0.02 * (one.high - one.low):
                yield words("optimise.at_end", key=words.quoted_setting(one.key))
        yield words("optimise.tested", metric=metric.label, value=metric.amount(winner[self._aim]))
        for row in differences.loc[differences["metric"] == self._aim].to_dict("records"):
            mean, low, high = row["difference"], row["low"], row["high"]
            rival = words(f"rival.{row['baseline']}")
            if mean == low == high == 0:
                yield words("optimise.same", metric=metric.label, rival=rival)
                continue
            text = metric.contrast(words("rival.best"), rival, mean, low, high)
            is_worse = self._sign * mean < 0 and not low <= 0 <= high
            own = tables["cases"].set_index("case").loc[row["baseline"]]
            breaks = any(side * (own[name] - limit) > 0 for name, limit, side in self._limits)
            remark = words("optimise.rival_breaks" if breaks else "optimise.worse")
            yield f"{text} {remark}" if is_worse else text
        for name, limit, side in self._limits:
            if side * (winner[name] - limit) > 0:
                held = words.metric(name)
                figures = {"value": held.amount(winner[name]), "limit": held.amount(limit)}
                yield words("optimise.broken", metric=held.label, **figures)


def _tables(
    paired: Paired, searched: dict[str, np.ndarray], names: list[str], shown: list[str]
) -> dict[str, pd.DataFrame]:
    cases, differences = [], []
    for number, case in enumerate(names):
        row: dict[str, Any] = {"case": case}
        cases.append(row)
        for name in shown:
            row[name], row[f"{name}_low"], row[f"{name}_high"], _ = paired.level(name, number)
            if number:
                mean, low, high, pairs = paired.difference(name, np.array([0]), np.array([number]))
                before = searched.get(name, np.full((len(names), 1), np.nan))
                differences.append(
                    {"level": BEST, "baseline": case, "metric": name, "difference": mean}
                    | {"low": low, "high": high, "pairs": pairs}
                    | {"difference_in_search": float(mean_of(before[0] - before[number]))}
                )
    return {"cases": pd.DataFrame(cases), "differences": pd.DataFrame(differences)}
