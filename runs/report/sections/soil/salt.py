"""The salt budget, and where salt and sodium gather."""

from matplotlib.figure import Figure

from ....results import budgets
from ... import plots
from ...balances import budget_bars
from ...kit import colours, figures
from ...kit.blocks import Block, Key
from ...kit.colours import LOSS, MUTED, SERIES, Scale
from ...subject import Subject

# The classes of the US Salinity Laboratory (1954), and FAO's for water.
SALINE_DS_M, SODIC_ESP = 4.0, 15.0
MAPS = {
    "soil_salinity": (Scale((1, 2, SALINE_DS_M, 8, 16), colours.REDS), "dS/m"),
    "soil_esp": (Scale((3, 6, SODIC_ESP, 25, 40), colours.PURPLES), ""),
    "groundwater_salinity": (Scale((0.7, 3, 6, 10, 25), colours.REDS), "dS/m"),
}
# A mmol of charge weighs about 64 mg, as 1 dS/m is about 640 mg/L.
KG_HA = 0.64


def findings(run: Subject) -> list[str]:
    if not run.scenario.salt.enabled:
        return []
    words, ece = run.words, run.daily("soil_ece_ds_m")
    ends = {"first": words.number(ece[0], 1), "last": words.number(ece[-1], 1)}
    sentence = words("salt.finding", esp=words.number(run.daily("soil_esp")[-1], 0), **ends)
    if run.summary["cells"] > 1:
        share = words.percent(run.daily("saline_fraction")[-1])
        sentence += " " + words("salt.saline", share=share)
    if not run.scenario.salt.osmotic_stress:
        sentence += " " + words("salt.unfelt")
    return [sentence]


def blocks(run: Subject) -> list[Block]:
    if not run.scenario.salt.enabled:
        return []
    words = run.words
    caption = words("salt.budget_caption")
    if run.has_table:
        ways = ("leaching", "capillary_return")
        moved = {way: words.amount(KG_HA * run.yearly(f"salt_{way}_mmol_m2")) for way in ways}
        caption += " " + words("salt.within", rate=run.rate, **moved)
    title = words("salt.bars", rate=run.rate)
    budget = budget_bars(
        run, title, budgets.one("salt_", run.sums).times(KG_HA), "nitrogen", caption
    )
    legend = [Key(words("salt.limits"), MUTED, "dashes")]
    history = figures.wide_picture(words("salt.history"), lambda w: _history(run, w), "", legend)
    return [history, *plots.side_by_side(_maps(run)), *([budget] if budget.bars else [])]


def _history(run: Subject, width: float) -> Figure:
    lines = (("soil_ece_ds_m", SALINE_DS_M, LOSS), ("soil_esp", SODIC_ESP, SERIES[6]))
    rows = [(run.words(f"salt.{column}_axis"), 1.3) for column, _, _ in lines]
    figure, all_axes = plots.panels(width, rows, run.words)
    for axes, (column, limit, colour) in zip(all_axes, lines, strict=True):
        plots.line_and_limit(axes, run, column, limit, colour)
    plots.over_dates(all_axes, run, width)
    return figure


def _maps(run: Subject) -> list[Block]:
    if not plots.has_map(run, "soil_salinity"):
        return []
    words, day = run.words, run.on_last_day
    return [
        plots.layer_map(run, name, scale, unit or words("salt.esp"), words(f"salt.{name}"), day)
        for name, (scale, unit) in MAPS.items()
        if run.has_table or name != "groundwater_salinity"
    ]
