"""The calibration's sentences, in the reader's language."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...report.kit.words import Words
from ..outcome import Caution


def words_in(language: str) -> Words:
    return Words(language, Path(__file__).parent / "text")


def in_words(caution: Caution, words: Words, named: Callable[[str], str] = str) -> str:
    """`named` gives what to show for a key."""

    def told(gap: str, value: Any) -> Any:
        if gap in ("key", "keys"):
            return words.listed(map(named, value if gap == "keys" else [value]))
        if gap.startswith("n_"):
            return words.number(value, 2).replace("−", "-")
        return words.remark(value) if gap.startswith("text_") else value

    gaps = {gap: told(gap, value) for gap, value in caution.gaps.items()}
    return words(f"caution.{caution.name}", **gaps)
