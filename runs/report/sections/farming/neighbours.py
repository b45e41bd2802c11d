"""The water and nitrogen that farms send to one another."""

import numpy as np
import pandas as pd

from ...kit.blocks import Bar, Bars, Block, Key, Table
from ...kit.colours import RAIN, WATER
from ...subject import MOST_BARS, Subject

GROUND, SURFACE = "groundwater_m3", "surface_water_m3"
NITROGEN = ("groundwater_nitrogen_kg", "surface_nitrogen_kg")


def net_flows(run: Subject) -> pd.DataFrame:
    """Yearly, with a row for each pair, from the one that sent more water. Largest first."""
    exchange = run.results.exchange
    amounts = exchange[[name for name in (GROUND, SURFACE, *NITROGEN) if name in exchange]]
    pairs = exchange[["from_farmer", "to_farmer"]].to_numpy(object)
    both_ways = pd.concat([amounts, -amounts], ignore_index=True).astype(float) / run.years
    both_ways[["giver", "taker"]] = np.concatenate([pairs, pairs[:, ::-1]])
    net = pd.DataFrame(both_ways.groupby(["giver", "taker"], as_index=False).sum())
    net["water"] = net[GROUND] + net[SURFACE]
    # Less than a litre is rounding.
    return net.loc[net["water"] > 1e-3].sort_values("water", ascending=False, kind="stable")


def findings(run: Subject) -> list[str]:
    if (flows := net_flows(run)).empty:
        return []
    words, largest = run.words, flows.iloc[0]
    names = {side: run.farmer_name(largest[side]) for side in ("giver", "taker")}
    way = words("neighbours.below" if largest[GROUND] > largest[SURFACE] else "neighbours.above")
    volume = words.rough(largest["water"])
    return [words("neighbours.finding", volume=volume, rate=run.rate, way=way, **names)]


def blocks(run: Subject) -> list[Block]:
    if (flows := net_flows(run)).empty:
        return []
    words, shown = run.words, flows.head(MOST_BARS).to_dict("records")
    area_ha = {farmer["name"]: farmer["area_ha"] for farmer in run.farmers}
    unfarmed_ha = run.summary["area_ha"] - run.areas_ha.sum()
    rows, bars = [], []
    for flow in shown:
        pair = " → ".join(run.farmer_name(flow[side]) for side in ("giver", "taker"))
        depth_mm = 0.1 * flow["water"] / max(area_ha.get(flow["taker"], unfarmed_ha), 1e-9)
        amounts = [flow[GROUND], flow[SURFACE], depth_mm]
        amounts += [sum(flow[name] for name in NITROGEN)] if run.has_nitrogen else []
        rows.append([pair, *map(words.rough, amounts)])
        # Where one way runs against the other, the bar is what is left of the greater.
        below = min(max(flow[GROUND], 0), flow["water"])
        parts = [(below, WATER), (flow["water"] - below, RAIN)]
        bars.append(Bar(pair, parts, words.rough(flow["water"])))
    keys = ["pair", "ground", "surface", "depth", *["nitrogen"] * run.has_nitrogen]
    headings = [words(f"neighbours.{key}") for key in keys]
    legend = [
        Key(words("neighbours.ground_key"), WATER),
        Key(words("neighbours.surface_key"), RAIN),
    ]
    caption = words("neighbours.caption", rate=run.rate)
    if len(flows) > len(shown):
        caption += " " + words(
            "neighbours.largest", shown=len(shown), total=words.number(len(flows))
        )
    title = words("neighbours.bars", rate=run.rate)
    return [
        Bars(title, bars, "", legend),
        Table(headings, rows, "", caption, cards=True),
    ]
