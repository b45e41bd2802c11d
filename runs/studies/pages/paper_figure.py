"""A comparison's paired differences as one figure for a paper, in vector formats."""

import io
import warnings
from textwrap import fill
from typing import Any

import matplotlib as mpl

from ...report.kit import figures
from ..metrics import StudyWords
from ..questions.question import Answer
from .comparison import overall_differences
from .plots import draw_differences, label_rows

PAGE_INCHES, MOST_ACROSS = 7.2, 3
# Journals refuse matplotlib's usual PDF fonts. The rest makes the same figure the same bytes.
_STYLE: Any = {"pdf.fonttype": 42, "svg.hashsalt": "phreatic"}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def differences_files(answer: Answer, words: StudyWords) -> dict[str, bytes]:
    """By file name. There are none if nothing differs."""
    if answer.kind != "comparison" or not (panels := overall_differences(answer, words)):
        return {}
    across = min(len(panels), MOST_ACROSS if len(panels) != 4 else 2)
    down, height = -(-len(panels) // across), 0.0
    figure = figures.new_figure(PAGE_INCHES)
    for place, (metric, labels, rows) in enumerate(panels):
        axes = figure.add_subplot(down, across, place + 1)
        figures.style(axes, words, metric.unit_of_difference)
        height = label_rows(axes, labels, 22)
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(labelleft=place % across == 0)
        title = f"({chr(ord('a') + place)}) {figures.plain(metric.label, 60)}"
        axes.set_title(fill(title, 24), fontsize=figures.FONT_SIZE, loc="left")
        draw_differences(axes, metric, rows)
    figure.set_figheight(down * (height + 0.6))
    figure.set_layout_engine("constrained", wspace=0.08, hspace=0.1)
    files = {}
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for kind, metadata in _UNDATED.items():
            figure.savefig(content := io.BytesIO(), format=kind, metadata=metadata)
            files[f"differences.{kind}"] = content.getvalue()
    return files
