"""The reader's language: the one that the scenario names, or else the system's."""

import locale
import os
import plistlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...inputs.scenario import Scenario

LANGUAGES = ("en", "es")


def language_of(scenario: "Scenario") -> str:
    """`--language` sets the scenario's key. The system does not, as the key is in a run's hash."""
    output = scenario.output
    return output.language if "language" in output.model_fields_set else system_language()


def language_in(source: Path, depth: int = 1) -> str | None:
    """The one that a scenario, study or calibration file names, even if it has faults."""
    from ...inputs.errors import InputError
    from ...inputs.scenario.reader import read_toml

    def of(tables: Any) -> Any:
        if not isinstance(tables, dict):
            return None
        output = tables.get("output")
        named = output.get("language") if isinstance(output, dict) else None
        return named or tables.get("output.language") or of(tables.get("set"))

    try:
        files = (source, source / "study.toml", source / "scenario.toml")
        file = next(file for file in files if file.suffix.lower() == ".toml" and file.is_file())
        tables = read_toml(file)
    except (StopIteration, InputError, OSError, ValueError):
        return None
    code = of(tables) or of(tables.get("scenario"))
    if not code and depth and isinstance(scenario := tables.get("scenario"), str):
        return language_in(file.parent / scenario.replace("\\", "/"), depth - 1)
    return code if code in LANGUAGES else None


def system_language() -> str:
    """English, unless the system's is one that there are texts in."""
    variables = (os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    code = (next(filter(None, variables), None) or _of_the_desktop())[:3].lower().rstrip("_-.:@")
    return code if code in LANGUAGES else "en"


def _of_the_desktop() -> str:
    """Windows sets none of those variables, and macOS none for some regions."""
    if sys.platform == "win32":
        import ctypes

        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    try:
        preferences = Path.home() / "Library" / "Preferences" / ".GlobalPreferences.plist"
        return plistlib.loads(preferences.read_bytes())["AppleLanguages"][0]
    except (OSError, RuntimeError, ValueError, LookupError):
        return ""
