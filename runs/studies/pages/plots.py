"""Plots and tables that several kinds of study share."""

from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...report.kit import colours, figures
from ...report.kit.blocks import Block, Columns, Picture, Table
from ..metrics import Metric, StudyWords

MOST_ROWS = 30


class Brief(NamedTuple):
    """A kind of study's own part of the handout."""

    question: str
    answer: Sequence[str]
    blocks: Sequence[Block]
    sure: Sequence[str]


def in_pairs(blocks: Iterable[Block]) -> list[Block]:
    listed = list(blocks)
    return [Columns(listed[first : first + 2]) for first in range(0, len(listed), 2)]


def new_plot(words: StudyWords, x: str, y: str, height: float = 3.0) -> tuple[Figure, Axes]:
    figure = figures.new_figure(height=height)
    return figure, figures.style(figure.add_subplot(), words, x, y)


def rows_plot(words: StudyWords, labels: Sequence[str], unit: str) -> tuple[Figure, Axes]:
    """A plot with a named row for each thing, the first on top."""
    figure, axes = new_plot(words, unit, "")
    figure.set_figheight(label_rows(axes, labels))
    return figure, axes


def label_rows(axes: Axes, labels: Sequence[str], letters: int = 30) -> float:
    """Returns the height that the plot needs, in inches."""
    texts = [fill(figures.plain(label, 90), letters) for label in labels]
    lines = max(text.count("\n") + 1 for text in texts)
    axes.set_yticks(range(len(labels)), texts)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", color=colours.RULE, linewidth=0.7)
    axes.locator_params(axis="x", nbins=5)
    return 0.7 + len(labels) * (0.12 + 0.14 * lines)


def differing(differences: pd.DataFrame) -> list[str]:
    """The metrics in which there is anything to draw."""
    return list(dict.fromkeys(differences.loc[differences["difference"].abs() > 0, "metric"]))


def differences_picture(
    metric: Metric, labels: Sequence[str], rows: pd.DataFrame, words: StudyWords
) -> Picture:
    figure, axes = rows_plot(words, labels, metric.unit_of_difference)
    draw_differences(axes, metric, rows)
    return Picture(metric.label, figures.inline(figure))


def draw_differences(axes: Axes, metric: Metric, rows: pd.DataFrame) -> None:
    axes.axvline(0, color=colours.INK, linewidth=0.9)
    for row, (mean, low, high) in enumerate(
        metric.scale * rows[["difference", "low", "high"]].to_numpy(float)
    ):
        colour = colours.MUTED
        if metric.better and (low > 0 or high < 0):
            colour = colours.GAIN if mean * metric.better > 0 else colours.LOSS
        axes.plot([low, high], [row, row], color=colour, linewidth=2)
        axes.plot([mean], [row], "o", color=colour)


def means_table(
    cases: pd.DataFrame,
    labels: Sequence[str],
    named: Iterable[Sequence[str]],
    shown: Sequence[str],
    words: StudyWords,
) -> Table:
    """The mean of each metric in each case, with half its interval. `named` start the rows."""
    rows = [list(names) for names in named]
    for name in shown:
        metric = words.metric(name)
        for row, mean, high in zip(rows, cases[name], cases[f"{name}_high"], strict=True):
            row.append(metric.give_or_take(mean, high - mean))
    headings = [*labels, *(words.metric(name).heading for name in shown)]
    has_intervals = any(np.isfinite(cases[f"{name}_high"].to_numpy()).any() for name in shown)
    caption = words("compare.means_caption") if has_intervals else ""
    return Table(headings, rows, "", caption, len(labels))
