"""What each farmer earned and spent."""

import numpy as np

from ... import plots
from ...kit.blocks import Bar, Bars, Block, Table
from ...kit.colours import GAIN, LOSS
from ...subject import MOST_BARS, MOST_ROWS, Subject
from .farmers import each_farmer


def _entries(run: Subject) -> list[str]:
    """The columns of the accounts that are income or costs, and are not all nothing."""
    accounts = run.results.accounts
    names = [
        name for name in accounts if name in ("revenue", "subsidy", "tax") or name.endswith("_cost")
    ]
    return [name for name in names if accounts[name].to_numpy().any()]


def findings(run: Subject) -> list[str]:
    if not _entries(run) or run.results.harvests.empty:
        return []
    words, profit = run.words, run.per_ha_year("profit")
    gaps = {"currency": run.currency, "rate": run.rate}
    gaps |= {"least": words.amount(profit.min()), "most": words.amount(profit.max())}
    if gaps["least"] == gaps["most"]:
        return [words("money.same", **gaps)]
    first, *rest = [*run.farms.compared(), ""]
    spread = words("money.range", **gaps)
    return [first, f"{spread} {rest[0]}"] if run.farms.ranking else [f"{spread} {first}".strip()]


def bars(run: Subject, most: int) -> Bars:
    """The best first on like land, and otherwise in the scenario's order."""
    words, profit = run.words, run.per_ha_year("profit")
    shown, caption = run.largest(most), run.cut_short(most, "accounts.csv")
    if run.farms.ranking:
        shown, total = np.argsort(-profit, kind="stable")[:most].tolist(), words.number(profit.size)
        caption = words("money.best_only", shown=most, total=total) * (profit.size > most)
    elif not run.farms.are_alike:
        caption = words("verdict.own_land") + caption
    rows = [
        Bar(
            run.names[n],
            [(abs(profit[n]), GAIN if profit[n] > 0 else LOSS)],
            words.amount(profit[n]),
        )
        for n in shown
    ]
    return Bars(words("money.bars", currency=run.currency, rate=run.rate), rows, caption)


def blocks(run: Subject) -> list[Block]:
    if not _entries(run):
        return []
    words, currency = run.words, run.scenario.prices.currency
    amounts = {column: run.per_ha_year(column) for column in (*_entries(run), "profit")}
    by_season, farmed = run.per_ha("profit"), (run.season_areas_ha > 0).sum(axis=1)
    rows = [
        [
            run.names[n],
            *(words.amount(values[n]) for values in amounts.values()),
            words("money.of", some=int((by_season[n] < 0).sum()), all=int(farmed[n])),
        ]
        for n in run.largest(MOST_ROWS)
    ]
    headings = [
        words("farmers.farmer"),
        *(words.named("money", key) for key in (*amounts, "losses")),
    ]
    caption = words("money.caption") + run.cut_short(MOST_ROWS, "accounts.csv")
    title = words("money.table", currency=currency, rate=run.rate)
    whole = run.of_farms("profit")
    pictures = plots.by_season(run, words("money.seasons"), f"{currency}/ha", whole)
    if len(run.names) > 1:
        pictures.append(bars(run, MOST_BARS))
    return [each_farmer(run, Table(headings, rows, title, caption)), *plots.side_by_side(pictures)]
