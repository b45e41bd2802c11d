"""A user's own rule, named as module:Class."""

import importlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType

from ...inputs.errors import InputError, suggest
from ...inputs.scenario.sections.sowing import SowingSettings
from ...landscape.site import Site
from ..observation import Observation
from ..orders import SowingRule
from .sources import Source, announce, beside_scenario, is_in_a_library, not_a_rule, vetted_source

RULE_MODULES = "_phreatic_rule_"  # how the names of those read from users' files begin

_may_run = ContextVar("may_run", default=True)


@contextmanager
def own_rules_unrun() -> Iterator[None]:
    """Within this, a user's rule is only read, and its farmer is given one that does nothing."""
    token = _may_run.set(False)
    try:
        yield
    finally:
        _may_run.reset(token)


@contextmanager
def blamed_on(settings: SowingSettings, key: str) -> Iterator[None]:
    """Report an error in a user's rule by its file and line."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or settings.choice != "module:Class":
            raise
        module = settings.rule.partition(":")[0].rpartition(".")[2]
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).stem == module]
        place = f" in {own[-1].filename}, line {own[-1].lineno}" if own else ""
        raise InputError(
            f"{key}.sowing.rule: {settings.rule} failed{place}: {_told(error)}"
        ) from error


def _told(error: Exception) -> str:
    text = f"{type(error).__name__}: {error}"
    if "truth value of an array" in text:
        return (
            "a reading has a value for each cell or field, so `if`, `and` and `or` cannot test it. "
            'Give the test to the order, as in Order("maize", observation.depth_m > 1.5), and join '
            "tests with & and |, each in brackets."
        )
    if isinstance(error, AttributeError) and isinstance(error.obj, Observation) and error.name:
        known = [name for name in dir(error.obj) if not name.startswith("_")]
        return f"{text}. {suggest(error.name, known)}"
    return text


def load_rule(site: Site, settings: SowingSettings, key: str) -> SowingRule:
    try:
        source = site.once((settings.rule, settings.folder), lambda: _source(site, settings))
    except InputError as error:
        raise InputError(f"{key}.sowing.rule: {error}") from None
    if not _may_run.get():
        return SowingRule()
    with blamed_on(settings, key):
        rule = _rule_class(_module(source, settings), settings, key)(**settings.options)
    if not getattr(rule, "dates", None):
        raise InputError(
            f'{key}.sowing.rule: {settings.rule} needs dates, as in dates = ["10-24"], and a '
            "method decide(self, observation)."
        )
    if isinstance(rule.dates, str):
        rule.dates = [rule.dates]
    return rule


def _source(site: Site, settings: SowingSettings) -> Source | None:
    """None for a class of the running script or notebook, or one that it has imported."""
    module, _, name = settings.rule.partition(":")
    if not beside_scenario(settings) and module in sys.modules:
        if _is_rule(vars(sys.modules[module]).get(name), settings):
            return None
        if module == "__main__":
            raise InputError(f"the running script or notebook has no sowing rule '{name}'. Add it.")
    source = vetted_source(settings)
    if source.is_beside and source.file not in site.files:
        site.files.append(source.file)
    if _may_run.get():
        announce(source.file)
    else:
        site.notes.append(
            f"{settings.rule} is Python code in {source.file}. It was not run now, but a run will "
            "run it: read it first if it is not yours."
        )
    return source


def _module(source: Source | None, settings: SowingSettings) -> ModuleType:
    name = settings.rule.partition(":")[0]
    if source and source.is_beside:
        return _run_file(source.file, name, source.root)
    return importlib.import_module(name)


def _is_rule(kind: object, settings: SowingSettings) -> bool:
    """A class that is not derived from ours must be the user's own, and not just imported."""
    if not (isinstance(kind, type) and callable(getattr(kind, "decide", None))):
        return False
    if issubclass(kind, SowingRule) or kind.__module__ == "__main__":
        return True
    file = Path(getattr(sys.modules.get(kind.__module__), "__file__", None) or "")
    return file.is_relative_to(settings.folder) and not is_in_a_library(file)


def _rule_class(module: ModuleType, settings: SowingSettings, key: str) -> type:
    kind = vars(module).get(settings.rule.partition(":")[2])
    if kind is None or not _is_rule(kind, settings):
        raise InputError(f"{key}.sowing.rule: {not_a_rule(settings)}")
    return kind


def _run_file(file: Path, name: str, folder: Path) -> ModuleType:
    """Read the file anew, so that an edit counts and two scenarios may each have a rules.py."""
    module = ModuleType(f"{RULE_MODULES}{name.replace('.', '_')}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with importing_from(str(folder)):
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


@contextmanager
def importing_from(*folders: str) -> Iterator[None]:
    """Let a rule import the modules beside it."""
    sys.path.extend(folders)
    try:
        yield
    finally:
        for folder in folders:
            sys.path.remove(folder)
