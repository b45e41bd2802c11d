"""Where the water came from, and where it went."""

from ....results import budgets
from ...balances import budget_bars
from ...kit.blocks import Block, Paragraph
from ...subject import Subject


def findings(run: Subject) -> list[str]:
    fluxes = ("rain", "snowfall", "transpiration", "evaporation")
    amounts = {flux: run.words.amount(run.yearly(f"{flux}_mm")) for flux in fluxes}
    key = "budget.snowy_finding" if run.has_snow else "budget.finding"
    return [run.words(key, rate=run.rate, **amounts)]


def blocks(run: Subject) -> list[Block]:
    words = run.words
    error = words.number(max(run.summary["max_balance_error_mm"], 1e-6), 6)
    caption = words("budget.caption", et0=words.amount(run.yearly("et0_mm")), rate=run.rate)
    caption += " " + words("budget.closes", error=error)
    title = words("budget.bars", rate=run.rate)
    bars = budget_bars(run, title, budgets.whole("water", run.sums), "budget", caption)
    return [bars if bars.bars else Paragraph(words("budget.still"))]
