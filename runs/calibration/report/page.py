"""The sections of a calibration's report, in order."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from ...language.choice import language_of
from ...language.translation import example_words
from ...report.kit import figures, labels
from ...report.kit.blocks import (
    Block,
    Bullets,
    Columns,
    Folded,
    Key,
    Paragraph,
    Picture,
    Section,
    Table,
    Tiles,
)
from ...report.kit.page import render_page
from ...report.kit.words import Words
from ...results.summary import program_version
from ..fit import Fit
from ..intervals import Intervals
from ..outcome import FAILURES, Calibration, Caution
from ..problem import Problem
from ..targets import Target
from . import plots
from .words import in_words, words_in

MOST_TILES, MOST_STRAYS_LISTED, MOST_PAIRS_LISTED = 4, 200, 10
STRONG_CORRELATION = 0.7


def report_html(result: Calibration, fit: Fit, trial: Fit, cautions: Sequence[Caution]) -> str:
    problem, intervals = fit.problem, fit.intervals
    scenario, site = problem.scenario, problem.site
    words = words_in(language_of(scenario))
    words.own_words = example_words(scenario.title, words.language)
    named = partial(labels.label, words=words, scenario=scenario)
    failures = [caution for caution in cautions if caution.name in FAILURES]
    verdict = [Paragraph(in_words(caution, words), "alarm") for caution in failures]
    later = result.scores.loc[result.scores["period"] == "validation", "nse"].dropna()
    if later.empty:
        verdict.append(Paragraph(words("scores.no_validation"), "notice"))
    elif not failures:
        verdict.append(
            Paragraph(words("scores.passed", nse=words.number(later.min(), 2)), "verdict")
        )
    if trial is not fit:
        cut = min(
            day for t in trial.problem.targets for day in t.days[t.periods == "validation"][:1]
        )
        verdict.append(Paragraph(words("scores.held_out", date=words.date(cut.item()))))
    others = [
        in_words(c, words, lambda key: words("format.quoted", text=named(key)))
        for c in cautions[len(failures) :]
    ]
    notes = [Bullets(others, words("scores.cautions"))] if others else []
    fits = [b for number in range(len(problem.targets)) for b in _fit(number, fit, trial, words)]
    remarks = [words.remark(text) for text in result.warnings[len(cautions) :]]
    parts = {
        "scores": [*verdict, _tiles(result, words), *notes, *_scores(result, words)],
        "fit": fits,
        "parameters": _parameters(result, problem, intervals, words),
        "search": [_search(result, problem, words)],
        "inputs": [Bullets(remarks)] if remarks else [],
    }
    sections = [Section(name, words(f"{name}.heading"), blocks) for name, blocks in parts.items()]
    subtitle = words("calibration.subtitle", start=words.date(site.start), end=words.date(site.end))
    title = problem.settings.title or words.own(scenario.title) or words("calibration.title")
    return render_page(title, subtitle, sections, words, f"Phreatic {program_version()}")


def _digits(value: float, words: Words, digits: int = 3) -> str:
    return words.exact(float(f"{value:.{digits}g}"))


def _tiles(result: Calibration, words: Words) -> Tiles:
    tiles = [
        (words.number(row["nse"], 2), words(f"scores.nse_{row['period']}", series=row["series"]))
        for row in result.scores.to_dict("records")[:MOST_TILES]
    ]
    tiles.append(
        (words.number(len(result.values)), words.count("scores.fitted", len(result.values)))
    )
    return Tiles([*tiles, (words.number(len(result.trials)), words("scores.runs"))])


def _scores(result: Calibration, words: Words) -> list[Block]:
    records = result.scores.to_dict("records")
    whose = [[row["series"], words(f"period.{row['period']}")] for row in records]
    heads = [words("scores.series"), words("scores.period")]
    scores = [
        [
            *first,
            words.number(row["readings"]),
            *(words.number(row[name], 2) for name in ("nse_before", "nse", "kge", "r2")),
            *(f"{words.number(row[name], 3)}\u00a0{row['unit']}" for name in ("rmse", "bias")),
            words.percent(row["in_band"]),
        ]
        for first, row in zip(whose, records, strict=True)
    ]
    names = [words("scores.readings"), words("scores.before"), "NSE", "KGE", "r²", "RMSE"]
    names += [words("scores.bias"), words("scores.in_band")]
    theil = ("theil_bias", "theil_variance", "theil_covariance")
    shares = [
        [*first, *(words.percent(row[name]) for name in theil)]
        for first, row in zip(whose, records, strict=True)
    ]
    parts = [words(f"scores.{name}") for name in theil]
    return [
        Table([*heads, *names], scores, "", words("scores.caption"), 2),
        Table([*heads, *parts], shares, words("scores.theil"), words("scores.theil_caption"), 2),
    ]


def _fit(number: int, fit: Fit, trial: Fit, words: Words) -> list[Block]:
    target, band = trial.problem.targets[number], fit.bands[number]
    series, is_yield = target.series, target.settings.kind == "yield"
    unseen = None if trial is fit or "validation" not in target.periods else trial.bands[number]
    simulated = band.simulated[target.rows]
    legend = [Key(words("fit.model"), plots.MODEL, "line"), Key(words("fit.band"), plots.BAND)]
    if unseen:
        legend.append(Key(words("fit.predicted"), plots.PREDICTED, "line"))
        simulated = np.where(
            target.periods == "validation", unseen.simulated[target.rows], simulated
        )
    legend += [
        Key(words(f"fit.{period}"), colour, "dot")
        for period, colour in plots.OF_PERIOD.items()
        if period in target.periods
    ]
    legend += [Key(words("fit.stray"), plots.STRAY, "dot")] * bool(series.stray.any())
    source = words("fit.source", column=series.column, file=target.settings.file.name)
    draw = partial(plots.over_time, target, band, unseen, words)
    small = {"one_to_one": plots.one_to_one} | ({} if is_yield else {"by_month": plots.by_month})
    pictures = [
        Picture(
            words(f"fit.{name}"),
            figures.inline(plot(target, simulated, words)),
            words(f"fit.{name}_caption"),
        )
        for name, plot in small.items()
    ]
    blocks = [figures.wide_picture(target.name, draw, source, legend), Columns(pictures)]
    return blocks + _strays(target, words)


def _strays(target: Target, words: Words) -> list[Block]:
    series = target.series
    rows = [
        [str(series.times[row]), str(series.lines[row]), _digits(series.values.item(row), words, 5)]
        for row in np.flatnonzero(series.stray)[:MOST_STRAYS_LISTED]
    ]
    heads = [words("fit.date"), words("fit.line"), words(f"kind.{target.settings.kind}")]
    table = Table(heads, rows, caption=words("fit.strays_caption"))
    return [Folded(words("fit.strays", series=target.name), [table])] if rows else []


def _parameters(
    result: Calibration, problem: Problem, intervals: Intervals, words: Words
) -> list[Block]:
    def span(low: float, high: float) -> str:
        return words("parameters.span", low=_digits(low, words), high=_digits(high, words))

    rows = [
        [
            labels.with_unit(row["key"], words, problem.scenario),
            *(row["key"], _digits(row["value"], words), span(row["low"], row["high"])),
            *(_digits(row["start"], words), span(row["min"], row["max"])),
            "" if np.isnan(row["likely_low"]) else span(row["likely_low"], row["likely_high"]),
        ]
        for row in result.parameters.to_dict("records")
    ]
    names = ("setting", "key", "value", "interval", "start", "range", "likely")
    heads = [words(f"parameters.{name}") for name in names]
    caption = words(
        "parameters.caption",
        readings=words.number(sum(problem.sizes)),
        independent=words.number(intervals.independent_readings),
    )
    blocks: list[Block] = [Table(heads, rows, caption=caption, text_columns=2)]
    keys = [labels.label(key, words, problem.scenario) for key in result.values]
    r = intervals.correlation
    strong = [p for p in combinations(range(len(keys)), 2) if abs(r[p]) >= STRONG_CORRELATION]
    strong = sorted(strong, key=lambda pair: -abs(r[pair]))[:MOST_PAIRS_LISTED]
    if pairs := [[keys[one], keys[other], words.number(r[one, other], 2)] for one, other in strong]:
        heads = [heads[0], heads[0], words("parameters.correlation")]
        blocks.append(
            Table(heads, pairs, words("parameters.pairs"), words("parameters.pairs_caption"), 2)
        )
    return blocks


def _search(result: Calibration, problem: Problem, words: Words) -> Picture:
    draw = partial(plots.candidates, problem.parameters, result, words)
    return figures.wide_picture(words("search.candidates"), draw, words("search.caption"))
