"""Knowing a stopped study again, and going on with the settings that it had."""

import hashlib
import json
import uuid
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...inputs.checksums import checksums
from ...inputs.errors import InputError
from ...inputs.scenario.writer import changed_defaults, plain
from .execution import journal
from .study_file import Study

RELEASE = "0.1.0"
# Keys that change no run, or that have been applied to the scenario.
_WORDING = {"title", "description", "metrics", "scenario", "set", "with_record", "spanish"}
_FREE = {"title", "output", "defaults"}
# Release 0.1 hashed these whether they were given or not.
_ALWAYS_HASHED = {"version", "fallback_latitude", "files", "replicates", "skip_years", "variants"}
_ALWAYS_HASHED |= {"section_row", "factors", "sensitivity", "optimise", "outlook"}


def input_checksums(files: list[Path], *, with_litter: bool = False) -> list[dict[str, str]]:
    try:
        return checksums(sorted(files, key=lambda f: (f.name, f)), with_litter=with_litter)
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None


def _named(value: Any) -> str:
    if isinstance(value, Path) and value.is_file():
        return input_checksums([value], with_litter=True)[0]["sha256"]
    return value.name if isinstance(value, Path) else str(value)


def identity_of(
    study: Study, inputs: list[dict[str, str]], modules: dict[str, Path | None], *, released: bool
) -> str:
    """Equal for studies that ask for the same runs, wherever their folder lies.

    It covers the scenario's keys that were given. The rest are kept in the journal's heading.
    """
    own, fields = study.settings, type(study.settings).model_fields
    idle = {
        key for key in fields.keys() - _ALWAYS_HASHED if getattr(own, key) == fields[key].default
    }
    settings = own.model_dump(exclude=_WORDING | idle, warnings=False)
    scenario = study.scenario.model_dump(exclude=_FREE, exclude_unset=True, warnings=False)
    is_as_released = released and study.scenario.defaults == "idealised"
    defaults = RELEASE if is_as_released else study.scenario.defaults
    # A rule that has no file may have changed in any way.
    sources = [modules[name] or uuid.uuid4().hex for name in sorted(modules)]
    facts = [journal.VERSION, defaults, settings, scenario, inputs, sources]
    return hashlib.sha256(json.dumps(facts, default=_named).encode()).hexdigest()[:32]


def heading_of(study: Study, identity: str) -> dict[str, Any]:
    """Files go by their names alone, so that a journal tells nothing of a computer's folders."""
    scenario = plain(study.scenario, name_file=lambda file: file.name)
    return {"study_id": identity, "program_version": version("phreatic"), "scenario": scenario}


def as_begun(study: Study, heading: dict[str, Any]) -> Study:
    """With the defaults of the version that began it, so that all its runs have the same."""
    then = heading.get("program_version", RELEASE)
    stored = {key: table for key, table in heading.get("scenario", {}).items() if key not in _FREE}
    older = dict(changed_defaults(study.scenario, stored))
    if then == version("phreatic") and not older:
        return study
    told = (
        f"This study was begun with Phreatic {then}. It goes on with the defaults that it had then."
    )
    scenario = study.scenario.changed(older) if older else study.scenario
    return replace(study, scenario=scenario, warnings=(*study.warnings, told))
