"""The report of a comparison."""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ...report.kit import colours, figures
from ...report.kit.blocks import (
    Bar,
    Bars,
    Block,
    Columns,
    Folded,
    Key,
    Paragraph,
    Picture,
    Section,
    Table,
)
from ..execution.tasks import DEPTH_CLASS_M
from ..metrics import FLOODING, NITRATE, PROFIT, Metric, StudyWords
from ..questions.cases import Compared, case_name
from ..questions.findings import ALL, effects, unmet, unsown, winner
from ..questions.pairs import mean_of
from ..questions.question import Answer
from . import nitrogen
from .plots import MOST_ROWS, Brief, differences_picture, differing, in_pairs, means_table, new_plot

MOST_PANELS, MOST_PLOTTED_METRICS, MOST_TABLE_ROWS, OPEN_TABLE_ROWS = 10, 12, 1000, 16
MOST_DOTS, MOST_RANKED, MOST_BARS, MOST_EFFECTS = 5000, 12, 8, 4
SHADES = ("#fafae6", "#eaf5c4", "#cfe9a8", "#a9d992", "#7cc47a")


def sections(answer: Answer, words: StudyWords) -> list[Section]:
    compared: Compared = answer.details
    cases = answer.tables["cases"]
    table: Block = _means(cases.head(MOST_TABLE_ROWS), compared, words)
    if len(cases) > OPEN_TABLE_ROWS:
        table = Folded(words("compare.show_cases", count=min(len(cases), MOST_TABLE_ROWS)), [table])
    blocks = {
        "ranking": list(_ranking(compared, words)),
        "section": in_pairs(_by_panel(compared, words, compared.section_m, _draw_section)),
        "planted": in_pairs(nitrogen.layouts(compared, words)),
        "ways_out": list(nitrogen.ways_out(compared, words)),
        "maps": [Columns(drawn)] if (drawn := list(nitrogen.loss_maps(compared, words))) else [],
        "surfaces": in_pairs(_surfaces(compared, words)),
        "differences": list(_differences(answer, words)),
        "spread": in_pairs(_spread(compared, words)) if len(cases) == 1 else [],
        "trade_offs": in_pairs(_trade_offs(compared, words)),
        "depths": in_pairs(_by_panel(compared, words, compared.depth_classes, _draw_depths)),
        "years": [],
        "cases": [table],
    }
    if any(depths.size > 2 for depths in compared.yearly_depth_m.values()):
        blocks["years"] = in_pairs(_by_panel(compared, words, compared.yearly_depth_m, _draw_years))
    if compared.map:  # such a study is about nitrogen
        blocks |= {"trade_offs": [], "depths": [], "years": []}
    if not {PROFIT, FLOODING, NITRATE} & set(compared.shown):  # it is about none of these aims
        blocks["trade_offs"] = []
    dots = "compare.run_dots" if _shows_runs(compared) else "compare.case_dots"
    for name, start in (("depths", ""), ("trade_offs", f"{words(dots)} ")):
        if blocks[name]:
            blocks[name].insert(0, Paragraph(start + words(f"compare.{name}_caption"), "small"))
    return [Section(name, words(f"compare.{name}"), own) for name, own in blocks.items()]


def brief(answer: Answer, words: StudyWords) -> Brief:
    compared: Compared = answer.details
    cases, ranking = answer.tables["cases"], compared.ranking
    name = ranking.metric if ranking else compared.shown[0]
    metric, said = words.metric(name), answer.findings[:MOST_EFFECTS]
    if len(cases) > 1:  # what was varied leads, and not the section of one case
        said = [*effects(compared, answer.tables["differences"], words, compared.shown), *said]
        said = list(dict.fromkeys(said))[:MOST_EFFECTS]
    varied = [compared.headings[f] for f, levels in compared.levels.items() if len(levels) > 1]
    question = words("brief.what" if varied else "brief.expect", what=words.listed(varied))
    sure = [words("brief.same_weather")] if varied else []
    if ranking:
        question = words("brief.which", metric=metric.within_a_sentence)
        said = [*winner(compared, words), *unmet(compared, words), *unsown(compared, words)]
        if len(varied) > 1:
            told = list(effects(compared, answer.tables["differences"], words, [name]))
            said += told if len(told) <= MOST_EFFECTS + 2 else []
        picture = _bars(metric, ranking.names, ranking.table["mean"].tolist(), words)
        lead = ranking.table.iloc[1]
        kind = "close" if lead["low"] <= 0 <= lead["high"] else "clear"
        sure.insert(0, words(f"brief.{kind if lead['low'] == lead['low'] else 'no_interval'}"))
    elif not varied and (spread := next(_spread(compared, words), None)):
        picture = spread
    else:
        names = [compared.name(case.labels) for case in compared.cases]
        picture = _bars(metric, names, cases[name].tolist(), words)
    if (replicates := compared.values[name].shape[1]) > 1:
        sure.append(words("brief.replicates", count=words.number(replicates)))
    table = (
        [_in_brief(cases, compared, words)] if len(varied) == 1 and len(cases) <= MOST_BARS else []
    )
    return Brief(question, said, [picture, *table], sure)


def _in_brief(cases: pd.DataFrame, compared: Compared, words: StudyWords) -> Table:
    """The means of the metrics that differ most."""

    def swing(name: str) -> float:
        means = cases[name].to_numpy(float)
        low, high = np.fmin.reduce(means), np.fmax.reduce(means)
        return (high - low) / (max(-low, high) or 1)

    differ = [name for name in compared.shown if swing(name) > 0]
    aim = compared.ranking.metric if compared.ranking else compared.shown[0]
    most = sorted(set(differ) - {aim}, key=lambda name: (-swing(name), name))[:MOST_EFFECTS]
    metrics = {name: words.metric(name) for name in compared.shown if name in (aim, *most)}
    rows = [
        [compared.name(case.labels), *(m.number(row[name]) for name, m in metrics.items())]
        for case, row in zip(compared.cases, cases.to_dict("records"), strict=True)
    ]
    return Table([words("study.case"), *(metric.heading for metric in metrics.values())], rows)


def _bars(metric: Metric, names: list[str], means: list[float], words: StudyWords) -> Bars:
    bars = [
        Bar(name, [(abs(mean), colours.GAIN if mean > 0 else colours.LOSS)], metric.number(mean))
        for name, mean in zip(names, means, strict=True)
        if mean == mean
    ]
    caption = words("compare.first", count=MOST_BARS, of=len(bars)) * (len(bars) > MOST_BARS)
    return Bars(metric.heading, bars[:MOST_BARS], caption)


def _ranking(compared: Compared, words: StudyWords) -> Iterator[Block]:
    if (ranking := compared.ranking) is None:
        return
    metric, rows = words.metric(ranking.metric), ranking.table.head(MOST_RANKED)
    names = ranking.names[:MOST_RANKED]
    yield Paragraph(words("compare.ranking_caption"), "small")
    means = _bars(metric, ranking.names, ranking.table["mean"].tolist(), words)
    gaps = differences_picture(metric, names[1:], rows.iloc[1:], words)
    yield Columns([means, gaps._replace(title=words("compare.behind", best=names[0]))])


def _means(cases: pd.DataFrame, compared: Compared, words: StudyWords) -> Table:
    named = (
        [compared.values_told[factor][level] for factor, level in case.labels.items()]
        for case in compared.cases[: len(cases)]
    )
    headings = [text[:1].upper() + text[1:] for text in compared.headings.values()]
    return means_table(cases, headings, named, compared.shown, words)


def _against(compared: Compared, row: Any, words: StudyWords) -> str:
    levels = {str(level): level for level in compared.levels[row.factor]}
    level = compared.name({row.factor: levels[row.level]})
    other = compared.values_told[row.factor][levels[row.baseline]]
    return words("compare.against", one=level, other=other)


def _combinations(compared: Compared, words: StudyWords) -> dict[tuple[str, str], str]:
    """What the reader is shown for each `factor` and `within` of differences.csv."""
    told = {(factor, ALL): words("compare.all") for factor in compared.levels}
    for case, factor in product(compared.cases, compared.levels):
        rest = {key: level for key, level in case.labels.items() if key != factor}
        told.setdefault((factor, case_name(rest)), compared.name(rest))
    return told


def overall_differences(
    answer: Answer, words: StudyWords
) -> list[tuple[Metric, list[str], pd.DataFrame]]:
    """For each metric worth a plot: the name of each difference, and its row of the table."""
    if (table := answer.tables.get("differences")) is None:
        return []
    overall, panels = table.loc[table["within"] == ALL], []
    for name in differing(overall)[:MOST_PLOTTED_METRICS]:
        rows = pd.DataFrame(overall[overall["metric"] == name]).head(MOST_ROWS)
        labels = [_against(answer.details, row, words) for row in rows.itertuples()]
        panels.append((words.metric(name), labels, rows))
    return panels


def _differences(answer: Answer, words: StudyWords) -> Iterator[Block]:
    compared, table = answer.details, answer.tables.get("differences")
    if table is None:
        return
    has_others = len(compared.levels) > 1
    caption = [words("compare.differences_over" if has_others else "compare.differences_alone")]
    if np.isfinite(table["low"].to_numpy()).any():
        caption.append(words("compare.differences_caption"))
    yield Paragraph(" ".join(caption), "small")
    yield from in_pairs(differences_picture(*p, words) for p in overall_differences(answer, words))
    lines: dict[tuple[str, ...], list[str]] = {}
    told = _combinations(compared, words)
    row: Any
    for row in table.itertuples():
        metric = words.metric(row.metric)
        text = metric.number(row.difference, signed=True)
        text += f" ({metric.ends(row.low, row.high, signed=True)})" if row.low == row.low else ""
        within = told[row.factor, row.within]
        lines.setdefault((_against(compared, row, words), *[within] * has_others), []).append(text)
    if len(lines) <= MOST_TABLE_ROWS // 4:
        shown = map(words.metric, compared.shown)
        headings = [words("compare.difference"), *[words("compare.within")] * has_others]
        headings += [f"{metric.label}, {metric.unit_of_difference}" for metric in shown]
        rows = [[*key, *cells] for key, cells in lines.items()]
        if has_others:
            yield Folded(words("compare.show_differences"), [Table(headings, rows, text_columns=2)])
            return
        if len(rows) < len(compared.shown):  # the shorter side goes across the page
            headings, *rows = map(list, zip(headings, *rows, strict=True))
        yield Table(headings, rows)


def _colouring(compared: Compared) -> tuple[str | None, dict[Any, str]]:
    """The first factor that has few enough levels to have a colour each."""
    for factor, labels in compared.levels.items():
        if 1 < len(labels) <= len(colours.SERIES):
            return factor, dict(zip(labels, colours.SERIES, strict=False))
    return None, {}


def _legend(
    compared: Compared, factor: str | None, palette: dict[Any, str], shape: Any
) -> list[Key]:
    return [Key(compared.name({factor or "": level}), c, shape) for level, c in palette.items()]


def _by_panel(
    compared: Compared,
    words: StudyWords,
    values: dict[int, Any],
    draw: Callable[[Axes, Compared, int, str, StudyWords], None],
) -> Iterator[Picture]:
    """A line for each level of one factor, and a panel for each combination of the rest."""
    (factor, palette), panels = _colouring(compared), {}
    for number in values:
        rest = {key: v for key, v in compared.cases[number].labels.items() if key != factor}
        panels.setdefault(compared.name(rest) if rest else "", []).append(number)
    drawn = {compared.cases[number].labels.get(factor or "") for number in values}
    legend = _legend(
        compared, factor, {level: c for level, c in palette.items() if level in drawn}, "line"
    )
    plots = []
    for title, numbers in list(panels.items())[:MOST_PANELS]:
        figure, axes = new_plot(words, "", "", 2.7)
        for number in numbers:
            level = compared.cases[number].labels.get(factor or "")
            draw(axes, compared, number, palette.get(level, colours.WATER), words)
        plots.append((title, figure, axes))
    # Panels are there to be compared, so they share the axis of depth.
    side = "xlim" if draw is _draw_depths else "ylim"
    ends = [end for _, _, axes in plots for end in getattr(axes, f"get_{side}")()]
    for place, (title, figure, axes) in enumerate(plots, 1):
        axes.set(**{side: sorted((min(ends), max(ends)), reverse=side == "ylim")})
        is_cut = place == MOST_PANELS < len(panels)
        caption = words("compare.cut", count=MOST_PANELS, of=len(panels)) if is_cut else ""
        yield Picture(title, figures.inline(figure), caption, legend)


def _draw_depths(axes: Axes, compared: Compared, case: int, colour: str, words: StudyWords) -> None:
    shares = compared.depth_classes[case]
    classes = np.arange(min(shares) - 1, max(shares) + 2)
    days = [100 * shares.get(int(depth), 0.0) for depth in classes]
    axes.plot(np.maximum((classes + 0.5) * DEPTH_CLASS_M, 0), days, color=colour, linewidth=1.5)
    figures.style(axes, words, words("compare.depth_axis"), words("compare.days_axis"))


def _draw_years(axes: Axes, compared: Compared, case: int, colour: str, words: StudyWords) -> None:
    depths = compared.yearly_depth_m[case]
    axes.plot(np.arange(1, depths.size + 1), depths, color=colour, linewidth=1.5)
    figures.style(axes, words, words("compare.year_axis"), words("compare.depth_axis"))


def _draw_section(
    axes: Axes, compared: Compared, case: int, colour: str, words: StudyWords
) -> None:
    depths = compared.section_m[case]
    distance = (np.arange(depths.size) + 0.5) * compared.cell_size_m[case]
    axes.plot(distance, depths, color=colour, linewidth=1.5)
    figures.style(axes, words, words("compare.distance_axis"), words("compare.depth_axis"))


def _trade_offs(compared: Compared, words: StudyWords) -> Iterator[Picture]:
    values, (factor, palette) = compared.values, _colouring(compared)
    names = [n for n in (PROFIT, FLOODING, NITRATE) if n in values]
    names = [n for n in names if np.nanmax(values[n]) > np.nanmin(values[n])]
    metrics = {name: words.metric(name) for name in names}
    tints = [palette.get(c.labels.get(factor or ""), colours.WATER) for c in compared.cases]
    means = {name: metrics[name].scale * mean_of(values[name], 1) for name in names}
    if len(names) < 2:
        return
    gains = np.column_stack([metrics[name].better * means[name] for name in names])
    is_best = unbeaten(gains)
    front = [
        compared.name(c.labels) for c, best in zip(compared.cases, is_best, strict=True) if best
    ]
    listed = "; ".join(front[:MOST_PANELS]) + "; …" * (len(front) > MOST_PANELS)
    caption = words("compare.unbeaten", cases=listed) if len(is_best) > 1 else ""
    for up, across in combinations(names, 2):
        figure, axes = new_plot(words, metrics[across].heading, metrics[up].heading, 3.4)
        x, y = (metrics[name].scale * values[name] for name in (across, up))
        if _shows_runs(compared):
            each = np.repeat(tints, x.shape[1]).tolist()
            axes.scatter(x.ravel(), y.ravel(), 7, each, alpha=0.25, linewidths=0)
        for ring, dots in (("white", ~is_best), (colours.INK, is_best)):  # none may hide a ring
            own = np.array(tints)[dots].tolist()
            axes.scatter(means[across][dots], means[up][dots], 45, own, edgecolors=ring, lw=1.2)
        yield Picture(
            "", figures.inline(figure), caption, _legend(compared, factor, palette, "dot")
        )
        caption = ""


def _shows_runs(compared: Compared) -> bool:
    runs = next(iter(compared.values.values()))
    return runs.shape[1] > 1 and runs.size <= MOST_DOTS


def unbeaten(gains: np.ndarray) -> np.ndarray:
    """Of [case, aim]: the cases than which no other is better in one aim and as good in all."""
    beaten = [((gains >= own).all(axis=1) & (gains > own).any(axis=1)).any() for own in gains]
    return ~np.array(beaten) & np.isfinite(gains).all(axis=1)


def _spread(compared: Compared, words: StudyWords) -> Iterator[Picture]:
    for name in compared.shown[:MOST_PLOTTED_METRICS]:
        metric = words.metric(name)
        values = metric.scale * compared.values[name][np.isfinite(compared.values[name])]
        if values.size > 4 and np.ptp(values) > 1e-9:
            figure, axes = new_plot(words, metric.unit, words("compare.runs_axis"), 2.3)
            axes.hist(values, min(30, values.size // 2), color=colours.RAIN)
            yield Picture(metric.label, figures.inline(figure))


def _surfaces(compared: Compared, words: StudyWords) -> Iterator[Picture]:
    """The first metric over the last two factors, if both are numbers."""
    names = list(compared.levels)
    sides = [compared.levels[name] for name in names[-2:]]
    if len(sides) < 2 or not all(len(s) > 2 and str not in map(type, s) for s in sides):
        return
    metric, means = words.metric(compared.shown[0]), mean_of(compared.values[compared.shown[0]], 1)
    for number, panel in enumerate(means.reshape(-1, *map(len, sides))[:MOST_PANELS]):
        if not np.isfinite(panel).any():
            continue
        # Classes of equal count show the shape of a flat peak, which equal steps would hide.
        edges = np.nanquantile(panel, np.linspace(0, 1, len(SHADES) + 1)[1:-1])
        classes = colours.Scale(edges.tolist(), SHADES).classes(panel)
        up, across = map(words.setting_and_unit, names[-2:])
        figure, axes = new_plot(words, across, up, 3.3)
        pixels = colours.as_bytes([*SHADES, colours.NO_DATA])[classes]
        axes.imshow(pixels, origin="lower", aspect="auto", interpolation="nearest")
        axes.grid(visible=False)
        for axis, levels in zip((axes.yaxis, axes.xaxis), sides, strict=True):
            places = range(0, len(levels), len(levels) // 9 + 1)
            axis.set_ticks(places, [words.exact(levels[place]) for place in places])
        keys = [f"< {metric.number(edges[0])}", *(f"≥ {metric.number(edge)}" for edge in edges)]
        legend = [Key(key, colour) for key, colour in zip(keys, SHADES, strict=True)]
        if panel.shape[0] <= 14 and panel.shape[1] <= 9:
            legend = []
            for (row, column), value in np.ndenumerate(panel):
                axes.text(column, row, metric.number(value), ha="center", va="center", fontsize=8)
        caption = metric.heading
        if metric.better:
            row, column = divmod(int(np.nanargmax(metric.better * panel)), panel.shape[1])
            axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, linewidth=1.5))
            caption += f". {words('compare.best_point', value=metric.amount(panel[row, column]))}"
        labels = compared.cases[number * panel.size].labels
        title = compared.name({name: labels[name] for name in names[:-2]}) if names[:-2] else ""
        yield Picture(title, figures.inline(figure), caption, legend)
