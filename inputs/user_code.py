"""A user's own class or function, named as module:Name.

Its source is read before it is run, so that nothing else is ever run in its name.
"""

import ast
import importlib
import logging
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from pydantic import BaseModel

from .errors import InputError, suggest
from .scenario.code_names import Code, GivenCode, NamesCode, is_in_a_library
from .scenario.writer import walk

OWN_MODULES = "_phreatic_rule_"  # how the names of those read from users' files begin

_may_run = ContextVar("may_run", default=True)
announcements = logging.getLogger("phreatic.rules")


class CodeError(InputError):
    """A user's own code failed. If a run had begun, `results` has it up to the day before."""

    results: Any = None


class Source(NamedTuple):
    """`root` is the folder from which the module's dotted name starts."""

    root: Path
    file: Path
    is_beside: bool


def own_code(settings: BaseModel) -> list[Code]:
    """All the Python that a scenario would run. None of it is read or run here."""
    tables = (table for _, table in walk(settings, defaults=False) if isinstance(table, NamesCode))
    return list(dict.fromkeys(code for table in tables if (code := table.code)))


@contextmanager
def code_not_run() -> Iterator[None]:
    """Within this, a user's code is only read, and `Loader.load` gives None."""
    token = _may_run.set(False)
    try:
        yield
    finally:
        _may_run.reset(token)


@contextmanager
def code_errors(
    code: Code,
    key: str,
    *,
    farmer: str = "",
    day: date | None = None,
    told: Callable[[Exception], str | None] = lambda _: None,
) -> Iterator[None]:
    """Report an error in a user's code by its file and line. `told` may have plainer words."""
    try:
        yield
    except CodeError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not _is_ours_or_a_library(frame.filename)]
        own = [f for f in frames if Path(f.filename).stem == code.module.split(".")[-1]] or own
        where = [f"for farmer '{farmer}'"] * bool(farmer) + [f"on {day}"] * bool(day)
        where += [f"in {own[-1].filename}, line {own[-1].lineno}"] if own else []
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        cause = (isinstance(error, Exception) and told(error)) or cause
        place = f" {', '.join(where)}" * bool(where)
        raise CodeError(f"{key}: {code.name} failed{place}: {cause}") from error


def _is_ours_or_a_library(file: str) -> bool:
    ours = Path(__file__).parents[1]
    folders = [ours / name for name in ("agents", "inputs", "landscape", "runs")]
    return any(map(Path(file).is_relative_to, folders)) or is_in_a_library(file)


class Loader:
    """For one model. It reads each file once, so that classes in it know one another."""

    def __init__(self, files: list[Path], notes: list[str]) -> None:
        """It adds to these the files that it runs, and a note on each that it only reads."""
        self._files, self._notes = files, notes
        self._loaded: dict[tuple[Code, type], Any] = {}
        self._modules: dict[Path, dict[str, Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Loader, (self._files, self._notes)

    def load(self, code: Code, base: type, key: str) -> Any:
        """The class derived from `base`, or the function if that is `FunctionType`."""
        if isinstance(code.name, GivenCode):
            if not _fits(code.name.code, base, code):
                raise InputError(f"{key}: {_misfit(code)}")
            return code.name.code if _may_run.get() else None
        if (code, base) not in self._loaded:
            self._loaded[code, base] = self._load(code, base, key)
        return self._loaded[code, base]

    def _load(self, code: Code, base: type, key: str) -> Any:
        try:
            source = self._source(code, base)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        if not _may_run.get():
            return None
        with code_errors(code, key):
            if not (source and source.is_beside):
                names = vars(importlib.import_module(code.module))
            elif (names := self._modules.get(source.file)) is None:
                names = self._modules[source.file] = _run_file(source, code.module)
        if not _fits(found := names.get(code.member), base, code):
            raise InputError(f"{key}: {_misfit(code)}")
        return found

    def _source(self, code: Code, base: type) -> Source | None:
        """None for what the running script or notebook has, or has imported."""
        if not beside_scenario(code) and code.module in sys.modules:
            if _fits(vars(sys.modules[code.module]).get(code.member), base, code):
                return None
            if code.module == "__main__":
                raise InputError(f"the running script or notebook has no '{code.member}'. Add it.")
        source = vetted_source(code)
        if source.is_beside and source.file not in self._files:
            self._files.append(source.file)
        if _may_run.get():
            announce(source.file)
        else:
            self._notes.append(
                f"{code.name} is Python code in {source.file}. It was not run now, but a run will "
                "run it: read it first if it is not yours."
            )
        return source


def _fits(found: object, base: type, code: Code) -> bool:
    """What is not derived from ours must be the user's own, and not just imported."""
    if isinstance(found, type) and issubclass(found, base):
        return True
    if base is FunctionType:
        has_form = isinstance(found, FunctionType)
    else:
        # A rule needs only a method `decide`, unless it is meant as another kind of thing.
        is_ours = any(up.__module__.startswith("phreatic.") for up in getattr(found, "__mro__", ()))
        has_form = isinstance(found, type) and callable(getattr(found, "decide", None))
        has_form = has_form and not is_ours and not hasattr(base, "step")
    if not has_form or isinstance(code.name, GivenCode) or found.__module__ == "__main__":
        return has_form
    file = Path(getattr(sys.modules.get(found.__module__), "__file__", None) or "")
    return file.is_relative_to(code.folder) and not is_in_a_library(file)


def _misfit(code: Code) -> InputError:
    return InputError(
        f"{code.name} is not {code.kind}, so it is not run. Write it as the manual's page on "
        "Python shows, in a file beside the scenario."
    )


def _run_file(source: Source, name: str) -> dict[str, Any]:
    """Read the file anew, so that an edit counts and two scenarios may each have a rules.py."""
    module = ModuleType(f"{OWN_MODULES}{name.replace('.', '_')}")
    module.__file__ = str(source.file)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with importing_from(str(source.root)):
        exec(compile(source.file.read_bytes(), source.file, "exec"), vars(module))
    return vars(module)


@contextmanager
def importing_from(*folders: str) -> Iterator[None]:
    """Let a user's code import the modules beside it."""
    sys.path.extend(folders)
    try:
        yield
    finally:
        for folder in folders:
            sys.path.remove(folder)


def beside_scenario(code: Code) -> Path | None:
    file = code.folder.joinpath(*code.module.split(".")).with_suffix(".py")
    return file if file.is_file() and not isinstance(code.name, GivenCode) else None


def vetted_source(code: Code) -> Source:
    """The file of some code, if it was written for Phreatic."""
    beside = beside_scenario(code)
    source = Source(code.folder, beside, True) if beside else _installed(code)
    tree = _parsed(source.file)
    defined: dict[str, ast.ClassDef | ast.FunctionDef] = {
        node.name: node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)
    }
    if is_function := "function" in code.kind:
        defined = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    if code.member not in defined and code.member not in _bound_names(tree):
        advice = suggest(code.member, defined) if defined else "Add it."
        if is_function:
            raise InputError(f"{code.module} has no function '{code.member}'. {advice}")
        raise InputError(f"{code.module} has no class '{code.member}'. {advice}")
    body = defined[code.member].body if code.member in defined else []
    decides = any(isinstance(node, ast.FunctionDef) and node.name == "decide" for node in body)
    is_users = source.is_beside and not is_in_a_library(source.file)
    has_form = decides or (is_function and bool(body))
    if not ((is_users and has_form) or _uses_agents(source.root, code.module)):
        raise _misfit(code)
    return source


def _installed(code: Code) -> Source:
    top, *rest = code.module.split(".")
    if rest == ["py"]:
        raise InputError(f'leave .py out of the name, as in "{top}:Class".')
    if top == "phreatic" or top in sys.stdlib_module_names or "__main__" in (top, *rest):
        raise _misfit(code)
    with suppress(ImportError, ValueError):
        # A dotted name would have its packages imported.
        if spec := find_spec(top):
            for place in map(Path, spec.submodule_search_locations or [spec.origin or ""]):
                stem = place.parent.joinpath(top, *rest)
                for file in filter(Path.is_file, (stem / "__init__.py", Path(f"{stem}.py"))):
                    return Source(place.parent, file, False)
    raise InputError(
        f"there is no file {code.folder.joinpath(top, *rest)}.py, and no installed module "
        f"'{code.module}'. Put the rule's file beside the scenario."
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
