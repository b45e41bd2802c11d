"""How kernels are compiled."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from .code_cache import cached_beside, first_use, pin_sources
from .numba_internals import INLINED, NO_RUNTIME, Kernel, as_written, hint_vectors

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
# A parameter that is one number for all cells, or one for each. Read it with `at`.
PerCell = float | Floats

# A row of a structured array, read as `row["name"]`.
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])

# Guards a division whose numerator is zero whenever its denominator is.
TINY = 1e-300


def kernel(function: Function) -> Function:
    """Compile a function of arrays, numbers and named tuples of them.

    A kernel cannot allocate, and an array that it writes must reach it by one argument only.
    Sums may be reordered, so that loops vectorise; NaN still spreads, so that budgets catch it.
    """
    pin_sources(function)
    return cast(Function, Kernel(function))


def formula(function: Function) -> Function:
    """Compile a small function into each kernel that calls it, so the loop around it vectorises."""
    pin_sources(function)
    return cast(Any, numba.njit)(function, error_model="numpy", inline="always", **NO_RUNTIME)


def builder(function: Function) -> Function:
    """Compile a set-up function that Python calls, and keep its code on disk. It may allocate."""
    pin_sources(function)
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is not None:
            return compiled(*arguments)
        with cached_beside(Path(inspect.getfile(function))) as folder:
            dispatcher = cast(Any, numba.njit)(
                function, cache=True, error_model="numpy", nogil=True
            )
        with first_use(folder, function.__name__):
            dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
        compiled = dispatcher
        return compiled(*arguments)

    return cast(Function, call)


def at(parameter: PerCell, cell: int) -> float:
    """A parameter's value in one cell."""
    return parameter[cell] if isinstance(parameter, np.ndarray) else parameter


@overload(at, jit_options=INLINED, strict=False)
def _at(parameter: Any, cell: Any) -> Any:
    if isinstance(parameter, numba.types.Array):
        return lambda parameter, cell: parameter[cell]
    return lambda parameter, cell: parameter


plus, _over = as_written("fadd"), as_written("fdiv")


@formula
def inverse(number: float) -> float:
    """To multiply by. Where the number is the same in all cells, a loop is spared its division."""
    return _over(1.0, number)


@formula
def cells(first: int, last: int) -> range:
    """Cell numbers, unsigned so that indexing needs no test for negatives."""
    hint_vectors()
    return range(np.uint64(first), np.uint64(last))


@kernel
def is_all_zero(values: Floats, first: int, last: int) -> bool:
    """It stops soon after the first value that is not."""
    for start in range(first, last, 256):
        found = 0
        for cell in cells(start, min(start + 256, last)):
            found += values[cell] != 0.0
        if found:
            return False
    return True
