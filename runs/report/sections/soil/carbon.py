"""The carbon budget, and the carbon in the soil over time and over the land."""

from matplotlib.figure import Figure

from ....results import budgets
from ... import plots
from ...balances import budget_bars
from ...kit import colours, figures
from ...kit.blocks import Block, Key
from ...subject import Subject

LINES = {"soil": colours.ROOTS, "humus": colours.SERIES[1]}


def _has_pools(run: Subject) -> bool:
    return "soil_carbon_t_ha" in run.sums


def findings(run: Subject) -> list[str]:
    if not _has_pools(run):
        return []
    words, change = run.words, run.yearly("carbon_storage_change_kg_ha")
    last = words.number(run.daily("soil_carbon_t_ha")[-1], 1)
    key = "carbon.gained" if change > 0 else "carbon.lost"
    return [words(key, change=words.amount(abs(change)), last=last, rate=run.rate)]


def blocks(run: Subject) -> list[Block]:
    if not budgets.is_followed("carbon", run.sums):
        return []
    budget = budgets.whole("carbon", run.sums)
    words, has_pools = run.words, _has_pools(run)
    owner = "crops" if not has_pools else "both" if "crop_carbon_kg_ha" in run.sums else "soil"
    title, caption = words("carbon.bars", rate=run.rate), words(f"carbon.{owner}_caption")
    bars = budget_bars(run, title, budget, "carbon", caption)
    made: list[Block] = [bars] if bars.bars else []
    if not has_pools:
        return made
    legend = [Key(words(f"carbon.{store}"), colour, "line") for store, colour in LINES.items()]
    title, caption = words("carbon.history"), words("carbon.history_caption")
    made.append(figures.wide_picture(title, lambda width: _history(run, width), caption, legend))
    if plots.has_map(run, "soil_carbon"):
        shown = (words("carbon.soil_carbon"), run.on_last_day)
        made += plots.side_by_side(
            [plots.amount_map(run, "soil_carbon", colours.BROWNS, "t/ha", *shown)]
        )
    return made


def _history(run: Subject, width: float) -> Figure:
    figure, (axes,) = plots.panels(width, [(run.words("carbon.axis"), 1.5)], run.words, 0.6)
    soil = {
        "soil": run.daily("soil_carbon_t_ha"),
        "humus": run.daily("humus_carbon_t_ha") + run.daily("microbial_carbon_t_ha"),
    }
    for store, colour in LINES.items():
        plots.line(axes, run, soil[store], colour)
    plots.over_dates([axes], run, width)
    return figure
