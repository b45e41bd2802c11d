"""The person at the page: their language, and messages as they are shown them."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ....inputs.scenario import Scenario
from ...report.kit.words import Words

TEXTS = Path(__file__).parents[1] / "text"
SETTINGS = TEXTS / "settings"
_FLAGS = {"--latitude": "weather.latitude", "--crs": "terrain.crs"}
_KEY = re.compile(rf"(?<![\w./])(?:{'|'.join(Scenario.model_fields)}|observations)(?:\.[\w*]+)+")


class Reader:
    def __init__(self, language: str, folder: Path) -> None:
        self.language, self.words, self._folder = language, Words(language, SETTINGS), folder

    def say(self, text: str) -> str:
        """Files go by their names within the project."""
        return self.words.remark(text.replace(f"{self._folder}{os.sep}", ""))

    def all(self, texts: Iterable[str]) -> list[str]:
        return [self.say(text) for text in dict.fromkeys(texts)]

    def fault(self, error: Exception | str, file: str = "") -> dict[str, Any]:
        """With the keys that it names, beside which the page shows it."""
        text = str(error).replace(f"{self._folder}{os.sep}", "").removeprefix(f"{file}: ")
        return {"cause": self.say(text), "keys": keys_in(text)}


def keys_in(text: str) -> list[str]:
    keys = [*_KEY.findall(text), *(key for flag, key in _FLAGS.items() if flag in text)]
    return list(dict.fromkeys(keys))
