"""Kernels as functions of one signature, so that compiled code can call any by its address."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numpy as np

from .code_cache import cached_beside, first_use
from .numba_internals import compile_entry, inline_calls_above, unpacker


def pack(value: Any, words: list[int], locate: Callable[[np.ndarray], int]) -> Any:
    """Append a value to a list of machine words. Returns its layout, which fixes its type.

    `locate` gives the address at which a kernel is to find an array or a record.
    """
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a stage's arrays must be contiguous")
        words += [locate(value), *value.shape]
        return value.dtype, value.ndim
    if isinstance(value, np.void):
        words.append(locate(np.asarray(value)))
        return value.dtype
    if isinstance(value, tuple):
        return type(value), *[pack(item, words, locate) for item in value]
    if isinstance(value, float):
        words.append(int(np.float64(value).view(np.int64)))
        return float
    if value is None:
        return None
    words.append(int(value))
    return bool if isinstance(value, bool | np.bool_) else int


# Each entry gets its own values of these two names. A closure would defeat numba's cache.
_kernel: Any = None
_unpack: Any = None


def _entry(day: int, first: int, last: int, words: Any) -> None:
    _kernel(day, first, last, *_unpack(words))
    # Inlined, a kernel loads only the few arguments that it uses, of the hundreds it is given.
    inline_calls_above()


_entries: dict[Any, tuple[int, Any]] = {}


def entry_address(kernel: Callable[..., None], layout: Any) -> int:
    """Of a function `(day, first, last, words)` that calls the kernel on what `pack` made."""
    key = (kernel, layout)
    if key not in _entries:
        function = cast(Any, kernel).py_func
        names = globals() | {"_kernel": kernel}
        entry = FunctionType(_entry.__code__, names | {"_unpack": unpacker(layout)})
        digest = hashlib.sha256(f"{function.__module__} {_spell(layout)}".encode()).hexdigest()
        entry.__name__ = entry.__qualname__ = f"{function.__name__}_{digest[:10]}"
        with (
            cached_beside(Path(inspect.getfile(function)), Path(__file__)) as folder,
            first_use(folder, entry.__name__),
        ):
            _entries[key] = compile_entry(entry)
    return _entries[key][0]


def _spell(layout: Any) -> str:
    """A layout as text, with the field names that a named tuple's class name leaves out."""
    if isinstance(layout, tuple):
        return f"({' '.join(map(_spell, layout))})"
    return f"{layout!r}{getattr(layout, '_fields', '')}"
