"""Reading each file once in a process, for studies that make many runs on one site."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from .errors import InputError

T = TypeVar("T")
Array = TypeVar("Array", bound=np.ndarray)

_SIDECARS = (".prj", ".dbf", ".shx", ".cpg", ".hdr", ".tfw")
_MOST_KEPT = 32
_kept: OrderedDict[Hashable, Any] = OrderedDict()
_lock = RLock()


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def files_of(*paths: Path | None) -> list[Path]:
    """The files themselves, and those beside them that change how they are read."""
    files: list[Path] = []
    for path in filter(None, paths):
        if path.is_dir():
            files += sorted(file for file in path.iterdir() if file.is_file())
        elif path.is_file():
            beside = [path.with_suffix(s) for end in _SIDECARS for s in (end, end.upper())]
            beside.append(path.with_name(f"{path.name}.aux.xml"))
            _check_readable(path)
            files += [path, *(file for file in beside if file.is_file())]
        else:
            near = [file.name for file in path.parent.glob("*") if file.stem == path.stem]
            hint = f"Did you mean '{near[0]}'?" if near else "Check its name and folder."
            raise InputError(f"{path} does not exist. {hint}")
    return list(dict.fromkeys(files))


def _check_readable(path: Path) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Close any program that has it open."
        ) from None


def cached(key: Hashable, paths: Iterable[Path | None], read: Callable[[], T]) -> T:
    """What `read` gave last time for this key, unless one of the files has changed since."""
    stats = [(file, file.stat()) for file in files_of(*paths)]
    key = (key, *((file, stat.st_size, stat.st_mtime_ns) for file, stat in stats))
    with _lock:
        if key not in _kept:
            _kept[key] = read()
        _kept.move_to_end(key)
        if len(_kept) > _MOST_KEPT:
            _kept.popitem(last=False)
        return _kept[key]
