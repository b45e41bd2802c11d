"""What hydrology/numba_internals.py relies on that numba does not promise, one thing a test."""

import re
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError
from phreatic.hydrology import numba_internals
from phreatic.hydrology.compiler import cells, kernel, plus
from phreatic.hydrology.stages import Program, StageError, whole_grid


@kernel
def add(first, last, one, other):
    for cell in cells(first, last):
        one[cell] += other[cell]


@pytest.fixture(scope="module")
def code():
    add(0, 4, np.ones(4), np.ones(4))
    return next(iter(add._for_python.inspect_llvm().values()))


def run(function, *arguments):
    Program([whole_grid(function, *arguments)], 1, np.zeros(0)).run(0, 1)


def test_the_compilers_flag_noalias_marks_the_arrays(code):
    assert re.search(r"define .*noalias[^,]* %arg\.one\.4", code)


def test_a_functions_attributes_take_any_text(code):
    features = add._for_python.targetctx.codegen().magic_tuple()[2]
    assert ('"prefer-vector-width"="512"' in code) == ("+avx512vbmi2" in features)


def test_the_option_nrt_forbids_allocating():
    with pytest.raises(NumbaError, match="ones"):
        numba.njit(lambda: np.ones(3).sum(), **numba_internals.NO_RUNTIME)()


@kernel
def add_and_take(large, small):
    return plus(plus(large, small), -large)


def test_an_instruction_with_flags_of_its_own_is_not_reordered():
    assert add_and_take(1e20, 1.0) == 0.0


@kernel
def double(day, first, last, one, other):
    add(first, last, one, other)


def test_an_object_with_a_numba_type_can_be_called_without_wrappers():
    one = np.ones(1)
    run(double, one, np.ones(1))
    assert one == 2


class Parts(NamedTuple):
    table: np.ndarray
    number: float
    nothing: None


@kernel
def read_all(day, first, last, parts, count, flag, record, out):
    out[0], out[1], out[2] = parts.table[1, 2], parts.table.strides[0], parts.number
    out[3], out[4], out[5] = count, flag, record.second


def test_populate_array_and_the_data_models_rebuild_every_kind_of_argument():
    parts, out = Parts(np.arange(6, dtype="i4").reshape(2, 3), 0.25, None), np.zeros(6)
    record = np.array([(1.0, 8.0)], [("first", "f8"), ("second", "f8")])[0]
    run(read_all, parts, -3, True, record, out)
    assert out.tolist() == [5, 12, 0.25, -3, 1, 8]


@kernel
def refuse(day, first, last):
    raise KeyError("refused")


def test_the_calling_convention_carries_an_exception_from_an_address():
    with pytest.raises(StageError) as caught:
        run(refuse)
    assert repr(caught.value.__cause__) == "KeyError('refused')"


def one():
    return 1


def test_the_cache_folder_is_read_as_caching_is_switched_on(tmp_path):
    with numba_internals.cache_in(tmp_path):
        compiled = numba.njit(one, cache=True)
    assert compiled() == 1
    assert list(tmp_path.rglob("*.nbc"))


def test_no_other_file_reaches_into_numba():
    private = re.compile(r"numba\.(core|np|config)|llvmlite|intrinsic|_nrt|_numba_type_")
    root = Path(numba_internals.__file__).parents[1]
    folders = ("agents", "hydrology", "inputs", "landscape", "runs")
    files = [file for folder in folders for file in (root / folder).rglob("*.py")]
    reaching = [file.name for file in files if private.search(file.read_text(encoding="utf-8"))]
    assert reaching == ["numba_internals.py"]
