"""Readings beside the model, and the candidates that were tried."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from ....inputs.observations.series import Floats
from ...report.kit import colours, figures, labels
from ...report.kit.words import Words
from ..bands import Band
from ..outcome import Calibration
from ..parameters import Parameter
from ..targets import Target

MODEL, STRAY = colours.WATER, colours.LOSS
BAND, PREDICTED = "#c6dcf0", "#8a4b08"
OF_PERIOD = {"calibration": "#6b7683", "validation": colours.SERIES[1], "neither": "#c5cbd2"}


def _label(target: Target, words: Words) -> str:
    return words(f"kind.{target.settings.kind}")


def _sound(target: Target, period: str) -> np.ndarray:
    return (target.periods == period) & ~target.series.stray


def _dot_size(target: Target) -> float:
    return 2.5 if target.days.size > 1000 else 4.5 if target.days.size > 100 else 8


def over_time(
    target: Target, band: Band, unseen: Band | None, words: Words, width: float
) -> Figure:
    """Stray readings that would stretch the axis are drawn at its edge."""
    days, span = target.days_of(band.simulated), target.days[-1] - target.days[0]
    shown = (days >= target.days[0] - span // 10) & (days <= target.days[-1] + span // 2)
    figure = figures.new_figure(width, 3.3)
    axes = figures.style(figure.add_subplot(), words, y_label=_label(target, words))
    x, series = figures.day_numbers(target.days), target.series
    for period, colour in OF_PERIOD.items():
        rows = _sound(target, period)
        axes.plot(x[rows], series.values[rows], ".", color=colour, ms=_dot_size(target), mew=0)
    along = figures.day_numbers(days)
    axes.plot(along[shown], band.simulated[shown], color=MODEL, linewidth=0.8)
    axes.fill_between(along[shown], band.low[shown], band.high[shown], color=BAND, lw=0, zorder=0.6)
    if unseen:
        first, *_, last = target.rows[target.periods == "validation"].repeat(2)
        rows = slice(first, last + 1)
        axes.plot(along[rows], unseen.simulated[rows], color=PREDICTED, linewidth=0.8)
    days = days[shown]
    strays = np.clip(series.values[series.stray], *axes.get_ylim())
    axes.plot(x[series.stray], strays, "o", color=STRAY, ms=3, clip_on=False, scaley=False)
    margin = np.timedelta64(180 * (target.settings.kind == "yield"), "D")
    figures.date_axis(axes, days[0] - margin, days[-1] + margin, words, int(1.2 * width))
    if target.settings.kind == "depth":
        axes.invert_yaxis()
    return figure


def one_to_one(target: Target, simulated: Floats, words: Words) -> Figure:
    figure = figures.new_figure(figures.HALF, 3.4)
    axes = figures.style(figure.add_subplot(), words, words("fit.observed"), words("fit.simulated"))
    for period, colour in OF_PERIOD.items():
        rows = _sound(target, period)
        observed = target.series.values[rows]
        axes.plot(observed, simulated[rows], ".", color=colour, ms=_dot_size(target), mew=0)
    limits = (*axes.get_xlim(), *axes.get_ylim())
    ends = (min(limits), max(limits))
    axes.plot(ends, ends, color=MODEL, linewidth=0.8)
    axes.set(xlim=ends, ylim=ends)
    return figure


def by_month(target: Target, simulated: Floats, words: Words) -> Figure:
    """The mean error of each month, and the range that holds 80 % of its errors."""
    figure = figures.new_figure(figures.HALF, 3.4)
    axes = figures.style(figure.add_subplot(), words, y_label=words("fit.error"))
    sound = ~target.series.stray
    errors = (simulated - target.series.values)[sound]
    months = target.days[sound].astype("datetime64[M]").astype(int) % 12 + 1
    for month in np.unique(months):
        own = errors[months == month]
        axes.plot([month] * 2, np.percentile(own, [10, 90]), color=colours.RAIN, linewidth=6)
        axes.plot(month, own.mean(), "o", color=MODEL, ms=4)
    axes.axhline(0, color=colours.MUTED, linewidth=0.8)
    axes.set_xticks(range(1, 13), [words.short_month(month) for month in range(1, 13)])
    return figure


def candidates(
    parameters: Sequence[Parameter], result: Calibration, words: Words, width: float
) -> Figure:
    across = min(len(parameters), 3 if width > figures.HALF else 1)
    down = -(-len(parameters) // across)
    figure = figures.new_figure(width, 0.3 + 1.8 * down)
    trials = result.trials
    misfit = trials["misfit"].to_numpy(float)
    best = int(np.nanargmin(misfit))
    rise = max(float(np.nanpercentile(misfit, 90)) - misfit[best], 1e-9)
    rise = min(rise, max(3 * misfit[best], 0.1))
    for number, parameter in enumerate(parameters):
        axes = figure.add_subplot(down, across, number + 1)
        axes.set_xscale("log" if parameter.is_log else "linear")
        y_label = "" if number % across else words("search.misfit")
        figures.style(axes, words, labels.with_unit(parameter.key, words)[-40:], y_label)
        axes.yaxis.set_major_locator(MaxNLocator(3))
        if parameter.is_log:
            subs = (1,) if parameter.high > 100 * parameter.low else (1, 3)
            axes.xaxis.set_major_locator(LogLocator(subs=subs))
            axes.xaxis.set_minor_locator(NullLocator())
        values = trials[parameter.key].to_numpy(float)
        axes.plot(values, misfit, ".", color=OF_PERIOD["calibration"], ms=3, mew=0)
        axes.plot(result.values[parameter.key], misfit[best], "o", color=STRAY, ms=5, clip_on=False)
        axes.set_xlim(parameter.low, parameter.high)
        axes.set_ylim(misfit[best] - 0.08 * rise, misfit[best] + rise)
    return figure
