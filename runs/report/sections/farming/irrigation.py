"""Who irrigated, with whose water, and what became of it."""

import numpy as np

from ....results.figures import irrigation_unmet
from ... import plots
from ...kit.blocks import Bar, Bars, Block, Paragraph, Table
from ...kit.colours import GAIN, LOSS
from ...subject import MOST_ROWS, Subject
from .farmers import each_farmer


def findings(run: Subject) -> list[str]:
    if not run.is_irrigated:
        return []
    words, depths = run.words, run.per_ha_year("irrigation_mm")
    if not depths.any():
        return [words("irrigation.none")]
    volume = words.rough(10 * float(depths @ run.areas_ha))
    most = {"name": run.names[depths.argmax()], "most": words.amount(depths.max())}
    key = "irrigation.several" if np.count_nonzero(depths) > 1 else "irrigation.one"
    if [words.amount(depth) for depth in depths].count(most["most"]) > 1:
        key = "irrigation.alike"
    return [words(key, volume=volume, rate=run.rate, **most)]


def blocks(run: Subject) -> list[Block]:
    if not run.is_irrigated:
        return []
    words, depths = run.words, run.per_ha("irrigation_mm")
    accounts = run.results.accounts
    is_short = irrigation_unmet(accounts).top.any()
    if not (depths.any() or is_short):
        return [Paragraph(words("irrigation.none"))]
    yearly = run.per_ha_year("irrigation_mm")
    costs = run.per_ha_year("water_cost") + run.per_ha_year("pumping_cost")
    figures = (yearly, depths.max(axis=1), 10 * yearly * run.areas_ha, costs)
    rows = [
        [run.names[n], *(words.rough(values[n]) for values in figures)]
        for n in run.largest(MOST_ROWS)
    ]
    gaps = {"rate": run.rate, "currency": run.scenario.prices.currency}
    headings = [words(f"irrigation.{key}", **gaps) for key in ("depth", "most", "volume", "cost")]
    caption = words("irrigation.caption") + run.cut_short(MOST_ROWS, "accounts.csv")
    shortfalls = []
    if is_short:
        unmet = run.per_ha_year("irrigation_unmet_mm")
        shares = irrigation_unmet(accounts).by(run.farm_of(accounts), len(run.names) + 1)
        for row, n in zip(rows, run.largest(MOST_ROWS), strict=True):
            row += [words.rough(unmet[n]), words.percent(shares[n])]
        headings += [words("irrigation.unmet", rate=run.rate), words("irrigation.unmet_share")]
        caption += f" {words('irrigation.unmet_caption')}"
        title = words("irrigation.unmet_seasons")
        shortfalls = plots.by_season(run, title, "mm", run.of_farms("irrigation_unmet_mm"))
    table = each_farmer(run, Table([words("farmers.farmer"), *headings], rows, "", caption))
    seasons = plots.by_season(run, words("irrigation.seasons"), "mm", run.of_farms("irrigation_mm"))
    fate = [_fate(run)] if depths.any() else []
    return [table, *plots.side_by_side([*seasons, *shortfalls, *fate])]


def _fate(run: Subject) -> Bars:
    words, gross = run.words, run.yearly("irrigation_mm")
    wells, ponds = (run.yearly(f"{source}_pumping_mm") / gross for source in ("well", "pond"))
    air, seeped = (run.yearly(f"irrigation_{way}_mm") / gross for way in ("evaporation", "seepage"))
    sources = {"wells": wells, "ponds": ponds, "outside": 1 - wells - ponds}
    fates = {"soil": 1 - air - seeped, "air": air, "seeped": seeped}
    bars = [
        Bar(words(f"irrigation.{key}"), [(share, colour)], words.percent(share))
        for shares, colour in ((sources, GAIN), (fates, LOSS))
        for key, share in shares.items()
        if share > 1e-6
    ]
    return Bars(words("irrigation.fate"), bars, full=1.0)
