"""Finding a user's rule by reading its source, so that nothing else is ever run in its name."""

import ast
import logging
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ...inputs.errors import InputError, suggest
from ...inputs.scenario.sections.sowing import SowingSettings

announcements = logging.getLogger("phreatic.rules")


class Source(NamedTuple):
    """`root` is the folder from which the module's dotted name starts."""

    root: Path
    file: Path
    is_beside: bool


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
