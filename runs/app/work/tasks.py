"""A piece of work, which is one command. The line that is shown is made from what is run."""

import re
import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...setup.scenario_text import inline


@dataclass(frozen=True)
class Task:
    """`options` are named as the command's function takes them. Paths start in the project."""

    command: str
    source: str
    language: str
    options: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    has_code: bool = False  # of the user's own, which a worker must then forget

    @property
    def line(self) -> str:
        words = [self.command, f"./{self.source}" if self.source.startswith("-") else self.source]
        for name, value in self.options.items():
            flag = f"--{name.replace('_', '-')}"
            if name == "report":
                words += [] if value else ["--no-report"]
            elif value is not None and value is not False:
                words += [flag] if value is True else [flag, str(value)]
        return command_line([*words, *set_options(self.changes), "--language", self.language])


def set_options(changes: Mapping[str, Any]) -> Iterator[str]:
    for key, value in changes.items():
        is_word = isinstance(value, str) and re.fullmatch(
            r"(?!true$|false$)[^\W\d][\w:/%. -]*", value
        )
        yield from ("--set", f"{key}={value if is_word else inline(value)}")


def command_line(words: Sequence[str]) -> str:
    """Quoted for this computer's terminal. On Windows that is PowerShell."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w./:=-]+", word):
            return word
        is_windows = sys.platform == "win32"
        return (
            "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'" if is_windows else shlex.quote(word)
        )

    return " ".join(["phreatic", *map(quoted, words)])
