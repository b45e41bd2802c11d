"""The reader's language: the one that the scenario names, or else the system's."""

import locale
import os
import plistlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...inputs.scenario import Scenario

LANGUAGES = ("en", "es")


def language_of(scenario: "Scenario") -> str:
    """`--language` sets the scenario's key. The system does not, as the key is in a run's hash."""
    output = scenario.output
    return output.language if "language" in output.model_fields_set else system_language()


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
