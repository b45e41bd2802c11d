import ctypes
import plistlib
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from phreatic.runs.language.choice import language_of, system_language


@pytest.fixture(autouse=True)
def no_language(monkeypatch, tmp_path):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(sys, "platform", "darwin")


@pytest.mark.parametrize(
    "variables, language",
    [
        ({}, "en"),
        ({"LANG": "es_AR.UTF-8"}, "es"),
        ({"LANG": "es_AR.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_GB.UTF-8", "LANGUAGE": "es:en"}, "es"),
        ({"LANG": "es", "LANGUAGE": ""}, "es"),
        ({"LANG": "estonian"}, "en"),
        ({"LANG": "pt_BR"}, "en"),
    ],
)
def test_the_environment_names_the_language(monkeypatch, variables, language):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert system_language() == language


def test_macos_and_windows_are_asked_for_theirs(monkeypatch, tmp_path):
    (folder := tmp_path / "Library" / "Preferences").mkdir(parents=True)
    preferences = plistlib.dumps({"AppleLanguages": ["es-419", "en"]}, fmt=plistlib.FMT_BINARY)
    (folder / ".GlobalPreferences.plist").write_bytes(preferences)
    assert system_language() == "es"
    monkeypatch.setattr(sys, "platform", "win32")
    for code, language in ((0x2C0A, "es"), (0x0409, "en")):
        kernel = SimpleNamespace(GetUserDefaultUILanguage=lambda code=code: code)
        monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
        assert system_language() == language


def test_a_scenario_that_names_a_language_comes_before_the_system(monkeypatch, scenario):
    monkeypatch.setenv("LANG", "es_AR.UTF-8")
    assert language_of(scenario({"output.maps": "none"})) == "es"
    assert language_of(scenario({"output.language": "en"})) == "en"
