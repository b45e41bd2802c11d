"""How kernels are compiled."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, types
from numba.extending import overload
from numpy.typing import NDArray

from .caching import cached_beside, first_use, pin_sources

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

# The options of an overload that picks its code by the type of an argument.
INLINED: Any = {"forceinline": True, "_nrt": False}


class _SeparateArrays(compiler.Compiler):
    """Tells LLVM that a kernel's arrays do not overlap, without which it will not vectorise."""

    def define_pipelines(self) -> Any:
        cast(Any, self.state).flags.noalias = True
        return super().define_pipelines()


def kernel(function: Function) -> Function:
    """Compile a function of arrays, numbers and named tuples of them.

    A kernel cannot allocate, and an array that it writes must reach it by one argument only.
    Sums may be reordered, so that loops vectorise; NaN still spreads, so that budgets catch it.
    """
    pin_sources(function)
    return cast(Any, numba.njit)(
        function,
        error_model="numpy",
        fastmath={"reassoc", "contract", "nsz"},
        pipeline_class=_SeparateArrays,
        no_cfunc_wrapper=True,
        _nrt=False,
    )


def formula(function: Function) -> Function:
    """Compile a small function into each kernel that calls it, so the loop around it vectorises."""
    pin_sources(function)
    return cast(Any, numba.njit)(function, error_model="numpy", inline="always", _nrt=False)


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
            dispatcher = cast(Any, numba.njit)(function, cache=True, error_model="numpy")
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
    if isinstance(parameter, types.Array):
        return lambda parameter, cell: parameter[cell]
    return lambda parameter, cell: parameter


@formula
def cells(first: int, last: int) -> range:
    """Cell numbers, unsigned so that indexing needs no test for negatives."""
    return range(np.uint64(first), np.uint64(last))
