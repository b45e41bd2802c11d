"""The forecast's sentences, in the reader's language."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from ....inputs.scenario.sections.sowing import USUAL_OPTIONS
from ...report.kit.words import Words


def words_in(language: str) -> Words:
    return Words(language, Path(__file__).parent / "text")


def option_name(option: str, words: Words) -> str:
    """One that is named after its crops is told by them."""
    crops = USUAL_OPTIONS.get(option, option.split("+")) or ["fallow"]
    if not all(words.has(f"crops.{crop}") for crop in crops):
        return option
    first, *rest = (words(f"crops.{crop}") for crop in crops)
    return " + ".join([first, *map(str.lower, rest)])


def month_name(day: date, words: Words) -> str:
    return words("forecast.month", month=words.month(day.month), year=day.year)


def span(row: Mapping[Any, Any], form: str, decimals: int, words: Words) -> str:
    """The middle, and the range of eight cases in ten. `form` has a gap for the percentile."""
    low, middle, high = (words.number(row[form.format(rank)], decimals) for rank in (10, 50, 90))
    return middle if low == high else f"{middle} ({words('forecast.to', low=low, high=high)})"
