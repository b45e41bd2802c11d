"""Every use of numba that its manual does not promise, and all code that we write in LLVM's IR.

tests/hydrology/test_numba_internals.py checks each of them. Run it before raising numba's bound.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, update_wrapper
from itertools import count
from pathlib import Path
from typing import Any, cast

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import compiler
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

# Without numba's runtime no references are counted, and nothing can be allocated.
NO_RUNTIME: Any = {"_nrt": False}
# The options of an overload that picks its code by the type of an argument.
INLINED: Any = {"forceinline": True, **NO_RUNTIME}

_WORD = ir.IntType(64)
_ENTRY_ARGUMENTS = (types.int64, types.int64, types.int64, types.CPointer(types.int64))


class _SeparateArrays(compiler.Compiler):
    """Tells LLVM that a kernel's arrays do not overlap, without which it will not vectorise."""

    def define_pipelines(self) -> Any:
        cast(Any, self.state).flags.noalias = True
        return super().define_pipelines()


class Kernel:
    """Nearly half of compiling is the code that unpacks Python's arguments, so it waits for use."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._for_kernels = self._dispatcher(no_cpython_wrapper=True)
        self._numba_type_ = numba.typeof(self._for_kernels)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._for_python(*arguments, **named)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def _for_python(self) -> Any:
        return self._dispatcher()

    def _dispatcher(self, **options: bool) -> Any:
        return cast(Any, numba.njit)(
            self.py_func,
            error_model="numpy",
            fastmath={"reassoc", "contract", "nsz"},
            pipeline_class=_SeparateArrays,
            no_cfunc_wrapper=True,
            **NO_RUNTIME,
            **options,
        )


@contextmanager
def cache_in(folder: Path) -> Iterator[None]:
    """Keep the code of functions whose caching is switched on in this block in a folder."""
    config = cast(Any, numba).config
    users_own, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = users_own


def as_written(operation: str) -> Callable[[float, float], float]:
    """An arithmetic operation that LLVM may not reorder with those around it."""

    def define(_: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
            # numba adds a kernel's flags only to instructions that have none.
            return getattr(code, operation)(*arguments, flags=("nsz",))

        return types.float64(types.float64, types.float64), generate

    return cast(Any, intrinsic(define))


def _define_vector_hints(_: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        features = context.codegen().magic_tuple()[2]
        # llvmlite's own `add` takes only the attributes that it knows.
        if "+avx2" in features and binding.llvm_version_info >= (18,):
            # x86's gather instruction reads a table at half the speed of one load after another.
            set.add(code.function.attributes, f'"target-features"="{features},+prefer-no-gather"')
        if "+avx512vbmi2" in features:
            # From Ice Lake and Zen 4 on, the widest vectors no longer slow the clock.
            set.add(code.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.void(), generate


# Tells LLVM how best to vectorise the function that calls it.
hint_vectors: Any = intrinsic(_define_vector_hints)


def _define_inline_calls(_: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        for block in code.function.blocks:
            for instruction in block.instructions:
                if isinstance(instruction, ir.CallInstr):
                    instruction.attributes.add("alwaysinline")
        return context.get_dummy_value()

    return types.void(), generate


inline_calls_above: Any = intrinsic(_define_inline_calls)


def compile_entry(function: Callable[..., None]) -> tuple[int, Any]:
    """The address of a cached function `(day, first, last, words)`, and what keeps it alive.

    It is numba's own function, since the C wrapper around it would swallow an exception.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **NO_RUNTIME}
    dispatcher = cast(Any, numba.njit)(function, cache=True, error_model="numpy", **options)
    dispatcher.compile(types.void(*_ENTRY_ARGUMENTS))
    compiled = dispatcher.overloads[_ENTRY_ARGUMENTS]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name), dispatcher


def _define_call(_: Any, address: Any, day: Any, first: Any, last: Any, words: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        convention, kinds = context.call_conv, signature.args[1:]
        function = convention.get_function_type(types.void, kinds)
        entry = code.inttoptr(arguments[0], function.as_pointer())
        status, _ = convention.call_function(code, entry, types.void, kinds, arguments[1:])
        with code.if_then(status.is_error, likely=False):
            convention.return_status_propagate(code, status)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 5), generate


# Calls an entry by its address, and raises what it raises.
call: Any = intrinsic(_define_call)


def compiled_type(layout: Any) -> Any:
    """numba's type for a value with a layout that `entries.pack` returned."""
    if isinstance(layout, type | None):
        scalars: Any = {float: types.float64, int: types.int64, bool: types.boolean}
        return scalars.get(layout, types.none)
    if not isinstance(layout, tuple):
        return numba.from_dtype(layout)
    if not isinstance(layout[0], type):
        return types.Array(numba.from_dtype(layout[0]), layout[1], "C")
    return types.BaseTuple.from_types([compiled_type(item) for item in layout[1:]], layout[0])


def unpacker(layout: Any) -> Any:
    """A compiled function that rebuilds a value from the words that `entries.pack` made of it."""
    kind = compiled_type(layout)

    def define(_: Any, words: Any) -> Any:
        def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
            loads = (code.load(code.gep(arguments[0], [_WORD(place)])) for place in count())
            return _load(context, code, kind, loads)

        return kind(words), generate

    return intrinsic(define)


def _load(context: Any, code: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, code)
        data = code.inttoptr(next(words), array.data.type)
        shape = [next(words) for _ in range(kind.ndim)]
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for extent in shape[:0:-1]:
            strides.insert(0, code.mul(strides[0], extent))
        populate_array(array, data, shape, strides, strides[-1], None)
        return array._getvalue()
    if isinstance(kind, types.Record):
        return code.inttoptr(next(words), context.get_value_type(kind))
    if isinstance(kind, types.BaseTuple):
        items = [_load(context, code, item, words) for item in cast(Any, kind)]
        return context.make_tuple(code, kind, items)
    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.boolean:
        return code.trunc(next(words), ir.IntType(1))
    return code.bitcast(next(words), context.get_value_type(kind))
