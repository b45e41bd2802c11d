"""What tile drains carried, and where to."""

from matplotlib.figure import Figure

from .. import plots
from ..kit import figures
from ..kit.blocks import Block, Key, Table
from ..kit.colours import SERIES, WATER
from ..subject import Subject
from .salt import yearly_kg_ha

WAYS = {"drain_outflow": WATER, "drain_diverted": SERIES[4]}


def _has_drains(run: Subject) -> bool:
    return "drain_outflow_mm" in run.results.daily


def _carried(run: Subject) -> dict[str, list[float]]:
    """Out of the landscape, and to ponds within it."""
    carried = {"water": [run.yearly(f"{way}_mm") for way in WAYS]}
    if run.has_nitrogen:
        carried["nitrogen"] = [run.yearly(f"nitrogen_{way}_kg_ha") for way in WAYS]
    if run.scenario.salt.enabled:
        carried["salt"] = [yearly_kg_ha(run, way) for way in WAYS]
    return carried


def findings(run: Subject) -> list[str]:
    if not _has_drains(run):
        return []
    words, totals = run.words, {what: sum(ways) for what, ways in _carried(run).items()}
    if not totals["water"]:
        return [words("drains.dry")]
    parts = [
        words(f"drains.{what}_finding", amount=words.amount(total), rate=run.rate)
        for what, total in totals.items()
    ]
    return [" ".join(parts)]


def blocks(run: Subject) -> list[Block]:
    if not _has_drains(run):
        return []
    words, carried = run.words, _carried(run)
    rows = [[words(f"drains.{what}"), *map(words.amount, ways)] for what, ways in carried.items()]
    headings = [words(f"drains.{key}") for key in ("what", *WAYS)]
    table = Table(headings, rows, words("drains.table", rate=run.rate), words("drains.caption"))
    if not any(carried["water"]):
        return [table]
    used = [way for way, total in zip(WAYS, carried["water"], strict=True) if total]
    legend = [Key(words(f"drains.{way}"), WAYS[way]) for way in used]
    draw = lambda width: _history(run, used, width)  # noqa: E731
    return [table, figures.wide_picture(words("drains.history"), draw, "", legend)]


def _history(run: Subject, ways: list[str], width: float) -> Figure:
    rows = [(run.words("drains.axis", period=plots.periods(run)[0]), 1.3)]
    figure, all_axes = plots.panels(width, rows, run.words)
    plots.flux_columns(all_axes[0], run, [(run.daily(f"{way}_mm"), WAYS[way]) for way in ways])
    plots.over_dates(all_axes, run, width)
    return figure
