"""The terminal's language, which the command sets as it starts."""

from . import translation
from .choice import system_language

_chosen: str | None = None


def use(language: str | None) -> None:
    """None is the system's."""
    global _chosen
    _chosen = language


def language() -> str:
    return _chosen or system_language()


def translated(text: str) -> str:
    return translation.translated(text, language())


def as_warning(text: str) -> str:
    return f"{translated('Warning:')} {translated(text)}"
