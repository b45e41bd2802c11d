"""handout.html of a run: one page for those who farm the land."""

from collections.abc import Iterator

import numpy as np

from ..results import figures
from . import plots
from .kit import colours
from .kit.blocks import Block, Picture
from .kit.figures import WIDE, inline
from .kit.page import Handout, render_handout
from .sections.farming import farmers, money
from .sections.water import levels
from .subject import Subject

MOST_FARMS, LEAST_YEARS_FOR_A_RANGE = 6, 10
LEAST_MAPPED = 0.001  # of the land flooded on an average day; under it the map is blank


def handout_html(run: Subject) -> str:
    words, farms = run.words, run.farms
    if farms.ranking:
        question, sure = words("handout.which"), [farms.sureness(), farms.fairness()]
        answer = [farms.winner(), *farms.unmet(), levels.floods(run)]
        blocks = [money.bars(run, MOST_FARMS), farms.table(MOST_FARMS, with_inputs=True)]
    else:
        question, sure = words("handout.how"), [*_years(run), *farms.compared()]
        answer = [*_earned(run), *farms.unmet(), levels.floods(run), *farmers.losses(run)]
        blocks = [_picture(run)]
    weather = "generated" if run.summary["weather"]["generated"] else "recorded"
    sure += [f"{words(f'handout.{weather}')} {words('handout.model')}"]
    if count := len(run.summary["warnings"]):
        sure.append(words.count("handout.warned", count))
    return render_handout(Handout(run.title, run.subtitle, question, answer, blocks, sure), words)


def _by_season(run: Subject) -> np.ndarray:
    """All the farms' margin, for each hectare."""
    accounts = run.results.accounts
    return figures.margin(accounts).by(accounts["season"] - run.seasons[0], run.seasons.size)


def _earned(run: Subject) -> Iterator[str]:
    if not run.results.accounts["revenue"].to_numpy().any():
        return
    words, accounts, a_season = run.words, run.results.accounts, run.years / run.seasons.size
    margin = words.amount(figures.margin(accounts, a_season).overall())
    said = words("handout.earned", margin=margin, currency=run.currency, rate=run.rate)
    if paid := figures.outside_money(accounts, a_season).overall():
        said += f" {words('handout.subsidy', paid=words.amount(paid))}"
    if run.seasons.size > 1:
        losses = int(np.sum(_by_season(run) < 0))
        key = "handout.losing_years" if losses else "handout.no_losing_year"
        said += f" {words(key, some=losses, all=run.seasons.size)}"
    yield said


def _years(run: Subject) -> Iterator[str]:
    if run.seasons.size < LEAST_YEARS_FOR_A_RANGE:
        yield run.words.count("handout.few_years", run.seasons.size)
    elif (margins := _by_season(run)).any():
        low, high = map(run.words.amount, np.percentile(margins, [10, 90]).tolist())
        yield run.words("handout.range", low=low, high=high, currency=run.currency)


def _picture(run: Subject) -> Block:
    words = run.words
    is_flooded = run.summary["mean_flooded_fraction"] > LEAST_MAPPED
    if is_flooded and plots.has_map(run, "flood_frequency"):
        shown = (words("land.flood_frequency"), words("land.flood_frequency_caption"))
        return plots.layer_map(run, "flood_frequency", colours.FLOODING, "%", *shown)
    title, legend = levels.title_and_legend(run)
    return Picture(title, inline(levels.history(run, 0.75 * WIDE)), "", legend)
