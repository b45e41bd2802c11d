"""Run a list of kernels for many days in one compiled call.

Each kernel is compiled and cached alone, and called through its address. So any choice of
processes runs without further compiling, and a process that is off costs nothing.
"""

import hashlib
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from .caching import cached_beside, first_use
from .compiling import Floats, builder

# Stages that follow one another take turns on this many cells, which stay in the CPU's cache.
TILE_CELLS = 2048

_WORD = ir.IntType(64)
_ENTRY = types.void(types.int64, types.int64, types.int64, types.CPointer(types.int64))


class Stage(NamedTuple):
    """A kernel `(day, first, last, *arguments)`, with its arguments."""

    kernel: Callable[..., None]
    arguments: tuple[Any, ...]
    is_local: bool


def each_cell(kernel: Callable[..., None], *arguments: Any) -> Stage:
    """A stage in which no cell reads another, so that it may be run on any range of cells."""
    return Stage(kernel, arguments, True)


def whole_grid(kernel: Callable[..., None], *arguments: Any) -> Stage:
    """A stage that is run once on all cells."""
    return Stage(kernel, arguments, False)


class Program:
    """The stages of a day. It works on their arrays in place, so never rebind one."""

    def __init__(self, stages: Sequence[Stage], cell_count: int, ledger: Floats) -> None:
        self._stages = list(stages)  # keeps alive the arrays that the words point to
        self._ledger = ledger
        self._words: list[NDArray[np.int64]] = []
        groups: list[list[tuple[int, int]]] = []
        tiles: list[int] = []
        for index, stage in enumerate(stages):
            words: list[int] = []
            shape = _pack(stage.arguments, words)
            self._words.append(np.array(words, dtype=np.int64))
            if not (stage.is_local and index and stages[index - 1].is_local):
                groups.append([])
                tiles.append(TILE_CELLS if stage.is_local else cell_count)
            groups[-1].append((_entry_address(stage, shape), self._words[-1].ctypes.data))
        self._calls = np.array(
            [
                (address, first, min(first + tile, cell_count), pointer)
                for group, tile in zip(groups, tiles, strict=True)
                for first in range(0, cell_count, tile)
                for address, pointer in group
            ],
            dtype=np.int64,
        )

    def run(self, first_day: int, days: int) -> Floats:
        """Run these days, and return the ledger as it stood at the end of each."""
        rows = np.empty((days, self._ledger.size))
        _drive(self._calls, first_day, self._ledger, rows)
        return rows


@builder
def _drive(calls: NDArray[np.int64], first_day: int, ledger: Floats, rows: Floats) -> None:
    for row in range(rows.shape[0]):
        for line in range(ledger.size):
            ledger[line] = 0.0
        for call in range(calls.shape[0]):
            _call(calls[call, 0], first_day + row, calls[call, 1], calls[call, 2], calls[call, 3])
        for line in range(ledger.size):
            rows[row, line] = ledger[line]


def _define_call(_: Any, address: Any, day: Any, first: Any, last: Any, words: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.VoidType(), [_WORD] * 4)
        code.call(code.inttoptr(arguments[0], function.as_pointer()), arguments[1:])
        return context.get_dummy_value()

    return types.void(*[types.int64] * 5), generate


_call: Any = intrinsic(_define_call)


def _pack(value: Any, words: list[int]) -> Any:
    """Append a value to a list of machine words. Returns a key that fixes its compiled type."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a stage's arrays must be contiguous")
        words += [value.ctypes.data, *value.shape]
        return value.dtype, value.ndim
    if isinstance(value, np.void):
        words.append(np.asarray(value).ctypes.data)
        return value.dtype
    if isinstance(value, tuple):
        return type(value), *(_pack(item, words) for item in value)
    if isinstance(value, float):
        words.append(int(np.float64(value).view(np.int64)))
        return float
    if value is None:
        return None
    words.append(int(value))
    return bool if isinstance(value, bool | np.bool_) else int


def _compiled_type(shape: Any) -> Any:
    if isinstance(shape, np.dtype):
        return numba.from_dtype(shape)
    if not isinstance(shape, tuple):
        return {float: types.float64, int: types.int64, bool: types.boolean}.get(shape, types.none)
    if isinstance(shape[0], np.dtype):
        return types.Array(numba.from_dtype(shape[0]), shape[1], "C")
    return types.BaseTuple.from_types([_compiled_type(item) for item in shape[1:]], shape[0])


def _load(context: Any, code: Any, kind: Any, next_word: Callable[[], Any]) -> Any:
    """Emit the code that rebuilds a value from the words that `_pack` made of it."""
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, code)
        data = code.inttoptr(next_word(), array.data.type)
        shape = [next_word() for _ in range(kind.ndim)]
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for extent in shape[:0:-1]:
            strides.insert(0, code.mul(strides[0], extent))
        populate_array(array, data, shape, strides, strides[-1], None)
        return array._getvalue()
    if isinstance(kind, types.Record):
        return code.inttoptr(next_word(), context.get_value_type(kind))
    if isinstance(kind, types.BaseTuple):
        items = [_load(context, code, item, next_word) for item in cast(Any, kind)]
        return context.make_tuple(code, kind, items)
    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.boolean:
        return code.trunc(next_word(), ir.IntType(1))
    return code.bitcast(next_word(), context.get_value_type(kind))


def _unpacker(kind: Any) -> Any:
    def define(_: Any, words: Any) -> Any:
        def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
            positions = iter(range(1 << 30))
            return _load(
                context,
                code,
                kind,
                lambda: code.load(code.gep(arguments[0], [_WORD(next(positions))])),
            )

        return kind(words), generate

    return intrinsic(define)


# Each entry gets its own values of these two names. A closure would defeat numba's cache.
_kernel: Any = None
_unpack: Any = None


def _entry(day: int, first: int, last: int, words: Any) -> None:
    _kernel(day, first, last, *_unpack(words))


_entries: dict[Any, Any] = {}


def _entry_address(stage: Stage, shape: Any) -> int:
    key = (stage.kernel, shape)
    if key not in _entries:
        function = cast(Any, stage.kernel).py_func
        names = {"__name__": __name__, "_kernel": stage.kernel}
        entry = FunctionType(_entry.__code__, names | {"_unpack": _unpacker(_compiled_type(shape))})
        digest = hashlib.sha256(f"{function.__module__} {_spell(shape)}".encode()).hexdigest()
        entry.__name__ = entry.__qualname__ = f"{function.__name__}_{digest[:10]}"
        with (
            cached_beside(Path(inspect.getfile(function)), Path(__file__)) as folder,
            first_use(folder, entry.__name__),
        ):
            options = {"cache": True, "error_model": "numpy", "_nrt": False}
            _entries[key] = cast(Any, numba.cfunc)(_ENTRY, **options)(entry)
    return _entries[key].address


def _spell(shape: Any) -> str:
    """A type key as text, with the field names that a named tuple's class name leaves out."""
    if isinstance(shape, tuple):
        return f"({' '.join(map(_spell, shape))})"
    return f"{shape!r}{getattr(shape, '_fields', '')}"
