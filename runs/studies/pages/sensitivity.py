"""The report of a sensitivity study."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...report.kit import colours, figures
from ...report.kit.blocks import Block, Key, Paragraph, Picture, Section, Table
from ..metrics import StudyWords
from ..questions.question import Answer
from .plots import MOST_ROWS, Brief, in_pairs, new_plot, rows_plot

MOST_TOLD = 4
# The indices drawn for each method, with their colours.
_BARS = {
    "morris": {"mu_star": colours.WATER, "sigma": colours.RAIN},
    "sobol": {"total": colours.WATER, "first": colours.RAIN},
    "screening": {"r": colours.WATER},
}


def sections(answer: Answer, words: StudyWords) -> list[Section]:
    ranking: list[Block] = []
    if (table := answer.tables.get("indices")) is not None:
        ranking.append(Paragraph(words(f"sensitivity.{answer.kind}_caption"), "small"))
        groups = table.groupby("metric", sort=False)
        ranking += in_pairs(_ranking(answer.kind, str(name), own, words) for name, own in groups)
    through_time: list[Block] = []
    if (table := answer.tables.get("correlations")) is not None:
        through_time = in_pairs(_through_time(table, words))
    rows = [
        [words.setting_and_unit(r.key), r.key, *(words.exact(end) for end in (r.low, r.high))]
        for r in answer.details
    ]
    ranges = Table(
        [words(f"study.{name}") for name in ("key", "written", "low", "high")], rows, text_columns=2
    )
    return [
        Section("ranking", words("sensitivity.ranking"), ranking),
        Section("time", words("sensitivity.through_time"), through_time),
        Section("ranges", words("sensitivity.ranges"), [ranges]),
    ]


def brief(answer: Answer, words: StudyWords) -> Brief:
    blocks = []
    if (table := answer.tables.get("indices")) is not None:
        name = table["metric"].iloc[0]
        picture = _ranking(
            answer.kind, name, table.loc[table["metric"] == name].head(MOST_TOLD * 2), words
        )
        blocks.append(picture._replace(caption=words("brief.longer")))
    sure = [words("brief.ranges"), words("brief.lines")]
    return Brief(words("brief.matters"), answer.findings[:MOST_TOLD], blocks, sure)


def _ranking(method: str, name: str, ranked: pd.DataFrame, words: StudyWords) -> Picture:
    metric, bars, ranked = words.metric(name), _BARS[method], ranked.head(MOST_ROWS)
    unit, scale = {
        "morris": (metric.unit_of_difference, metric.scale),
        "sobol": (words("sensitivity.variance_axis"), 100.0),
        "screening": ("r", 1.0),
    }[method]
    figure, axes = rows_plot(words, [words.setting(key) for key in ranked["key"]], unit)
    height = 0.7 / len(bars)
    for number, (index, colour) in enumerate(bars.items()):
        places = np.arange(len(ranked)) + height * (number - (len(bars) - 1) / 2)
        errors = scale * ranked[f"{index}_error"] if f"{index}_error" in ranked else None
        lines = {"elinewidth": 0.9, "ecolor": colours.INK}
        axes.barh(places, scale * ranked[index], height, color=colour, xerr=errors, error_kw=lines)
    axes.axvline(0, color=colours.INK, linewidth=0.9)
    legend = [Key(words(f"index.{index}"), colour) for index, colour in bars.items()]
    return Picture(metric.label, figures.inline(figure), "", legend if len(bars) > 1 else [])


def _through_time(table: pd.DataFrame, words: StudyWords) -> Iterator[Picture]:
    keys = list(dict.fromkeys(table["key"]))
    strength = {key: np.nansum(table.loc[table["key"] == key, "r"].abs()) for key in keys}
    drawn = sorted(keys, key=lambda key: -strength[key])[: len(colours.SERIES)]
    legend = [Key(key, colour, "line") for key, colour in zip(drawn, colours.SERIES, strict=False)]
    for output, own in table.groupby("output", sort=False):
        if np.isnan(own["r"].to_numpy()).all():
            continue
        figure, axes = new_plot(words, "", "r", 2.6)
        for key in legend:
            dates, r = own.loc[own["key"] == key.label, ["date", "r"]].to_numpy().T
            axes.plot(figures.day_numbers(dates), r.astype(float), color=key.colour, linewidth=1.3)
        figures.date_axis(axes, own["date"].iloc[0], own["date"].iloc[-1], words, 6)
        axes.axhline(0, color=colours.INK, linewidth=0.9)
        axes.set_ylim(-1.05, 1.05)
        shown = [key._replace(label=words.setting(key.label)) for key in legend]
        yield Picture(words(f"output.{output}"), figures.inline(figure), "", shown)
