"""Plots in one style, as images inside the page. No global setting of matplotlib is changed."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from PIL import Image

from .blocks import Key, Picture
from .colours import INK, MUTED, RULE
from .words import Words

# Widths in inches at which 10-point text comes out the size of the page's small print.
WIDE, HALF, NARROW = 9.6, 4.6, 3.9
DPI = 170
FONT_SIZE = 10


def new_figure(width: float = HALF, height: float = 3.0, *, fit: bool = True) -> Figure:
    """With `fit`, margins are found for the labels, which takes as long again as drawing."""
    layout = "constrained" if fit else None
    figure = Figure(figsize=(width, height), dpi=DPI, facecolor="white", layout=layout)
    FigureCanvasAgg(figure)
    return figure


def style(axes: Axes, words: Words, x_label: str = "", y_label: str = "") -> Axes:
    """Light rules, and numbers as the reader writes them. Call it before setting other ticks."""
    axes.set_facecolor("white")
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelsize=FONT_SIZE - 1, length=3)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color=RULE, linewidth=0.7)
    axes.set_axisbelow(True)
    for axis, label in ((axes.xaxis, x_label), (axes.yaxis, y_label)):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: words.exact(value)))
        axis.set_label_text(plain(label, 80), color=INK, fontsize=FONT_SIZE)
    return axes


def plain(text: str, longest: int = 24) -> str:
    """Users' text for a label: on one line, short, and never read as mathematics.

    matplotlib leaves out of a legend what starts with `_`, so give those as `Key`s.
    """
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return text.replace("$", r"\$")


def date_axis(axes: Axes, first: Any, last: Any, words: Words, most_ticks: int = 8) -> None:
    """An x axis for values plotted against `day_numbers`."""
    first, last = np.datetime64(first, "D"), np.datetime64(last, "D")
    days = int((last - first).astype(int))
    unit = "Y" if days > 3 * 365 else "M" if days > 92 else "D"
    ticks = np.arange(first, last + np.timedelta64(1, "D"), dtype="M8[D]").astype(f"M8[{unit}]")
    ticks = np.unique(ticks[ticks >= first])
    most = most_ticks if unit == "Y" else max(2, 2 * most_ticks // 3)
    steps = (1, 2, 3, 6, 12, 24) if unit == "M" else (1, 2, 5, 10, 20, 50, 100, 200, 500, 5000)
    step = next((step for step in steps if ticks.size <= step * most), steps[-1])
    ticks = ticks[(ticks.astype(int) + 1970 * (unit == "Y")) % step == 0].astype("M8[D]")
    forms = {"Y": "{year}", "M": "{month} {year}", "D": "{day} {month}"}
    labels = [
        forms[unit].format(year=day.year, month=words.short_month(day.month), day=day.day)
        for day in ticks.tolist()
    ]
    axes.set_xticks(day_numbers(ticks), labels)
    axes.set_xlim(float(day_numbers(first)) - 0.5, float(day_numbers(last)) + 0.5)


def day_numbers(dates: Any) -> np.ndarray:
    return np.asarray(dates, "datetime64[D]").astype(float)


def as_image(figure: Figure) -> Image.Image:
    """In 256 colours, which takes a third of the bytes."""
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = pixels.quantize(256, Image.Quantize.FASTOCTREE)
    # The palette's white is a mean of near whites, which would show against the page.
    palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    palette[palette.min(axis=1) >= 252] = 255
    image.putpalette(palette.tobytes())
    return image


def inline(picture: Figure | Image.Image) -> str:
    """The `src` of an image. The same picture gives the same bytes."""
    content = io.BytesIO()
    (as_image(picture) if isinstance(picture, Figure) else picture).save(content, "png")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode("ascii")


def wide_picture(
    title: str, draw: Callable[[float], Figure], caption: str = "", legend: Sequence[Key] = ()
) -> Picture:
    """`draw` is given a width: once that of the page, and once that of a phone."""
    return Picture(title, inline(draw(WIDE)), caption, legend, inline(draw(NARROW)))
