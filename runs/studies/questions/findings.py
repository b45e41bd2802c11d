"""What a comparison found: its winner, and what each thing that was varied does."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...results.figures import NOTABLE_UNMET
from ..metrics import UNMET, Metric, StudyWords
from .cases import Compared, Ranking
from .pairs import Paired, mean_of

ALL = "all"
MOST_NAMES_TOLD, MOST_NUMBERS_TOLD = 10, 4
# Beside the aim, a change under this share of its metric's mean is not worth its words.
SLIGHT = 0.02
UNSOWN, MUCH_UNSOWN = "unsown_fraction", 0.25


def rank(compared: Compared, paired: Paired, words: StudyWords) -> Ranking | None:
    """By the first metric of which more or less is better.

    Where some factors are the farmers' to choose, the rest, such as the weather, are averaged over.
    """
    name = next((name for name in compared.shown if words.metric(name).better), None)
    if name is None:
        return None
    varied = [factor for factor, levels in compared.levels.items() if len(levels) > 1]
    chosen = [factor for factor in varied if factor in compared.choices] or varied
    axes = [list(compared.levels).index(factor) for factor in chosen]
    grid = np.moveaxis(compared.grid, axes, range(len(axes)))
    rivals = grid.reshape(math.prod(grid.shape[: len(axes)]), -1)  # [rival, conditions]
    rivals = rivals[np.isfinite(compared.values[name][rivals]).any(axis=(1, 2))]
    if len(rivals) < 2:
        return None
    values, better = compared.values[name][rivals], words.metric(name).better
    # A rival must not gain by having failed in a bad year.
    if (is_shared := np.isfinite(values).all(axis=0)).any():
        values = np.where(is_shared, values, np.nan)
    means = mean_of(mean_of(values, 1), 1)
    labels = [{f: compared.cases[cases[0]].labels[f] for f in chosen} for cases in rivals]
    names = [compared.name(own) for own in labels]
    order = sorted(range(len(rivals)), key=lambda n: (-better * means[n], names[n]))
    rows = []
    for place, n in enumerate(order, 1):
        gap, low, high, pairs = paired.difference(name, rivals[n], rivals[order[0]])
        case = "; ".join(map(str, labels[n].values()))
        row = {"rank": place, "case": case, "metric": name, "mean": means[n]}
        rows.append(row | {"difference": gap, "low": low, "high": high, "pairs": pairs})
    scores = better * mean_of(values, 2)
    wins = np.sum(scores[order[0]] >= np.fmax.reduce(scores)), np.isfinite(scores[order[0]]).sum()
    return Ranking(
        name,
        pd.DataFrame(rows),
        [names[n] for n in order],
        [factor for factor in varied if factor not in chosen],
        (int(wins[0]), int(wins[1])),
    )


def winner(compared: Compared, words: StudyWords) -> Iterator[str]:
    if (ranking := compared.ranking) is None:
        return
    metric, (best, second) = words.metric(ranking.metric), ranking.table.head(2).to_dict("records")
    gaps = {"metric": metric.within_a_sentence, "value": metric.amount(best["mean"])}
    gaps |= {"best": ranking.names[0], "second": ranking.names[1]}
    lead, half = -metric.better * second["difference"], (second["high"] - second["low"]) / 2
    if not abs(lead) > 1e-9:
        said = words("winner.level" if lead == lead else "winner.unpaired", **gaps)
    else:
        size = f"{metric.give_or_take(lead, half)}\u00a0{metric.unit_of_difference}"
        size += f" ({words('winner.interval')})" * bool(half > 1e-9)
        said = words("winner.close" if half >= lead else "winner.clear", lead=size, **gaps)
    if ranking.conditions:
        wins, of = ranking.wins
        over = words.listed(compared.headings[factor] for factor in ranking.conditions)
        said += " " + words(
            f"winner.{'always' if wins == of else 'at_times'}", over=over, wins=wins, of=of
        )
    yield said


def effects(
    compared: Compared, differences: pd.DataFrame, words: StudyWords, shown: list[str]
) -> Iterator[str]:
    """A sentence for each level against its factor's first, on these metrics."""
    aim = compared.ranking.metric if compared.ranking else shown[0]
    for factor, (first, *others) in compared.levels.items():
        own = differences.loc[differences["factor"] == factor]
        overall = own.loc[own["within"] == ALL].set_index(["level", "metric"])
        told = _worth_telling(others, overall, aim, words.metric(aim).better)
        for level in told:
            rows = {n: overall.loc[(str(level), n), ["difference", "low", "high"]] for n in shown}
            if not (changes := _changes(rows, aim, compared.values, words)):
                continue
            ends = {"one": compared.values_told[factor][level]}
            ends["other"] = compared.values_told[factor][first]
            key = "effect.of_setting" if factor in compared.titled else "effect.of_variant"
            heading = compared.headings[factor]
            said = words(key, factor=heading[:1].upper() + heading[1:], changes=changes, **ends)
            within = own.loc[(own["level"] == str(level)) & (own["metric"] == aim), "difference"]
            mean, *parts = within.tolist()
            is_clear = not rows[aim]["low"] <= 0 <= rows[aim]["high"]
            if is_clear and (opposite := sum(part * mean < 0 for part in parts)):
                metric = words.metric(aim).within_a_sentence
                said += " " + words("effect.reversed", metric=metric, count=opposite, of=len(parts))
            yield said


def _worth_telling(levels: list[Any], overall: pd.DataFrame, aim: str, better: int) -> list[Any]:
    """Of many numbers, the best and the last. Of many names, those that change most."""
    are_numbers = str not in map(type, levels)
    if len(levels) < (MOST_NUMBERS_TOLD if are_numbers else MOST_NAMES_TOLD):
        return levels
    sizes = np.nan_to_num([overall.loc[(str(level), aim), "difference"] for level in levels])
    if are_numbers:
        best = int(np.argmax(better * sizes if better else np.abs(sizes)))
        is_a_gain = not better or better * sizes[best] > 0
        return list(dict.fromkeys([*[levels[best]] * bool(is_a_gain), levels[-1]]))
    return [levels[n] for n in sorted(np.argsort(-np.abs(sizes))[:MOST_NAMES_TOLD].tolist())]


def _changes(
    rows: dict[str, Any], aim: str, values: dict[str, np.ndarray], words: StudyWords
) -> str:
    """The aim with its interval, and whatever else clearly changes."""
    said = []
    for name in sorted(rows, key=lambda name: name != aim):
        metric, (mean, low, high) = words.metric(name), rows[name]
        if math.isnan(mean):
            continue
        is_nothing = abs(metric.scale * mean) < (0.05 if metric.unit == "%" else 0.005)
        is_nothing |= name != aim and abs(mean) < SLIGHT * np.nanmean(np.abs(values[name]))
        if not (is_nothing or low <= 0 <= high):
            ends = sorted((abs(low), abs(high)))
            interval = metric.interval(*ends) if name == aim and high - low > 1e-9 else ""
            said.append(_change(name, metric, mean, words) + interval)
        elif name == aim and is_nothing and not high - low > 1e-9:
            said.append(words("effect.none", metric=metric.within_a_sentence))
        elif name == aim:
            size = f"{metric.give_or_take(mean, high - mean)}\u00a0{metric.unit_of_difference}"
            size = "+" * (mean > 0) + size
            said.append(words("effect.unclear", metric=metric.within_a_sentence, size=size))
    return "; ".join(said)


def _change(name: str, metric: Metric, mean: float, words: StudyWords) -> str:
    ways = ("shallower", "deeper") if name.endswith("depth_m") else ("lower", "higher")
    size = f"{metric.number(abs(mean))}\u00a0{metric.unit_of_difference}"
    label = metric.within_a_sentence
    if name.endswith("depth_m"):
        label = words(f"effect.{name}")
    return words(f"effect.{ways[bool(mean > 0)]}", metric=label, size=size)


def unsown(compared: Compared, words: StudyWords) -> Iterator[str]:
    """A rule that seldom sows loses few crops, and that alone would read as success."""
    shares = mean_of(compared.values.get(UNSOWN, np.zeros((1, 1))), 1)
    if np.nanmax(shares) - np.nanmin(shares) > MUCH_UNSOWN:
        most = int(np.nanargmax(shares))
        case = compared.name(compared.cases[most].labels)
        yield words("compare.unsown", share=words.percent(shares[most]), case=case)


def unmet(compared: Compared, words: StudyWords) -> Iterator[str]:
    shares = np.nan_to_num(mean_of(compared.values.get(UNMET, np.zeros((1, 1))), 1))
    if shares[most := int(shares.argmax())] > NOTABLE_UNMET:
        said = words("compare.unmet", share=words.percent(shares[most]))
        case = compared.name(compared.cases[most].labels)
        yield f"{said} ({case})." if len(compared.cases) > 1 else f"{said}."
