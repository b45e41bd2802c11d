"""The options that several commands share."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ..inputs.errors import InputError
from .language import current
from .language.choice import LANGUAGES, language_in

_ONE_FILE = "For a DEM's tiles, or weather in several files, name the folder that holds them."
_OF_HELP = ("Options:", "Arguments:", "Commands:", "Show this message and exit.")
_OF_HELP += ("[required]", "[default:")


def _known(code: str | None) -> str | None:
    if code is not None and code not in LANGUAGES:
        raise InputError(f"--language {code}: output.language is en or es.")
    return code


Language = Annotated[
    str | None,
    typer.Option(
        metavar="en|es",
        callback=_known,
        help="That of reports and messages. es: en español. Default: the system's.",
    ),
]


def language_asked(words: list[str]) -> str | None:
    """Read before the command line is parsed, so that its help and its faults follow it too."""
    line = " ".join(words)
    asked = re.findall(r"--language[ =](\w+)", line)
    asked = asked or re.findall(r"output\.language *= *[\"']?(\w+)", line)
    return asked[-1] if asked and asked[-1] in LANGUAGES else None


def _translated_help(command: Any, write: Callable[[], str]) -> str:
    """Its sentences are translated before they are wrapped, and its headings after."""
    parts = [command, *command.params, *getattr(command, "commands", {}).values()]
    english = [getattr(part, "help", None) for part in parts]
    try:
        for part, text in zip(parts, english, strict=True):
            part.help = text and current.translated(text)
        usage, _, rest = write().partition("\n")
    finally:
        for part, text in zip(parts, english, strict=True):
            part.help = text
    for words in _OF_HELP:
        rest = rest.replace(words, current.translated(words))
    return f"{current.translated(usage)}\n{rest}"


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        return _translated_help(self, partial(super().get_help, ctx))


class Command(TyperCommand):
    """Explains a name that the terminal split at its spaces, and a file given twice."""

    def get_help(self, ctx: Any) -> str:
        return _translated_help(self, partial(super().get_help, ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = [word.partition("=")[0] for word in args]
        ctx.allow_extra_args, asked = True, language_asked(args)
        extra = super().parse_args(ctx, args)
        for option in ("--dem", "--weather", "--fields"):
            if given.count(option) > 1:
                raise InputError(f"{option} is given more than once. {_ONE_FILE}")
        if extra:
            raise InputError(
                f"'{' '.join(extra)}' was not expected. Put a name with spaces in quotes, as in "
                f'"my farm". {_ONE_FILE if ctx.info_name in ("init", "check") else ""}'.strip()
            )
        source = ctx.params.get("scenario") or ctx.params.get("file")
        if (
            source
            and not (asked or ctx.params.get("language"))
            and (own := language_in(Path(source)))
        ):
            current.use(own)
        return extra


def changes_of(changes: list[str] | None, language: str | None) -> dict[str, Any]:
    """What --set and --language ask for, as dotted keys."""
    from ..inputs.scenario import parse_changes

    return parse_changes(changes or []) | ({"output.language": language} if language else {})
