"""Where the water came from, and where it went."""

from .. import plots
from ..kit.blocks import Block, Paragraph
from ..subject import Subject

WAYS_IN = ("rain", "irrigation")
WAYS_OUT = ("evaporation", "transpiration", "surface_outflow", "drainage")
WAYS_OUT += ("drain_outflow", "well_pumping", "pond_pumping")
# These bring water in where they are negative.
EITHER_WAY = ("boundary_outflow", "ditch_outflow", "seepage_outflow", "storage_change")


def findings(run: Subject) -> list[str]:
    fluxes = ("rain", "transpiration", "evaporation")
    amounts = {flux: run.words.amount(run.yearly(f"{flux}_mm")) for flux in fluxes}
    return [run.words("budget.finding", rate=run.rate, **amounts)]


def blocks(run: Subject) -> list[Block]:
    words = run.words
    gains = {f"budget.{term}": run.yearly(f"{term}_mm") for term in WAYS_IN}
    gains |= {f"budget.{term}": -run.yearly(f"{term}_mm") for term in WAYS_OUT}
    for term in EITHER_WAY:
        gain = -run.yearly(f"{term}_mm")
        gains[f"budget.{term}_reversed" if gain > 0 else f"budget.{term}"] = gain
    error = words.number(max(run.summary["max_balance_error_mm"], 1e-6), 6)
    caption = words("budget.caption", et0=words.amount(run.yearly("et0_mm")), rate=run.rate)
    caption += " " + words("budget.closes", error=error)
    bars = plots.budget_bars(run, words("budget.bars", rate=run.rate), gains, caption)
    return [bars if bars.bars else Paragraph(words("budget.still"))]
