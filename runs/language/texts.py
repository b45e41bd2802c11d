"""The one loader of texts: a folder holds a TOML file for each language, as en.toml and es.toml."""

import re
import shutil
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ...inputs.errors import InputError, suggest

# By dotted key: a text, or its singular and plural.
Texts = dict[str, Any]

GAP = re.compile(r"\{(\w+)\}")


def texts_in(language: str, *folders: Path) -> Texts:
    """Later folders are laid over earlier ones. What a language lacks is in English."""
    texts: Texts = {}
    for code in ("en", language):
        for folder in folders:
            texts |= _built_in(folder / f"{code}.toml")
    return texts


def fill(text: str, values: Mapping[str, object]) -> str:
    """Only {gaps} are filled, so any other brace in a user's text stays as it is."""
    return GAP.sub(lambda gap: str(values[gap[1]]), text)


def every_language(folder: Path, own: Path | None = None) -> dict[str, Texts]:
    """A user's files are laid over the built-in ones. A folder with none gets copies to edit.

    Those files may add a language, and under [crop] the names of the user's own crops.
    """
    from ...inputs.scenario.reader import read_toml

    texts = {file.stem: texts_in(file.stem, folder) for file in sorted(folder.glob("*.toml"))}
    if own is None:
        return texts
    if not any(own.glob("*.toml")):
        try:
            own.mkdir(parents=True, exist_ok=True)
            for file in folder.glob("*.toml"):
                shutil.copyfile(file, own / file.name)
        except OSError as error:
            raise InputError(f"--texts {own}: {error.strerror}. Name another folder.") from None
    english = texts["en"]
    for file in sorted(own.glob("*.toml")):
        if not re.fullmatch(r"[a-z]{2,3}(-[A-Z]{2})?", file.stem):
            raise InputError(f"{file}: name the file after its language, as in pt.toml.")
        given = _flat(read_toml(file))
        for key, text in given.items():
            _check(file, key, text, english)
        usual = texts.get(file.stem.partition("-")[0])
        texts[file.stem] = (usual or english | {"language": file.stem}) | given
    return texts


def _check(file: Path, key: str, text: Any, english: Texts) -> None:
    usual = english.get(key, "")
    if isinstance(usual, list):
        if not (isinstance(text, list) and [type(form) for form in text] == [str, str]):
            raise InputError(f"{file}: {key} needs a singular and a plural, as in {usual}.")
    elif not isinstance(text, str):
        raise InputError(f'{file}: {key} is not text. Put it in "quotes".')
    if key not in english and not key.startswith("crop."):
        raise InputError(f"{file}: no page has a text '{key}'. {suggest(key, english)}")
    gaps = GAP.findall("".join(usual))
    if unknown := [gap for gap in GAP.findall("".join(text)) if gap not in gaps]:
        raise InputError(
            f"{file}: {key} has {{{unknown[0]}}}, which nothing fills. Keep the words in "
            f"braces as they were: {usual or 'none'}"
        )


@cache
def _built_in(file: Path) -> Texts:
    return _flat(tomllib.loads(file.read_text(encoding="utf-8-sig"))) if file.is_file() else {}


def _flat(tables: dict[str, Any], prefix: str = "") -> Texts:
    texts: Texts = {}
    for key, value in tables.items():
        texts |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return texts
