"""English that was written elsewhere, in the reader's language.

Errors, warnings, notes and the examples are raised and stored in English. `catalogue/LANGUAGE/` has
a line for each sentence, as in `"{path} does not exist." = "{path} no existe."`. The file, row or
key that comes before a colon needs no gap. What a gap stands for is kept as it is, so a user's text
is safe there. The start of a gap's name can say more:

- `n_` is a number, which gets the reader's decimal mark, and `v_` one that keeps its point;
- `d_` is a date;
- `text_` is more English, which is looked up in its turn, and `list_` several, between commas.
"""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from .texts import GAP, fill, texts_in

CATALOGUE = Path(__file__).with_name("catalogue")
# A calibration has its warnings in each language already.
CAUTIONS = Path(__file__).parents[1] / "calibration" / "report" / "text"
EXAMPLES = "examples.toml"
UNNAMED = "Farm"  # the name of a farm that was given none
MOST_SENTENCES, MOST_LETTERS = 4, 2000  # in one entry
_NUMBER = r"[-+]?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?"
_CAUSE = re.compile(r": \{text_\w+\}$")
_GAPS = {"n": _NUMBER, "v": _NUMBER, "d": r"\d{4}-\d\d-\d\d", "text": ".*?"}


class Entry(NamedTuple):
    """Its texts have no full stop."""

    english: str
    pieces: list[str]  # of the English, between its gaps
    own: str


def translated(text: str, language: str) -> str:
    """Every error, warning and note passes through here. What has no entry stays in English."""
    if language == "en":
        return text
    if "\n" in text:
        return "\n".join(translated(line, language) for line in text.split("\n"))
    sentences, done = re.split(r"(?<=[.?!]) ", text), []
    while sentences:
        # A full stop may be within a user's name, as in "St. Louis".
        counts = range(1, min(len(sentences), MOST_SENTENCES) + 1)
        found = ((n, _sentence(" ".join(sentences[:n]), language)) for n in counts)
        count, own = next(((n, own) for n, own in found if own), (1, None))
        done.append(own or _by_parts(sentences[0], language))
        del sentences[:count]
    return " ".join(done)


def example_words(title: str, language: str) -> dict[str, str]:
    """The titles and names of the examples, if this title is one's. A user's own names stay."""
    entries = _read(CATALOGUE / language / EXAMPLES)
    return entries if title in entries else {k: v for k, v in entries.items() if k == UNNAMED}


@cache
def _read(file: Path) -> dict[str, str]:
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


@cache
def _entries(language: str) -> list[Entry]:
    """The most telling come first."""
    files = sorted(set((CATALOGUE / language).glob("*.toml")) - {CATALOGUE / language / EXAMPLES})
    pairs = [pair for file in files for pair in _read(file).items()]
    english, local = (texts_in(code, CAUTIONS) for code in ("en", language))
    pairs += [(english[key], local[key]) for key in english if key.startswith("caution.")]
    bare = [[text.removesuffix(".") for text in pair] for pair in pairs]
    # What leads up to another message may be met as that message's place.
    bare += [
        [_CAUSE.sub("", text) for text in pair] for pair in bare if all(map(_CAUSE.search, pair))
    ]
    entries = [Entry(english, GAP.split(english)[::2], own) for english, own in bare]
    return sorted(entries, key=lambda entry: -sum(map(len, entry.pieces)))


@lru_cache(maxsize=4096)
def _sentence(text: str, language: str) -> str | None:
    bare = text.removesuffix(".").strip(" ")
    for entry in _entries(language) if len(text) <= MOST_LETTERS else []:
        if all(piece in bare for piece in entry.pieces) and (
            found := _pattern(entry.english).fullmatch(bare)
        ):
            place, own = found[1], _filled(entry.own, found.groupdict(), language)
            return text.replace(bare, own if place is None else f"{_place(place, language)}: {own}")
    return None


def _filled(own: str, given: dict[str, str], language: str) -> str:
    gaps = {name: _in_gap(name, value, language) for name, value in given.items()}
    for name, value in gaps.items():
        # Spanish joins "a el" and "de el", though not within a user's text.
        for apart, joined in (("a", "al"), ("de", "del")):
            if value != given[name] and value.startswith("el ") and f" {apart} {{{name}}}" in own:
                own = own.replace(f" {apart} {{{name}}}", f" {joined} {{{name}}}")
                gaps[name] = value.removeprefix("el ")
    return fill(own, gaps)


def _by_parts(text: str, language: str) -> str:
    place, colon, rest = text.rpartition(": ")
    return f"{_place(place, language)}: {rest}" if colon and len(text) <= MOST_LETTERS else text


def _place(text: str, language: str) -> str:
    """One word is a key or a file, even if it is English, as a folder called "rain" is."""
    before, colon, last = text.rpartition(": ")
    if " " in last:
        return translated(text, language)
    return _place(before, language) + colon + last if colon else text


@cache
def _pattern(english: str) -> re.Pattern[str]:
    parts = GAP.split(english)
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = (f"(?P<{gap}>{_GAPS.get(_kind(gap), '.+?')})" for gap in parts[1::2])
    return re.compile("(?:(.*): )?" + "".join(parts))


def _kind(gap: str) -> str:
    return gap.partition("_")[0] if "_" in gap else ""


def _in_gap(name: str, value: str, language: str) -> str:
    match _kind(name):
        case "n":
            from babel.numbers import get_decimal_symbol, get_group_symbol

            marks = {",": get_group_symbol(language), ".": get_decimal_symbol(language)}
            return value.translate(str.maketrans(marks))
        case "text":
            return translated(value, language)
        case "list":
            return ", ".join(translated(item, language) for item in value.split(", "))
    return value
