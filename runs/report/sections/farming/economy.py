"""Who stayed in farming, who rented land and at what price, and what policies cost the state."""

from typing import Any

import numpy as np

from ....results.economy import district_by_season, ratio
from ... import plots
from ...kit import figures
from ...kit.blocks import Block, Folded, Paragraph, Picture, Table
from ...subject import MOST_ROWS, Subject
from .farmers import each_farmer


def findings(run: Subject) -> list[str]:
    if (economy := run.summary.get("economy")) is None:
        return []
    words, money = run.words, {"currency": run.currency}
    said = []

    def ends(name: str, form: str) -> dict[str, str]:
        return {end: getattr(words, form)(economy[f"{end}_{name}"]) for end in ("first", "last")}

    if economy["last_farms"] < economy["first_farms"]:
        said.append(words("economy.fewer", **ends("farms", "number")))
        said += [words("economy.size", **ends("mean_farm_ha", "amount"))] * bool(
            economy["last_farms"]
        )
    if economy["farms_gone_broke"]:
        said.append(words.count("economy.broke", economy["farms_gone_broke"]))
    if economy["rent_per_ha_year"] is not None and economy["last_farms"]:
        rent = words.amount(economy["rent_per_ha_year"])
        said.append(
            words("economy.rented", **ends("rented_fraction", "percent"), rent=rent, **money)
        )
    found = [" ".join(said)] if said else []
    if cost := economy["public_cost_year"]:
        key = "economy.public_cost" if cost > 0 else "economy.public_gain"
        found.append(words(key, amount=words.rough(abs(cost)), **money))
    return found


def blocks(run: Subject) -> list[Block]:
    if "economy" not in run.summary:
        return []
    if run.scenario.economy is None:
        return [_payments(run)] if run.scenario.policy else []
    return [
        Paragraph(run.words("economy.intro")),
        *plots.side_by_side(_trends(run)),
        _farms(run),
        Folded(run.words("economy.payments", currency=run.currency), [_payments(run, "")]),
    ]


def _trends(run: Subject) -> list[Block]:
    district, words, per_ha = (
        district_by_season([run.results.farms]),
        run.words,
        f"{run.currency}/ha",
    )
    lines = [("income", per_ha, ratio(district, "income", "area_ha").each())]
    if np.ptp(district["farms"].to_numpy()):
        lines.append(("farms", "", district["farms"].to_numpy()))
    if district["rented_ha"].to_numpy().any():
        lines.append(("rented_share", "%", 100 * ratio(district, "rented_ha", "area_ha").each()))
        lines.append(("rent", per_ha, ratio(district, "rent_paid", "rented_ha").each()))
    seasons, pictures = district.index.to_numpy(), []
    for key, unit, values in lines if seasons.size > 1 else ():
        figure, axes = plots.season_lines(seasons, unit, values[None], words)
        if key == "farms":
            axes.yaxis.get_major_locator().set_params(integer=True)  # pyright: ignore[reportCallIssue]
        pictures.append(Picture(words(f"economy.{key}_title"), figures.inline(figure)))
    return pictures


def _farms(run: Subject) -> Block:
    words = run.words
    by_farm: Any = run.results.farms.groupby("farmer")
    first, last, income = by_farm.first(), by_farm.last(), by_farm["income"].mean()
    broke = set(run.results.farms.query("status == 'broke'")["farmer"])
    rows = []
    for number in run.largest(MOST_ROWS):
        if (name := run.farmers[number]["name"]) in last.index:
            end = last.loc[name]
            farms_on = end["status"] == "farming" and end["season"] == last["season"].max()
            areas = (
                first.loc[name, "area_ha"],
                farms_on * end["area_ha"],
                farms_on * end["rented_ha"],
            )
            amounts = map(words.amount, (*areas, income[name], end["working_capital"]))
            status = "farming" if farms_on else "went_broke" if name in broke else "stopped"
            rows.append(
                [
                    run.names[number],
                    words(f"economy.{status}"),
                    *amounts,
                ]
            )
    keys = ("status", "first_area", "last_area", "rented_area", "income", "capital")
    headings = [
        words("farmers.farmer"),
        *(words(f"economy.{k}", currency=run.currency) for k in keys),
    ]
    caption = words("economy.caption") + run.cut_short(MOST_ROWS, "farms.csv")
    return each_farmer(run, Table(headings, rows, "", caption, text_columns=2))


def _payments(run: Subject, title: str | None = None) -> Table:
    words, payments = run.words, run.results.payments
    years, keys = np.unique(payments["season"]).size, ["purpose", "payer", "payee"]
    totals: Any = (
        payments[payments["purpose"] != "opening_capital"].groupby(keys, sort=False)["amount"].sum()
    )
    rows = [
        [*(words(f"payments.{name}") for name in names), words.rough(amount / years)]
        for *names, amount in totals.reset_index().itertuples(index=False)
    ]
    headings = [words(f"payments.{key}") for key in (*keys, "amount")]
    title = words("economy.payments", currency=run.currency) if title is None else title
    return Table(headings, rows, title, words("economy.payments_caption"), text_columns=3)
