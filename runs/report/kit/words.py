"""A page's sentences, numbers and dates, in the reader's language."""

import math
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

TEXT = Path(__file__).parent.parent / "text"
NO_VALUE = "–"


@cache
def _sentences(file: Path) -> dict[str, Any]:
    if not file.is_file():
        return {}
    tables = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    return {f"{name}.{key}": text for name, table in tables.items() for key, text in table.items()}


class Words:
    """Reads `LANGUAGE.toml` in text/ and in any further folders. What it lacks is in English."""

    def __init__(self, language: str = "en", *folders: Path) -> None:
        self.language = language
        self._text: dict[str, Any] = {}
        for code in ("en", language):
            for folder in (TEXT, *folders):
                self._text |= _sentences(folder / f"{code}.toml")

    def __call__(self, key: str, /, **values: object) -> str:
        """The sentence `table.key`, with its {gaps} filled."""
        return self._text[key].format(**values)

    def named(self, table: str, name: str) -> str:
        """A built-in crop, rule or budget term in plain words. Any other keeps its name."""
        return self._text.get(f"{table}.{name}", name)

    def count(self, key: str, how_many: float) -> str:
        """As in "1 day" and "2 days"."""
        return self._text[key][int(how_many != 1)].format(n=self.number(how_many))

    def number(self, value: float | None, decimals: int = 0) -> str:
        if value is None or not math.isfinite(value):
            return NO_VALUE
        marks = {",": self._text["format.thousands"], ".": self._text["format.decimal"], "-": "−"}
        return f"{value:z,.{decimals}f}".translate(str.maketrans(marks))

    def amount(self, value: float | None) -> str:
        """A number of unknown size, with at least two digits that count."""
        if value is None or not math.isfinite(value) or value == 0:
            return self.number(value)
        decimals = min(max(1 - math.floor(math.log10(abs(value))), 0), 4)
        while decimals and round(value, decimals) == round(value, decimals - 1):
            decimals -= 1
        return self.number(value, decimals)

    def rough(self, value: float) -> str:
        """An amount, with no more than three digits that count."""
        return self.amount(float(f"{value:.3g}") if abs(value) >= 1000 else value)

    def percent(self, share: float | None) -> str:
        """Never rounds some to none, or most to all."""
        if share is None or not math.isfinite(share):
            return NO_VALUE
        if 1e-9 < share < 0.0005:
            return f"<\u00a0{self.number(0.1, 1)}\u00a0%"
        if 0.9995 <= share < 1 - 1e-9:
            return f">\u00a0{self.number(99.9, 1)}\u00a0%"
        is_near_an_end = 1e-9 < share < 0.0095 or 0.99 < share < 1 - 1e-9
        return f"{self.number(100 * share, int(is_near_an_end))}\u00a0%"

    def date(self, day: Any) -> str:
        day = np.datetime64(day, "D").item()
        month = self._text["format.months"][day.month - 1]
        return self("format.date", day=day.day, month=month, year=day.year)

    def short_month(self, month: int) -> str:
        return self._text["format.months"][month - 1][:3]

    def listed(self, items: Iterable[str]) -> str:
        *others, last = items
        return self("format.and", others=", ".join(others), last=last) if others else last
