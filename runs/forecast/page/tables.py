"""The tables of the page, some of which the terminal shows too."""

from typing import Any

import pandas as pd

from ...report.kit.blocks import Table
from ...report.kit.words import Words
from ..hindcast import LEAD_DAYS
from ..outcome import Forecast
from ..scores import score_table
from ..tables import best_options
from .words import option_name, span


def _headings(words: Words, *keys: str) -> list[str]:
    return [words(f"heading.{key}") for key in keys]


def well_name(name: str, words: Words) -> str:
    return words.named("well", name) if name.isidentifier() else words.own(name)


def depths(result: Forecast, words: Words) -> Table:
    rows = []
    for well, own in result.depths.groupby("well", sort=False):
        leads = [lead for lead in LEAD_DAYS.values() if lead < len(own) - 15] + [len(own)]
        for row in own.iloc[[lead - 1 for lead in leads]].to_dict("records"):
            name = well_name(str(well), words)
            rows.append([name, words.date(row["date"]), span(row, "p{}_m", 2, words)])
    headings = _headings(words, "well", "date", "depth")
    return Table(headings, rows, words("water.table"), words("forecast.ranges"), 2)


def _risks(row: Any, words: Words) -> list[str]:
    return [words.percent(row[f"chance_of_{what}_loss"]) for what in ("crop", "money")]


def best(result: Forecast, words: Words) -> Table:
    rows = [
        [
            words.own(row["field"]),
            option_name(row["option"], words),
            words.number(row["profit_per_ha_mean"]),
            *_risks(row, words),
        ]
        for row in best_options(result.options).to_dict("records")
    ]
    headings = _headings(words, "field", "sow", "mean_margin", "crop_loss", "money_loss")
    return Table(headings, rows, words("fields.best"), "", 2, cards=True)


def options(own: pd.DataFrame, words: Words) -> Table:
    """One field's, best first."""
    rows = []
    ranked = own.sort_values("profit_per_ha_mean", ascending=False, kind="stable")
    for option, crops in ranked.groupby("option", sort=False):
        records = crops.to_dict("records")
        yields = (span(row, "yield_t_ha_p{}", 1, words) for row in records if row["yield_t_ha_p90"])
        riskiest = max(records, key=lambda row: row["mean_lost_fraction"])
        rows.append(
            [
                option_name(str(option), words),
                " + ".join(yields),
                span(riskiest, "profit_per_ha_p{}", 0, words),
                *_risks(riskiest, words),
            ]
        )
    headings = _headings(words, "option", "yield", "margin", "crop_loss", "money_loss")
    return Table(headings, rows, cards=True)


def standing(result: Forecast, words: Words) -> Table:
    rows = [
        [
            words.own(row["field"]),
            words.named("crops", row["crop"]),
            words.date(row["harvest"]),
            span(row, "yield_t_ha_p{}", 1, words) if row["yield_t_ha_p90"] else words.number(None),
            words.percent(row["chance_of_crop_loss"]),
        ]
        for row in result.standing.to_dict("records")
    ]
    headings = _headings(words, "field", "crop", "harvest", "yield", "crop_loss")
    return Table(headings, rows, words("fields.standing"), words("forecast.ranges"), 3, cards=True)


def scores(result: Forecast, words: Words) -> Table:
    """Of all the wells together."""
    rows = [
        [
            words.count("past.months", row["lead_months"]),
            words.number(row["forecasts"]),
            *(words.number(row[f"{of}crps_m"], 2) for of in ("", "persistence_", "climatology_")),
            words.percent(row["coverage"]),
        ]
        for row in score_table(result.hindcast.assign(well="")).to_dict("records")
    ]
    keys = ("lead", "forecasts", "error", "persistence", "climatology", "coverage")
    return Table(
        _headings(words, *keys), rows, words("past.table"), words("past.caption"), cards=True
    )
