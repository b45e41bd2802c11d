"""English that was written elsewhere, in the reader's language.

Errors, warnings, notes and the examples are stored and raised in English. `catalogue/LANGUAGE/`
holds files of lines like `"There is no file {file}." = "No existe el archivo {file}."`. What a gap
stands for is kept as it is, but for gaps whose names start with:

- `n_`, a number, which gets the reader's decimal mark;
- `text_`, English that is looked up in its turn.
"""

import re
import tomllib
from functools import cache
from pathlib import Path

from .texts import GAP, fill, texts_in

CATALOGUE = Path(__file__).with_name("catalogue")
# A calibration has its warnings in each language already.
CAUTIONS = Path(__file__).parents[1] / "calibration" / "report" / "text"
EXAMPLES = "examples.toml"
MOST_SENTENCES, MOST_LETTERS = 4, 2000  # in one entry
_NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"


def translated(text: str, language: str) -> str:
    """Every error, warning and note passes through here. What has no entry stays in English."""
    if language == "en":
        return text
    if "\n" in text:
        return "\n".join(translated(line, language) for line in text.split("\n"))
    sentences, done = re.split(r"(?<=[.?!]) ", text), []
    while sentences:
        counts = range(1, min(len(sentences), MOST_SENTENCES) + 1)
        found = ((n, _entry(" ".join(sentences[:n]), language)) for n in counts)
        count, entry = next(((n, entry) for n, entry in found if entry), (1, sentences[0]))
        done.append(entry)
        del sentences[:count]
    return " ".join(done)


def example_words(title: str, language: str) -> dict[str, str]:
    """The titles and names of the examples, if this title is one's. A user's own names stay."""
    entries = _read(CATALOGUE / language / EXAMPLES)
    return entries if title in entries else {}


@cache
def _read(file: Path) -> dict[str, str]:
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


@cache
def _entries(language: str) -> list[tuple[str, list[str], str]]:
    """The English, its pieces between gaps, and the translation. The most telling come first."""
    files = sorted(set((CATALOGUE / language).glob("*.toml")) - {CATALOGUE / language / EXAMPLES})
    entries = [(en, GAP.split(en)[::2], own) for file in files for en, own in _read(file).items()]
    english, local = (texts_in(code, CAUTIONS) for code in ("en", language))
    cautions = [key for key in english if key.startswith("caution.")]
    entries += [(english[key], GAP.split(english[key])[::2], local[key]) for key in cautions]
    return sorted(entries, key=lambda entry: -sum(map(len, entry[1])))


def _entry(text: str, language: str) -> str | None:
    for english, pieces, own in _entries(language) if len(text) <= MOST_LETTERS else []:
        if all(piece in text for piece in pieces) and (found := _pattern(english).fullmatch(text)):
            gaps = found.groupdict().items()
            return fill(own, {name: _in_gap(name, value, language) for name, value in gaps})
    return None


@cache
def _pattern(english: str) -> re.Pattern[str]:
    parts = GAP.split(english)
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = (f"(?P<{gap}>{_NUMBER if gap[:2] == 'n_' else '.+?'})" for gap in parts[1::2])
    return re.compile("".join(parts))


def _in_gap(name: str, value: str, language: str) -> str:
    if name.startswith("n_"):
        from babel.numbers import get_decimal_symbol, get_group_symbol

        marks = {",": get_group_symbol(language), ".": get_decimal_symbol(language)}
        return value.translate(str.maketrans(marks))
    return translated(value, language) if name.startswith("text_") else value
