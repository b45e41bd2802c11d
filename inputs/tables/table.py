"""A table once read: named columns of text, which become numbers on request."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from .names import is_unit, plain_name, split_unit
from .numbers import METRES, MISSING_CODES, by_decimal_mark, is_missing, is_number, split_typed_unit


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    """The heading as written."""
    key: str
    """The heading without its bracketed unit, as `plain_name` gives it."""
    unit: str
    """From the heading's brackets, the row of units or most of the cells; empty if none has one."""

    @cached_property
    def spellings(self) -> tuple[str, str]:
        return self.key.replace("_", ""), plain_name(self.name).replace("_", "")


def make_columns(
    names: Sequence[str], units: Sequence[str] = (), rows: Sequence[Sequence[str]] = ()
) -> list[Column]:
    columns = []
    for index, name in enumerate(names):
        bare, unit = split_unit(name)
        if index < len(units) and not unit:
            unit = split_unit(units[index])[1] or units[index].strip("()[]# ")
        cells = [row[index] for row in rows[:: 1 + len(rows) // 100] if not is_missing(row[index])]
        for typed, count in Counter(split_typed_unit(cell)[1] for cell in cells).items():
            if 2 * count > len(cells) and is_unit(typed) and plain_name(typed) not in ("s", "w"):
                unit = unit or typed  # but 35.9 S is a latitude
        columns.append(Column(index, name, plain_name(bare), unit))
    return columns


@dataclass
class Table:
    path: Path
    columns: list[Column]
    rows: list[list[str]]
    """The data, a trimmed cell for each column."""
    lines: list[int]
    """Each row's line in the file, or its row in the sheet, counted from 1."""
    has_header: bool = True
    preamble: list[str] = field(default_factory=list)
    """The lines above the headings."""
    delimiter: str | None = None
    """None for a workbook."""
    sheet: str | None = None
    other_sheets: list["Table"] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was left out or put right in reading, to warn the user of."""
    assumed: list[str] = field(default_factory=list)
    """How what the file leaves open was read, for `check` to show."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def where(self, row: int) -> str:
        """The file and line of a row, to open a message with."""
        if self.sheet is not None:
            return f"{self.path}, sheet '{self.sheet}', row {self.lines[row]}"
        return f"{self.path}, line {self.lines[row]}"

    def find(self, *synonyms: str) -> Column | None:
        """The column named by the earliest of `synonyms`, with or without its bracketed unit."""
        for synonym in synonyms:
            wanted = plain_name(synonym).replace("_", "")
            exact = [column for column in self.columns if column.name == synonym]
            for column in exact or self.columns:
                if exact or (wanted and wanted in column.spellings):
                    return column
        return None

    def require(self, *synonyms: str, setting: str = "") -> Column:
        """As `find`, but a missing column is an error. `setting` is the key that named it."""
        if column := self.find(*synonyms):
            return column
        cure = f"Give the right one that name{setting and f', or correct {setting}'}."
        raise InputError(
            f"{self.path}: no column is named '{synonyms[0]}'. "
            f"{suggest(synonyms[0], self.names)} {cure}"
        )

    def select(self, rows: Sequence[int]) -> "Table":
        """The same table with only these rows."""
        return replace(
            self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows]
        )

    def text(self, column: Column | str) -> list[str]:
        index = self._column(column).index
        return [row[index] for row in self.rows]

    def numbers(
        self,
        column: Column | str,
        *,
        missing_codes: Collection[float] = MISSING_CODES,
        words: Mapping[str, float] | None = None,
        strict: bool = True,
        unit: str = "m",
        possible: tuple[float, float] = (-np.inf, np.inf),
    ) -> NDArray[np.float64]:
        """A column's numbers, with NaN for blanks, for words such as NA, and for `missing_codes`.

        Pass `missing_codes=()` where -99 or -9999 can be a true value, as for coordinates. `words`
        gives lower-case words a value. Other text is an error, or NaN if not `strict`. A cell such
        as "130 cm" is put in the column's own unit, or else in `unit`. The range of `possible`
        values may tell whether 1.512 has decimals or thousands.
        """
        column = self._column(column)
        cells, ending = self.text(column), column.key.rpartition("_")[2]
        own = plain_name(column.unit) or (ending if ending in METRES else plain_name(unit))
        found = {}
        for cell in dict.fromkeys(cells):
            number, typed = split_typed_unit(cell)
            if (typed := plain_name(typed)) in ("", own):
                found[cell] = by_decimal_mark(number)
            elif typed in METRES and own in METRES:
                scale = METRES[typed] / METRES[own]
                found[cell] = {mark: scale * n for mark, n in by_decimal_mark(number).items()}
        mark = self._decimal_mark(column, found, possible)
        values = {cell: ways.get(mark, max(ways.values())) for cell, ways in found.items() if ways}
        for cell in set(cells) if words else ():
            if words and cell.lower() in words and not is_number(cell):
                values[cell] = words[cell.lower()]
        wrong = [n for n, cell in enumerate(cells) if cell not in values and not is_missing(cell)]
        if wrong and strict:
            raise InputError(
                f"{self.where(wrong[0])}: '{cells[wrong[0]][:40]}' in column '{column.name}' is "
                "not a number. Correct it, or leave the cell empty if the value is missing."
                + (f" The same goes for {self.listed(column, wrong[1:])}." if wrong[1:] else "")
            )
        numbers = np.array([values.get(cell, np.nan) for cell in cells], dtype=np.float64)
        return np.where(np.isin(numbers, list(missing_codes)), np.nan, numbers)

    def has_numbers(self, column: Column) -> bool:
        return bool(np.isfinite(self.numbers(column, strict=False, possible=(-999, 999))).any())

    def listed(self, column: Column, rows: Sequence[int]) -> str:
        """The first few of some cells, with their places."""
        noun = "line" if self.sheet is None else "row"
        shown = [f"{noun} {self.lines[n]} ('{self.rows[n][column.index][:24]}')" for n in rows[:6]]
        return ", ".join(shown) + (f" and {len(rows) - 6:,} more" if rows[6:] else "")

    def _column(self, column: Column | str) -> Column:
        return self.require(column) if isinstance(column, str) else column

    def _decimal_mark(
        self, column: Column, found: dict[str, dict[str, float]], possible: tuple[float, float]
    ) -> str:
        """One for the whole column, as cell by cell 1.234 would be a guess."""
        doubtful = {cell: ways for cell, ways in found.items() if len(set(ways.values())) > 1}
        if not doubtful:
            return "."
        example = next(iter(doubtful))
        written = "," if "," in example else "."
        fitting = {
            mark
            for mark in ".,"
            if possible[0] <= np.median([ways[mark] for ways in doubtful.values()]) <= possible[1]
        }
        proven = _proven_marks(found.values())
        if self.delimiter is None and written == ".":
            return "."  # a workbook's true numbers arrive with a point
        for marks in (proven, fitting, self._marks_anywhere):
            if len(marks) == 1:
                return min(marks)
        hundreds = any(re.fullmatch(r"[1-9]\d\d", cell) for cell in found)  # as 950 beside 1,050
        if proven or ((written == ",") == (self.delimiter == ";") and not hundreds):
            return written
        raise InputError(
            f"{self.where(self.text(column).index(example))}: '{example}' in column "
            f"'{column.name}' could have decimals or thousands. Save the numbers without a "
            "thousands separator, or with another count of decimals."
        )

    @cached_property
    def _marks_anywhere(self) -> set[str]:
        return _proven_marks(map(by_decimal_mark, {c for row in self.rows[:5000] for c in row}))


def _proven_marks(cells: Iterable[dict[str, float]]) -> set[str]:
    return {mark for ways in cells if len(ways) == 1 for mark in ways}
