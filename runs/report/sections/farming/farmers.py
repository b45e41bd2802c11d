"""What each farmer sowed, harvested and lost."""

import numpy as np

from ....results.figures import crops_lost, of_crop, relative_yield, unsown
from ... import plots
from ...kit import figures
from ...kit.blocks import Block, Folded, Key, Paragraph, Picture, Table
from ...kit.colours import INK
from ...subject import MOST_BARS, MOST_LINES, MOST_ROWS, Subject


def lost_share(run: Subject) -> float | None:
    lost = crops_lost(run.results.harvests, run.perennials).overall()
    return None if np.isnan(lost) else lost


def losses(run: Subject) -> list[str]:
    """Of all the farms together. Few crops are lost where few are sown, so both are told."""
    words, lost = run.words, lost_share(run)
    if run.results.harvests.empty:
        return [words("farmers.no_harvest")]
    if lost is None:
        return []
    said = words("farmers.lost", share=words.percent(lost)) if lost else words("farmers.none_lost")
    of_farms = unsown(accounts := run.results.accounts).summed(
        run.farm_of(accounts) == len(run.names), 2
    )
    if (bare := of_farms.each()[0]) >= 0.01:
        said += f" {words('farmers.all_unsown', share=words.percent(bare))}"
    return [said]


def findings(run: Subject) -> list[str]:
    words, sentences = run.words, losses(run)
    if not lost_share(run):
        return sentences
    growers = [farmer for farmer in run.farmers if farmer["lost_fraction"] is not None]
    best, worst = (pick(growers, key=lambda farmer: farmer["lost_fraction"]) for pick in (min, max))
    least, most = (words.percent(farmer["lost_fraction"]) for farmer in (best, worst))
    if least != most and not run.farms.are_alike:
        sentences.append(words("farmers.spread", least=least, most=most))
    elif least != most:
        names = {"best": words.own(best["name"]), "worst": words.own(worst["name"])}
        sentences.append(words("farmers.range", least=least, most=most, **names))
        if best["unsown_fraction"] >= worst["unsown_fraction"] + 0.01:
            bare = words.percent(best["unsown_fraction"])
            sentences.append(words("farmers.unsown", best=names["best"], share=bare))
    return [" ".join(sentences)]


def blocks(run: Subject) -> list[Block]:
    words, shown = run.words, [run.farmers[number] for number in run.largest(MOST_ROWS)]
    shares = ("unsown_fraction", "lost_fraction", "mean_relative_yield")
    # Where the land differs, it stands beside the figures that it explains.
    has_land = bool(run.summary.get("unlike_land"))
    rows = [
        [
            words.own(farmer["name"]),
            run.farms.sowing(farmer),
            words.amount(farmer["area_ha"]),
            *([words.number(farmer["mean_height_m"], 1)] if has_land else []),
            *([words.percent(farmer["flooded_fraction"])] if has_land else []),
            *(words.percent(farmer[share]) for share in shares),
        ]
        for farmer in shown
    ]
    headings = [words(f"farmers.{key}") for key in ("farmer", "rule", "area")]
    headings += [words("farmers.height"), words("fields.flooded")] * has_land
    headings += [words(f"farmers.{key}") for key in shares]
    caption = words("farmers.caption") + run.cut_short(MOST_ROWS, "summary.json")
    made = [each_farmer(run, Table(headings, rows, "", caption, text_columns=2))]
    if len(run.names) > 1 and not run.farms.are_alike:
        made.append(Paragraph(run.farms.unlike(), "small"))
    if run.results.harvests.empty:
        return [*made, Paragraph(words("farmers.no_harvest"))]
    return [*made, *_seasons(run), _crops(run)]


def each_farmer(run: Subject, table: Table) -> Block:
    """A long table is folded away."""
    table = table._replace(cards=len(table.headings) > 4)
    if len(table.rows) <= 2 * MOST_BARS:
        return table
    return Folded(table.title or run.words("farmers.each"), [table._replace(title="")])


def _seasons(run: Subject) -> list[Block]:
    words, harvests = run.words, run.results.harvests
    lost_ha = harvests["area_ha"] * harvests["lost_fraction"]
    grown = [n for n, crop in enumerate(run.covers) if crop in harvests["crop"].to_numpy()]
    # [crop, farmer, season], and what was lost comes last.
    parts = [(harvests["area_ha"] - lost_ha) * (harvests["crop"] == run.covers[n]) for n in grown]
    areas = np.array([run.totals(harvests, part) for part in (*parts, lost_ha)])
    names, farm_ha = run.names, run.season_areas_ha
    if len(names) > MOST_LINES:
        names, farm_ha = [words("page.all_farms")], farm_ha.sum(axis=0, keepdims=True)
        areas = areas.sum(axis=1, keepdims=True)
    shares = 100 * areas / np.maximum(farm_ha, 1e-300)
    limits = (-1.08 * shares[-1].max(), max(1.03 * shares[:-1].sum(axis=0).max(), 103))
    edges, pictures = np.append(run.seasons, run.seasons[-1] + 1) - 0.5, []
    for number, name in enumerate(names):
        figure, (axes,) = plots.panels(figures.HALF, [(words("farmers.axis"), 1.7)], words)
        tops = np.cumsum([0 * shares[0, number], *shares[:-1, number]], axis=0)
        for crop, low, high in zip(grown, tops, tops[1:], strict=False):
            plots.columns(axes, edges, low, high, run.cover_colours[crop])
        plots.columns(axes, edges, tops[0], -shares[-1, number], INK)
        axes.set_ylim(limits)
        axes.yaxis.set_major_formatter(lambda share, _: words.exact(abs(share)))
        plots.over_seasons(axes, run.seasons)
        legend = [
            Key(words.named("crops", run.covers[crop]), run.cover_colours[crop])
            for crop, share in zip(grown, shares[:, number], strict=False)
            if share.any()
        ]
        legend += [Key(words("farmers.lost_key"), INK)] * bool(shares[-1, number].any())
        pictures.append(Picture(name, figures.inline(figure), "", legend))
    return [
        Paragraph(f"{words('farmers.seasons')} {words('page.seasons')}"),
        *plots.side_by_side([*pictures, *_yields(run)]),
    ]


def _yields(run: Subject) -> list[Block]:
    words, harvests = run.words, run.results.harvests
    kept = relative_yield(harvests, run.perennials)
    area = run.totals(harvests, kept.bottom)
    if not area.any():
        return []
    reached = 100 * run.totals(harvests, kept.top)
    return plots.by_season(run, words("farmers.yields"), words("farmers.yield_axis"), reached, area)


def _crops(run: Subject) -> Block:
    words, harvests = run.words, run.results.harvests
    farm, count = run.farm_of(harvests), len(run.names) + 1
    sums = {
        crop: [
            of_crop(harvests, crop, name).summed(farm, count)
            for name in ("yield_t_ha", "lost_fraction")
        ]
        for crop in run.covers[1:]
    }
    rows = [
        [
            run.names[n],
            words.named("crops", crop),
            words.amount(grown.bottom[n] / run.years),
            words.number(grown.top[n] / grown.bottom[n], 1),
            words.amount(grown.top[n] / run.years),
            words.percent(lost.top[n] / lost.bottom[n]),
        ]
        for n in run.largest(MOST_ROWS)
        for crop, (grown, lost) in sums.items()
        if grown.bottom[n]
    ]
    keys = ("farmer", "crop", "sown", "yield", "harvested", "lost_fraction")
    headings = [words(f"farmers.{key}", rate=run.rate) for key in keys]
    caption = words("farmers.crops_caption") + run.cut_short(MOST_ROWS, "harvests.csv")
    if any(farmer.cover_crop.rule != "none" for farmer in run.scenario.farmer_tables):
        caption += " " + words("farmers.covers_left")
    return each_farmer(run, Table(headings, rows, words("farmers.crops"), caption, text_columns=2))
