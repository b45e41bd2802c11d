"""A page's sentences, numbers and dates, in the reader's language."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from babel import Locale, UnknownLocaleError, dates, lists, numbers

from ...language.texts import Texts, fill, texts_in
from ...language.translation import CATALOGUE, translated

TEXT = Path(__file__).parent.parent / "text"
LABELS = CATALOGUE.with_name("settings")
NO_VALUE = "–"


def _locale(language: str) -> Locale:
    """World English puts the day before the month."""
    try:
        return Locale.parse("en-001" if language == "en" else language, sep="-")
    except (UnknownLocaleError, ValueError):
        return Locale("en", "001")


class Words:
    """Reads `LANGUAGE.toml` in text/ and in any further folders. `texts` are laid over those."""

    def __init__(self, language: str = "en", *folders: Path, texts: Texts | None = None) -> None:
        self.language, self._locale = language, _locale(language)
        self._text = texts_in(language, LABELS, TEXT, *folders) | (texts or {})
        thousands, decimal = numbers.get_group_symbol, numbers.get_decimal_symbol
        marks = {",": thousands(self._locale), ".": decimal(self._locale), "-": "−"}
        self._marks = str.maketrans(marks)
        self.own_words: dict[str, str] = {}  # an example's or a study's, by their English

    def __call__(self, key: str, /, **values: object) -> str:
        """The sentence `table.key`, with its {gaps} filled."""
        return fill(self._text[key], values)

    def has(self, key: str) -> bool:
        return key in self._text

    def own(self, text: str) -> str:
        """A title or name that the scenario gave. A field may be a farm's name and a number."""
        name, _, number = text.rpartition(" ")
        if text not in self.own_words and number.isdecimal() and name in self.own_words:
            return f"{self.own_words[name]} {number}"
        return self.own_words.get(text, text)

    def remark(self, text: str) -> str:
        """A warning, note or error, which was written in English."""
        return translated(text, self.language)

    def named(self, table: str, name: str) -> str:
        """A built-in crop, rule or budget term in plain words. Any other keeps its name."""
        return self._text.get(f"{table}.{name}", name)

    def count(self, key: str, how_many: float, /, **values: object) -> str:
        """As in "1 day" and "2 days"."""
        return fill(self._text[key][int(how_many != 1)], {"n": self.number(how_many)} | values)

    def number(self, value: float | None, decimals: int = 0) -> str:
        if value is None or not math.isfinite(value):
            return NO_VALUE
        return f"{value:z,.{decimals}f}".translate(self._marks)

    def exact(self, value: float) -> str:
        """A round number, with the decimals it has."""
        return self.number(value, len(f"{value:.10f}".rstrip("0").partition(".")[2]))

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
        return dates.format_date(day, "long", self._locale)

    def month(self, month: int) -> str:
        return dates.get_month_names("wide", locale=self._locale)[month]

    def short_month(self, month: int) -> str:
        return self.month(month)[:3]

    def listed(self, items: Iterable[str]) -> str:
        return lists.format_list(list(items), locale=self._locale)
