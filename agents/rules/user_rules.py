"""A user's own rule, named as module:Class.

Its source is read before it is run, so that nothing else is ever run in its name.
"""

import ast
import importlib
import logging
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ...inputs.errors import InputError, suggest
from ...inputs.scenario.sections.sowing import SowingSettings
from ...landscape.site import Site
from ..observation import Observation
from ..orders import SowingRule

RULE_MODULES = "_phreatic_rule_"  # how the names of those read from users' files begin

_may_run = ContextVar("may_run", default=True)
announcements = logging.getLogger("phreatic.rules")


class Source(NamedTuple):
    """`root` is the folder from which the module's dotted name starts."""

    root: Path
    file: Path
    is_beside: bool


@contextmanager
def user_rules_not_run() -> Iterator[None]:
    """Within this, a user's rule is only read, and its farmer is given one that does nothing."""
    token = _may_run.set(False)
    try:
        yield
    finally:
        _may_run.reset(token)


@contextmanager
def user_errors(settings: SowingSettings, key: str) -> Iterator[None]:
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
    with user_errors(settings, key):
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


def beside_scenario(settings: SowingSettings) -> Path | None:
    file = settings.folder.joinpath(*settings.rule.partition(":")[0].split(".")).with_suffix(".py")
    return file if file.is_file() else None


def vetted_source(settings: SowingSettings) -> Source:
    """The file of a rule, if it was written as one."""
    module, _, name = settings.rule.partition(":")
    beside = beside_scenario(settings)
    source = Source(settings.folder, beside, True) if beside else _installed(module, settings)
    tree = _parsed(source.file)
    classes = {node.name: node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}
    is_users = source.is_beside and not is_in_a_library(source.file)
    if name not in classes and name not in _bound_names(tree):
        advice = suggest(name, classes) if classes else "Add it."
        raise InputError(f"{module} has no class '{name}'. {advice}")
    methods = classes[name].body if name in classes else ()
    decides = any(isinstance(node, ast.FunctionDef) and node.name == "decide" for node in methods)
    if not ((is_users and decides) or _uses_agents(source.root, module)):
        raise not_a_rule(settings)
    return source


def not_a_rule(settings: SowingSettings) -> InputError:
    return InputError(
        f"{settings.rule} is not a sowing rule, so it is not run. A rule is a class that derives "
        "from phreatic.agents.SowingRule, in a file beside the scenario."
    )


def is_in_a_library(file: Path) -> bool:
    """`sowing.folder` may name any folder, and not all that hold Python are the user's."""
    file = file.resolve()
    is_standard = file.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    return is_standard or bool({"site-packages", "dist-packages"} & set(file.parts))


def _installed(module: str, settings: SowingSettings) -> Source:
    top, *rest = module.split(".")
    if rest == ["py"]:
        raise InputError(f'leave .py out of the name, as in "{top}:Class".')
    if top == "phreatic" or top in sys.stdlib_module_names or "__main__" in (top, *rest):
        raise not_a_rule(settings)
    with suppress(ImportError, ValueError):
        # A dotted name would have its packages imported.
        if spec := find_spec(top):
            for place in map(Path, spec.submodule_search_locations or [spec.origin or ""]):
                stem = place.parent.joinpath(top, *rest)
                for file in filter(Path.is_file, (stem / "__init__.py", Path(f"{stem}.py"))):
                    return Source(place.parent, file, False)
    raise InputError(
        f"there is no file {settings.folder.joinpath(top, *rest)}.py, and no installed module "
        f"'{module}'. Put the rule's file beside the scenario."
    )


def _parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes(), file)
    except (SyntaxError, ValueError, OSError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        cause = getattr(error, "msg", None) or getattr(error, "strerror", None) or error
        raise InputError(f"{file}{line}: {type(error).__name__}: {cause}. Mend it.") from None


def _bound_names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.alias):
            yield node.asname or node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def _uses_agents(root: Path, module: str) -> bool:
    imports = modules_under(root, module).values()
    return any(f"{name}.".startswith("phreatic.agents.") for names in imports for name in names)


def modules_under(root: Path, module: str) -> dict[Path, list[str]]:
    """A module's file, those in the same folder that it imports, and what each of them imports."""
    found: dict[Path, list[str]] = {}
    waiting = [module]
    while waiting:
        parts = waiting.pop().split(".")
        # Other packages in a library, and Phreatic itself, are no part of the rule.
        if parts[0] == "phreatic" or (parts[0] != module.split(".")[0] and is_in_a_library(root)):
            continue
        for stem in (root.joinpath(*parts[: count + 1]) for count in range(len(parts))):
            for file in (Path(f"{stem}.py"), stem / "__init__.py"):
                if file.is_file() and file not in found:
                    found[file] = list(_imports(file, file.relative_to(root).parts[:-1]))
                    waiting += found[file]
    return found


def _imports(file: Path, package: tuple[str, ...]) -> Iterator[str]:
    with suppress(InputError):
        for node in ast.walk(_parsed(file)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                home = package[: len(package) - node.level + 1] if node.level else ()
                home += (node.module,) if node.module else ()
                yield from (".".join([*home, alias.name]) for alias in node.names)


def announce(file: Path) -> None:
    """Once, and again whenever the file has been edited."""
    _announce(file, file.stat().st_mtime_ns)


@lru_cache(maxsize=256)
def _announce(file: Path, changed: int) -> None:
    announcements.warning("Running the Python code in %s, which the scenario names.", file)
