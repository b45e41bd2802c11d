"""Colours that stay apart with any kind of colour blindness (after Okabe and Ito, and Tol)."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

INK, MUTED, RULE, NO_DATA = "#1f2933", "#52606d", "#dde2e7", "#b9bec4"
WATER, RAIN, POND, BAND = "#0b5394", "#7fb2dc", "#08306b", "#d5ecd9"
SNOW, SNOW_PACK, STREAM = "#66479f", "#b1a9d3", "#0a6fd6"
SOIL, WET_SOIL, ROCK, ROOTS = "#eadcc3", "#a9cde8", "#cfcbc6", "#6b4423"
GAIN, LOSS = "#0072b2", "#d55e00"
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933")
COVERS = {
    "fallow": "#e6dfd3",
    "cover": "#cc79a7",
    "wheat": "#f0e442",
    "maize": "#e69f00",
    "soybean": "#009e73",
    "short_soybean": "#6fd8d8",
    "pasture": "#2f4b1c",
    "tall_wheatgrass": "#8c6d31",
    "alfalfa": "#7858b8",
    "grass_hay": "#a8c858",
    "switchgrass": "#a83840",
    "forest": "#102848",
}
_OWN_COVERS = ("#882255", "#6655cc", "#999933", "#aa4499", "#cc6677", "#777777")


def cover_colours(names: Sequence[str]) -> list[str]:
    """A built-in crop has the same colour on every page."""
    spare = cycle(_OWN_COVERS)
    return [COVERS.get(name) or next(spare) for name in names]


def series_colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


class Scale(NamedTuple):
    """Classes of a quantity: one colour more than there are edges between them."""

    edges: Sequence[float]
    colours: Sequence[str]

    def classes(self, values: np.ndarray) -> np.ndarray:
        """The place of each value's colour, or -1 for NaN. An edge goes with the class above."""
        return np.where(np.isnan(values), -1, np.digitize(values, self.edges))


# Land that is under water on this share of days or more is called prone to floods.
PRONE = 0.05
DEPTH_M = Scale(
    (0.5, 1.0, 1.5, 2.5, 3.5, 5.0),
    ("#2f7ebc", "#6aaed6", "#b5d4e9", "#e3f1df", "#e8cf94", "#c9954a", "#8c510a"),
)
BLUES = ("#f4f1ea", "#c6dbef", "#8fc2de", "#4f9bcb", "#2070b4", "#08306b")
REDS = ("#f4f1ea", "#fdd9a8", "#fda762", "#ef6c1f", "#bd3f02", "#6b2103")
GREENS = ("#f7f7d4", "#d3eba4", "#9bd387", "#54b466", "#22813f", "#004529")
PURPLES = ("#f4f1ea", "#d8d3e8", "#b1a9d3", "#8a7cbb", "#66479f", "#3f007d")
BROWNS = ("#f4f1ea", "#e8d5ac", "#d3b074", "#b08243", "#845523", "#4f2f10")
EARTH = (
    *("#34506a", "#43697a", "#578283", "#73998a", "#94ad8f"),
    *("#b5bf97", "#d2cfa3", "#e7dfb9", "#f8f1dc"),
)
FLOODING = Scale((0.01, PRONE, 0.2, 0.5, 0.9), BLUES)
CHANCES = Scale((0.05, 0.2, 0.4, 0.6, 0.8), BLUES)
LOSSES = Scale((0.01, 0.1, 0.25, 0.5, 0.75), REDS)
UNSOWN = Scale(LOSSES.edges, PURPLES)
YIELDS = Scale((0.2, 0.4, 0.6, 0.8, 0.9), GREENS)


def round_scale(values: np.ndarray, colours: Sequence[str]) -> Scale:
    """Classes with round edges that span most of the values."""
    from matplotlib.ticker import MaxNLocator

    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [1, 99]) if known.size else (0.0, 0.0)
    if high - low < 1e-3:
        low, high = low - 0.5, high + 0.5
    ticks = MaxNLocator(len(colours), steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    edges = [float(tick) for tick in ticks if low < tick < high][: len(colours) - 1]
    picks = np.linspace(0, len(colours) - 1, len(edges) + 1).round().astype(int)
    return Scale(edges, [colours[int(pick)] for pick in picks])


def money_scale(values: np.ndarray) -> Scale:
    """Losses in reds and gains in greens, in as many classes as there are colours for."""
    has_gains, zero = np.any(values >= 0), [0.0] * bool(np.any(values < 0))
    classes = len(REDS) + len(GREENS)
    while True:
        edges = sorted({*round_scale(values, [""] * classes).edges, *zero * bool(has_gains)})
        losses = sum(edge <= 0 for edge in edges) if has_gains else len(edges) + 1
        if losses < len(REDS) and (gains := len(edges) + 1 - losses) < len(GREENS):
            return Scale(edges, [*REDS[losses:0:-1], *GREENS[1 : gains + 1]])
        classes -= 1


def as_bytes(colours: Sequence[str]) -> np.ndarray:
    """Red, green and blue from 0 to 255, as [colour, channel]."""
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], np.uint8)
