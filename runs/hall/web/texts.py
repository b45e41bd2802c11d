"""The words of every page, from one file for each language."""

import re
import shutil
from pathlib import Path
from typing import Any

from ....inputs.errors import InputError, suggest
from ....inputs.scenario.loading import read_toml

FOLDER = Path(__file__).parents[1] / "text"
_BLANK = re.compile(r"\{(\w+)\}")


def read_texts(own: Path | None = None) -> dict[str, dict[str, str]]:
    """A user's files are laid over the built-in ones. A folder with none gets copies to edit."""
    texts = {file.stem: _flat(read_toml(file), file) for file in sorted(FOLDER.glob("*.toml"))}
    if own is None:
        return texts
    if not any(own.glob("*.toml")):
        try:
            own.mkdir(parents=True, exist_ok=True)
            for file in FOLDER.glob("*.toml"):
                shutil.copyfile(file, own / file.name)
        except OSError as error:
            raise InputError(f"--texts {own}: {error.strerror}. Name another folder.") from None
    english = texts["en"]
    for file in sorted(own.glob("*.toml")):
        if not re.fullmatch(r"[a-z]{2,3}(-[A-Z]{2})?", file.stem):
            raise InputError(f"{file}: name the file after its language, as in pt.toml.")
        given = _flat(read_toml(file), file)
        for key, text in given.items():
            if key not in english and not key.startswith("crop."):
                raise InputError(f"{file}: no page has a text '{key}'. {suggest(key, english)}")
            blanks = _BLANK.findall(english.get(key, ""))
            if unknown := [blank for blank in _BLANK.findall(text) if blank not in blanks]:
                raise InputError(
                    f"{file}: {key} has {{{unknown[0]}}}, which nothing fills. Keep the words in "
                    f"braces as they were: {english.get(key, 'none')}"
                )
        usual = texts.get(file.stem[:2] if file.stem[2:3] in "-" else file.stem)
        texts[file.stem] = (usual or english | {"language": file.stem}) | given
    return texts


def _flat(tables: dict[str, Any], file: Path, prefix: str = "") -> dict[str, str]:
    texts = {}
    for key, value in tables.items():
        if isinstance(value, dict):
            texts |= _flat(value, file, f"{prefix}{key}.")
        elif isinstance(value, str):
            texts[prefix + key] = value
        else:
            raise InputError(f'{file}: {prefix}{key} is not text. Put it in "quotes".')
    return texts
