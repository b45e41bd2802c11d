"""Write docs/variables.md from what each process declares: python docs/variables.py"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from phreatic.landscape.budgets import CHANGE, ERROR, NET
from phreatic.landscape.landscape import declared
from phreatic.landscape.variables import GAIN, LOSS, WATER, Budget, Flux, Map, Reading, Store
from phreatic.runs.results.layers import spoken

PAGE = Path(__file__).with_name("variables.md")
PREFACE = """# Daily columns and maps

<!-- Written by docs/variables.py from the processes' own descriptions. Edit those, and run it. -->

`daily.csv` has a row for each `date`, with means over all the land. A process that is off has no
columns. [Results](results.md) describes the other files.

## Budgets

Each column is a day's total. In every budget, gains less losses less the change in storage is the
balance error, and a run stops if that passes rounding. Salt and sodium are in mmol of charge.
"""
SIDES = {GAIN: "gain", LOSS: "loss"}


def _table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """With each row's first word once."""
    names, distinct = list(heading), {}
    for name, *rest in rows:
        distinct.setdefault(name, [f"`{name}`", *rest])
    return "\n".join(
        f"| {' | '.join(r)} |" for r in (names, ["---"] * len(names), *distinct.values())
    )


def _terms(budget: Budget) -> Iterator[tuple[str, ...]]:
    own = [(kind, flux) for kind, flux in declared(Flux) if flux.budget == budget]
    for kind, flux in sorted(own, key=lambda pair: (not pair[1].side, -pair[1].side)):
        yield flux.column, SIDES.get(flux.side, ""), kind.only_with, flux.meaning
    if budget == WATER:
        yield budget.column(NET), "", "", "the net of all but rain, irrigation and the air's two"
    if not budget.is_nested:
        yield budget.column(CHANGE), "", "", "in all that holds it"
        yield budget.column(ERROR), "", "", "what is left over"


def _sections() -> Iterator[str]:
    for budget in dict.fromkeys(store.budget for _, store in declared(Store)):
        yield f"### {(budget.prefix or 'water').replace('_', ' ').strip().capitalize()}"
        yield _table(("column", "is a", "only with", "meaning"), _terms(budget))
    yield "## Other columns"
    yield "A store, depth or share is that at the day's end, and must not be added up over days."
    yield _table(
        ("column", "is a", "only with", "meaning"),
        (
            (own.column, "total" if own.is_total else "store", kind.only_with, own.meaning)
            for kind, own in declared(Reading)
        ),
    )
    for of_whole_run, title in enumerate(("Maps over time", "Maps of the whole run")):
        yield f"## {title}"
        yield _table(
            ("map", "unit", "only with", "meaning"),
            (
                (own.name, spoken(own.units), kind.only_with, own.long_name)
                for kind, own in declared(Map)
                if own.of_whole_run == of_whole_run
            ),
        )


def page() -> str:
    return "\n\n".join([PREFACE.strip(), *_sections()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
