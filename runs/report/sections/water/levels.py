"""The water table, the rain and the floods over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....results.figures import BEST_DEPTHS_M, at_best_depth, flood_peak
from ... import plots
from ...kit import figures
from ...kit.blocks import Block, Key, Table
from ...kit.colours import BAND, POND, RAIN, SERIES, SNOW, WATER
from ...subject import MOST_LINES, MOST_ROWS, Subject

LEAST_LAKE = 0.0005  # of the land: the least share that is written as a number


def findings(run: Subject) -> list[str]:
    return [_table(run) if run.has_table else run.words("water.no_table"), floods(run)]


def _table(run: Subject) -> str:
    words, depth = run.words, run.daily("water_table_depth_m")
    mean, least, most = (
        words.number(value, 1) for value in (depth.mean(), depth.min(), depth.max())
    )
    if least == most:
        return words("water.steady", mean=mean)
    above = float(np.mean(depth < BEST_DEPTHS_M[0]))
    return words(
        "water.depth",
        mean=mean,
        least=least,
        most=most,
        wettest=run.when(np.flatnonzero(depth <= depth.min() + 1e-9)),
        driest=run.when(np.flatnonzero(depth >= depth.max() - 1e-9)),
        in_band=words.percent(run.summary["share_of_days_at_best_depth"]),
        above=words("water.above" if above else "water.never_above", share=words.percent(above)),
    )


def floods(run: Subject) -> str:
    words, flooded = run.words, run.daily("flooded_fraction")
    if not flooded.any():
        return words("water.no_floods")
    if run.summary["cells"] == 1:
        return words(
            "water.cell_floods", days=words.count("page.days", int(np.count_nonzero(flooded)))
        )
    peak = flood_peak(run.results.daily)
    first, last = (words.date(day) for day in run.dates[peak.days[[0, -1]]])
    shares = {"mean": words.percent(flooded.mean()), "most": words.percent(peak.share)}
    if peak.days.size == 1:
        sentence = words("water.floods", date=first, **shares)
    else:
        days = words.count("page.days", peak.days.size)
        sentence = words("water.floods_often", days=days, first=first, last=last, **shares)
    lake = run.summary["permanent_lake_fraction"]
    if lake < LEAST_LAKE:
        return sentence
    return f"{sentence} {words('water.lake', share=words.percent(lake))}"


def blocks(run: Subject) -> list[Block]:
    title, legend = title_and_legend(run)
    caption = run.words("water.table_caption" if run.has_table else "water.soil_caption")
    return [figures.wide_picture(title, lambda w: history(run, w), caption, legend), *_wells(run)]


def title_and_legend(run: Subject) -> tuple[str, list[Key]]:
    words = run.words
    legend = [Key(words("budget.rain"), RAIN)]
    legend += [Key(words("budget.snowfall"), SNOW)] * run.has_snow
    legend += [Key(words("budget.irrigation"), SERIES[1])] * run.is_irrigated
    if run.has_table:
        legend += [Key(words("water.mean_table"), WATER, "line"), Key(words("water.band"), BAND)]
    return words("water.table_title" if run.has_table else "water.soil_title"), legend


def history(run: Subject, width: float) -> Figure:
    words, flooded = run.words, run.daily("flooded_fraction")
    supply = "water.supply_axis" if run.is_irrigated else "water.rain_axis"
    if run.has_snow:
        supply = "water.fall_and_irrigation_axis" if run.is_irrigated else "water.fall_axis"
    rows = [
        (words(supply, period=plots.periods(run)[0]), 0.9),
        (words("water.depth_axis" if run.has_table else "water.soil_axis"), 2.0),
        *[(words("water.flood_axis"), 0.75)] * bool(flooded.any()),
    ]
    figure, all_axes = plots.panels(width, rows, words)
    rain, level, *of_floods = all_axes
    snow = run.daily("snowfall_mm") if run.has_snow else np.zeros(run.dates.size)
    fluxes = [(snow, SNOW), (run.daily("rain_mm") - snow, RAIN)]
    plots.flux_columns(rain, run, [*fluxes, (run.daily("irrigation_mm"), SERIES[1])])
    if run.has_table:
        plots.line(level, run, run.daily("water_table_depth_m"), WATER)
        depth_axis(level, run.daily("water_table_depth_m").max())
    else:
        plots.line(level, run, 100 * run.daily("root_saturation"), WATER, linewidth=0.6)
        level.set_ylim(0, 100)
    for axes in of_floods:
        # The worst day of each stretch, so that no flood falls between two points.
        starts = np.arange(0, flooded.size, 1 + flooded.size // 1500)
        edges = figures.day_numbers(run.dates[0]) - 0.5 + np.append(starts, flooded.size)
        worst = 100 * np.maximum.reduceat(flooded, starts)
        axes.fill_between(edges, np.append(worst, 0), step="post", color=POND, linewidth=0)
        axes.set_ylim(0, min(1.1 * worst.max(), 100))
    plots.over_dates(all_axes, run, width)
    return figure


def depth_axis(axes: Axes, deepest_m: float) -> None:
    axes.axhspan(*BEST_DEPTHS_M, color=BAND, linewidth=0, zorder=0)
    bottom = max(3.0, 1.06 * deepest_m)
    axes.set_ylim(bottom, -0.01 * bottom)


def _wells(run: Subject) -> list[Block]:
    words, wells = run.words, run.results.wells
    names = [words.own(well.name) for well in run.scenario.wells]
    if not (names and run.has_table):
        return []
    depths = wells.iloc[:, 1:].to_numpy(float).T

    def draw(width: float) -> Figure:
        figure, (axes,) = plots.panels(width, [(words("water.depth_axis"), 2.0)], words)
        for number, depth in enumerate(depths[:MOST_LINES]):
            plots.line(axes, run, depth, WATER, linewidth=0.9, **plots.series_look(number))
        depth_axis(axes, depths[:MOST_LINES].max())
        plots.over_dates([axes], run, width)
        return figure

    in_band = at_best_depth(depths).mean(axis=1)
    rows = [
        [
            name,
            *(words.number(f(depth), 1) for f in (np.mean, np.min, np.max)),
            words.percent(share),
        ]
        for name, depth, share in zip(names[:MOST_ROWS], depths, in_band, strict=False)
    ]
    headings = [words(f"wells.{key}") for key in ("well", "mean", "least", "most", "in_band")]
    caption = words("wells.first_only", shown=MOST_LINES) * (len(names) > MOST_LINES)
    legend = [*plots.series_keys(names), Key(words("water.band"), BAND)]
    return [
        figures.wide_picture(words("wells.title"), draw, caption, legend),
        Table(headings, rows),
    ]
