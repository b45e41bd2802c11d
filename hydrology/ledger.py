"""The daily totals that kernels add to, from which every budget is drawn up."""

from typing import Any

import numpy as np

from .compiler import Floats

# A record of named totals over all cells, inside a ledger. Kernels write `book.rain += total`.
Book = Any

WATER_LINES = (
    "rain",
    "irrigation",
    "irrigation_evaporated",
    "irrigation_seeped",
    "irrigation_unmet",
    "well_outflow",
    "pond_outflow",
    "evaporation",
    "transpiration",
    "runoff",
    "surface_outflow",
    "boundary_outflow",
    "ditch_outflow",
    "seepage_outflow",
    "storage",
    "depth",
    "saturation",
    "pond",
    "flooded",
)


class Ledger:
    """One row of totals, in which each process opens its own book."""

    def __init__(self, most_lines: int) -> None:
        self._row = np.zeros(most_lines)
        self.lines: dict[str, int] = {}

    def open(self, name: str, lines: tuple[str, ...]) -> Book:
        """A new book, whose lines are found in `self.lines` as `name.line`."""
        self.reserve(name, lines)
        return self.reopen(name, lines)

    def reopen(self, name: str, lines: tuple[str, ...]) -> Book:
        """A book that another process has opened."""
        first = self.lines[f"{name}.{lines[0]}"]
        return self._row[first : first + len(lines)].view([(line, "f8") for line in lines])[0]

    def reserve(self, name: str, lines: tuple[str, ...]) -> Floats:
        """The same as an array."""
        first = len(self.lines)
        if first + len(lines) > self._row.size:
            raise ValueError("the ledger is full")
        self.lines |= {f"{name}.{line}": first + index for index, line in enumerate(lines)}
        return self._row[first : first + len(lines)]

    @property
    def row(self) -> Floats:
        return self._row[: len(self.lines)]
