"""The nitrogen budget, leaching, and where nitrate gathers."""

from matplotlib.figure import Figure

from ....results import budgets
from ... import plots
from ...balances import budget_bars
from ...kit import colours, figures
from ...kit.blocks import Block, Folded, Key, Table
from ...kit.colours import LOSS, MUTED, SERIES, Scale
from ...subject import MOST_ROWS, Subject
from ..farming.farmers import each_farmer

# The World Health Organization's 50 mg/L of nitrate, as nitrogen.
DRINKING_LIMIT_MG_L = 11.3
NITRATE = Scale((2, 5, DRINKING_LIMIT_MG_L, 25, 50), colours.REDS)
GASES = {"denitrification": colours.PURPLES, "n2o_emission": colours.REDS}
OF_FARMS = {
    "fertiliser": "fertiliser_kg_ha",
    "manure": "manure_nitrogen_kg_ha",
    "uptake": "nitrogen_uptake_kg_ha",
    "leached": "nitrogen_leached_kg_ha",
}


def _yearly(run: Subject, term: str) -> float:
    return run.yearly(f"nitrogen_{term}_kg_ha")


def findings(run: Subject) -> list[str]:
    if not run.has_nitrogen:
        return []
    words, terms = run.words, ("fertiliser", "uptake", "leaching", "capillary_return")
    amounts = {term: words.amount(_yearly(run, term)) for term in terms}
    manure = _yearly(run, "manure") + run.yearly("organic_nitrogen_manure_kg_ha")
    key = "nitrogen.manured_finding" if manure else "nitrogen.finding"
    sentence = words(key, rate=run.rate, manure=words.amount(manure), **amounts)
    if run.has_table:
        last = run.daily("groundwater_nitrogen_mg_l")[-1]
        verdict = "nitrogen.unsafe" if last > DRINKING_LIMIT_MG_L else "nitrogen.safe"
        limit = words.number(DRINKING_LIMIT_MG_L, 1)
        sentence += " " + words(verdict, last=words.number(last, 1), limit=limit, **amounts)
    if "nitrogen_n2o_kg_ha" not in run.sums:
        return [sentence]
    lost = budgets.whole("nitrogen", run.sums).times(1 / run.years).outputs
    gases = {
        gas: words.amount(lost[gas]) for gas in ("volatilisation", "denitrification_n2", "n2o")
    }
    return [sentence, words("nitrogen.gases", rate=run.rate, **gases)]


def blocks(run: Subject) -> list[Block]:
    if not run.has_nitrogen:
        return []
    words = run.words
    legend = [Key(words("nitrogen.limit"), MUTED, "dashes")] * run.has_table
    history = figures.wide_picture(
        words("nitrogen.history"), lambda w: _history(run, w), "", legend
    )
    maps = plots.side_by_side([*_gas_maps(run), *_last_maps(run)])
    return [*_budgets(run), history, _farmers(run), *maps]


def _budgets(run: Subject) -> list[Block]:
    """The whole, and the mineral part of it where that tells more."""
    words, sums = run.words, run.sums
    caption = words("nitrogen.budget_caption")
    if "crop_nitrogen_kg_ha" not in sums:
        caption += " " + words("nitrogen.no_crop_book")
    if "soil_organic_nitrogen_kg_ha" not in sums:
        caption += " " + words("nitrogen.no_pools")
    title = words("nitrogen.bars", rate=run.rate)
    whole = budget_bars(run, title, budgets.whole("nitrogen", sums), "nitrogen", caption)
    made: list[Block] = [whole] if whole.bars else []
    if "nitrogen_from_residue_kg_ha" in sums:
        caption = words("nitrogen.mineral_caption")
        mineral = budget_bars(run, "", budgets.one("nitrogen_", sums), "nitrogen", caption)
        made += [Folded(words("nitrogen.mineral", rate=run.rate), [mineral])] * bool(mineral.bars)
    return made


def _history(run: Subject, width: float) -> Figure:
    words = run.words
    rows = [(words("nitrogen.leaching_axis", period=plots.periods(run)[0]), 1.2)]
    rows += [(words("nitrogen.nitrate_axis"), 1.3)] * run.has_table
    figure, all_axes = plots.panels(width, rows, words)
    plots.flux_columns(all_axes[0], run, [(run.daily("nitrogen_leaching_kg_ha"), SERIES[1])])
    for axes in all_axes[1:]:
        plots.line_and_limit(axes, run, "groundwater_nitrogen_mg_l", DRINKING_LIMIT_MG_L, LOSS)
    plots.over_dates(all_axes, run, width)
    return figure


def _farmers(run: Subject) -> Block:
    words = run.words
    shown = {key: column for key, column in OF_FARMS.items() if column in run.results.accounts}
    amounts = [run.per_ha_year(column) for column in shown.values()]
    rows = [
        [run.names[n], *(words.amount(values[n]) for values in amounts)]
        for n in run.largest(MOST_ROWS)
    ]
    keys = ("farmers.farmer", *(f"nitrogen.{key}" for key in shown))
    caption = words("nitrogen.farms_caption") + run.cut_short(MOST_ROWS, "accounts.csv")
    title = words("nitrogen.farms", rate=run.rate)
    return each_farmer(run, Table([words(key) for key in keys], rows, title, caption))


def _gas_maps(run: Subject) -> list[Block]:
    words = run.words
    made: list[Block] = []
    for name, shades in GASES.items():
        if plots.has_map(run, name):
            shown = words(f"nitrogen.{name}"), words(f"nitrogen.{name}_caption", rate=run.rate)
            made.append(plots.amount_map(run, name, shades, "kg/ha", *shown))
    return made


def _last_maps(run: Subject) -> list[Block]:
    if not plots.has_map(run, "soil_nitrogen"):
        return []
    words, day = run.words, run.on_last_day
    soil, below = words("nitrogen.soil_nitrogen"), words("nitrogen.groundwater_nitrogen")
    made: list[Block] = [plots.amount_map(run, "soil_nitrogen", colours.GREENS, "kg/ha", soil, day)]
    if run.has_table:
        made.append(plots.layer_map(run, "groundwater_nitrogen", NITRATE, "mg/L", below, day))
    return made
