"""Matching the names and labels that people type, whatever their encoding, case and accents."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from .errors import InputError, suggest
from .tables.encoding import fix_mojibake
from .tables.names import plain


def label(value: object) -> str:
    """An attribute as text: 7.0 is '7', and a missing value is empty."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    return " ".join(unicodedata.normalize("NFC", fix_mojibake(str(value))).split())


def matching(word: str, known: Iterable[str]) -> list[str]:
    """The known names equal to `word`, or failing that, equal but for case and accents."""
    names = list(dict.fromkeys(known))
    if label(word) in names:
        return [label(word)]
    return [name for name in names if plain(word) and plain(name) == plain(word)]


def find_column(columns: Iterable[str], usual_names: str) -> str | None:
    """The column that has the earliest of the comma-separated names. A unit may follow it."""
    bare = {plain(re.sub(r"[(\[].*", "", column)): column for column in reversed(list(columns))}
    for name in usual_names.split(", "):
        for unit in ("", " m", " cm", " mm", " ft", " deg", " dd", " msnm"):
            if name + unit in bare:
                return bare[name + unit]
    return None


def named_column(name: str, columns: Sequence[str], file: object, key: str) -> str:
    """The column that a setting names. A shapefile cuts names to ten characters."""
    if found := matching(name, columns) or matching(name[:10], columns):
        return found[0]
    cure = suggest(name, columns) if columns else "It has no columns at all."
    raise InputError(f"{key}: {file} has no column '{name}'. {cure}")
