"""The calibration's sentences, in the reader's language."""

from pathlib import Path

from ...report.kit.words import Words
from ..outcome import Caution


def words_in(language: str) -> Words:
    return Words(language, Path(__file__).parent / "text")


def in_words(caution: Caution, words: Words) -> str:
    gaps = {k: words.listed(v) if isinstance(v, list) else v for k, v in caution.gaps.items()}
    return words(f"caution.{caution.name}", **gaps)
