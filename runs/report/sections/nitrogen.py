"""The nitrogen budget, leaching, and where nitrate gathers."""

from matplotlib.figure import Figure

from .. import plots
from ..kit import colours, figures
from ..kit.blocks import Block, Key, Table
from ..kit.colours import LOSS, MUTED, SERIES, Scale
from ..subject import MOST_ROWS, Subject
from .farmers import each_farmer

# The World Health Organization's 50 mg/L of nitrate, as nitrogen.
DRINKING_LIMIT_MG_L = 11.3
NITRATE = Scale((2, 5, DRINKING_LIMIT_MG_L, 25, 50), colours.REDS)
WAYS_IN = ("fertiliser", "mineralisation", "from_residue", "deposition", "rain", "irrigation")
WAYS_OUT = ("uptake", "pumped", "surface_outflow", "drain_outflow")
EITHER_WAY = ("groundwater_outflow", "storage_change")


def _yearly(run: Subject, term: str) -> float:
    return run.yearly(f"nitrogen_{term}_kg_ha")


def findings(run: Subject) -> list[str]:
    if not run.has_nitrogen:
        return []
    words, terms = run.words, ("fertiliser", "uptake", "leaching", "capillary_return")
    amounts = {term: words.amount(_yearly(run, term)) for term in terms}
    sentence = words("nitrogen.finding", rate=run.rate, **amounts)
    if not run.has_table:
        return [sentence]
    last = run.daily("groundwater_nitrogen_mg_l")[-1]
    verdict = "nitrogen.unsafe" if last > DRINKING_LIMIT_MG_L else "nitrogen.safe"
    limit = words.number(DRINKING_LIMIT_MG_L, 1)
    return [f"{sentence} {words(verdict, last=words.number(last, 1), limit=limit, **amounts)}"]


def blocks(run: Subject) -> list[Block]:
    if not run.has_nitrogen:
        return []
    words = run.words
    gains = {f"nitrogen.{term}": _yearly(run, term) for term in WAYS_IN}
    gains |= {f"nitrogen.{term}": -_yearly(run, term) for term in WAYS_OUT}
    for term in EITHER_WAY:
        gain = -_yearly(run, term)
        gains[f"nitrogen.{term}_reversed" if gain > 0 else f"nitrogen.{term}"] = gain
    caption = words("nitrogen.budget_caption")
    if fixed := _yearly(run, "fixation"):
        caption += " " + words("nitrogen.fixed", amount=words.amount(fixed), rate=run.rate)
    budget = plots.budget_bars(run, words("nitrogen.bars", rate=run.rate), gains, caption)
    legend = [Key(words("nitrogen.limit"), MUTED, "dashes")] * run.has_table
    history = figures.wide_picture(
        words("nitrogen.history"), lambda w: _history(run, w), "", legend
    )
    return [budget, history, _farmers(run), *plots.side_by_side(_maps(run))]


def _history(run: Subject, width: float) -> Figure:
    words = run.words
    rows = [(words("nitrogen.leaching_axis", period=plots.periods(run)[0]), 1.2)]
    rows += [(words("nitrogen.nitrate_axis"), 1.3)] * run.has_table
    figure, all_axes = plots.panels(width, rows, words)
    plots.flux_columns(all_axes[0], run, [(run.daily("nitrogen_leaching_kg_ha"), SERIES[1])])
    for axes in all_axes[1:]:
        nitrate = run.daily("groundwater_nitrogen_mg_l")
        plots.line(axes, run, nitrate, LOSS)
        axes.axhline(DRINKING_LIMIT_MG_L, color=MUTED, linestyle="dashed", linewidth=1)
        axes.set_ylim(0, 1.1 * max(nitrate.max(), DRINKING_LIMIT_MG_L))
    plots.over_dates(all_axes, run, width)
    return figure


def _farmers(run: Subject) -> Block:
    words = run.words
    columns = ("fertiliser_kg_ha", "nitrogen_uptake_kg_ha", "nitrogen_leached_kg_ha")
    amounts = [run.per_ha_year(column) for column in columns]
    rows = [
        [run.names[n], *(words.amount(values[n]) for values in amounts)]
        for n in run.largest(MOST_ROWS)
    ]
    keys = ("farmers.farmer", "nitrogen.fertiliser", "nitrogen.uptake", "nitrogen.leached")
    caption = words("nitrogen.farms_caption") + run.cut_short(MOST_ROWS, "accounts.csv")
    title = words("nitrogen.farms", rate=run.rate)
    return each_farmer(run, Table([words(key) for key in keys], rows, title, caption))


def _maps(run: Subject) -> list[Block]:
    if not run.grids or "soil_nitrogen" not in run.grids.layers or run.summary["cells"] == 1:
        return []
    words, day = run.words, run.words("nitrogen.on", date=run.words.date(run.dates[-1]))
    scale = colours.round_scale(run.grids.layers["soil_nitrogen"], colours.GREENS)
    layers = [("soil_nitrogen", scale, "kg/ha")]
    layers += [("groundwater_nitrogen", NITRATE, "mg/L")] * run.has_table
    return [
        plots.layer_map(run, name, scale, unit, words(f"nitrogen.{name}"), day)
        for name, scale, unit in layers
    ]
