"""Where compiled code is kept, so that it is never stale and never needs a writable install.

numba watches only the file that a cached function is in. Here each module's code is kept in a
folder named after that module's source and all the source it imports.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from platformdirs import user_cache_path

from .numba_internals import cache_in

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# Called before anything is compiled, so that a program can explain the wait.
on_compile: list[Callable[[], None]] = []


@cache
def cache_root() -> Path:
    """The first folder that can be written: the user's choice, the user's cache, or a new one."""
    chosen = os.environ.get("PHREATIC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for folder in (Path(chosen) / "phreatic" if chosen else None, user_cache_path("phreatic")):
        if folder is not None and _is_writable(folder):
            return folder
    # Code in a shared temporary folder could be swapped by another user, so it is not reused.
    return Path(tempfile.mkdtemp(prefix="phreatic-"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A source file's digest, and the files it imports relatively."""
    source = file.read_text(encoding="utf-8")
    imported = []
    for dots, module, names in _RELATIVE_IMPORT.findall(source):
        base = file.parents[len(dots) - 1].joinpath(*module.split("."))
        imported += [base.with_suffix(".py"), base / "__init__.py"]
        imported += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    digest = hashlib.sha256(source.encode()).digest()
    return digest, [path for path in imported if path.is_file()]


def pin_sources(function: Callable[..., Any]) -> None:
    """Read a function's sources as it is imported.

    Were they read only when it is first compiled, a program that outlives an edit or an upgrade
    would store the old code under the name of the new.
    """
    source_digest(Path(function.__code__.co_filename))


@cache
def source_digest(*files: Path) -> str:
    """A digest of these files and of all they import relatively, however indirectly."""
    seen: set[Path] = set()
    waiting = list(files)
    while waiting:
        file = waiting.pop()
        if file not in seen:
            seen.add(file)
            waiting += _read(file)[1]
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for part in sorted(_read(file)[0] for file in seen):
        digest.update(part)
    return digest.hexdigest()[:16]


@contextmanager
def cached_beside(*files: Path) -> Iterator[Path]:
    """Make functions whose caching is switched on in this block depend on these files."""
    with cache_in(folder := cache_root() / source_digest(*files)):
        yield folder


@cache
def _install() -> str:
    """numba compiles anew for another copy of the same source, and that wait needs its notice."""
    return hashlib.sha256(f"{__file__} {Path(__file__).stat().st_mtime}".encode()).hexdigest()[:8]


@contextmanager
def first_use(folder: Path, name: str) -> Iterator[None]:
    """Guard the compiling or loading of one function against workers that start together."""
    folder.mkdir(parents=True, exist_ok=True)
    done = folder / f"{name}.{_install()}.done"
    with FileLock(folder / f"{name}.lock"):
        if not done.exists():
            for announce in on_compile:
                announce()
        yield
        done.touch()
