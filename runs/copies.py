"""Copies and pickles of a model, in which arrays that shared memory still do.

Stages and processes hold views of one another's arrays, which `pickle` alone would part. Nothing
here lists what a model holds, so a new process, or a user's own rule, is copied with the rest.
"""

import io
import pickle
import sys
from collections.abc import Iterable
from types import FunctionType
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from ..hydrology.arrays import placed_like
from ..inputs.user_code import OWN_MODULES, importing_from

Whole = TypeVar("Whole")


def copy_of(whole: Whole, shared: Iterable[Any]) -> Whole:
    """A copy of all but the objects that are `shared`, and the views of those that are arrays."""
    file = io.BytesIO()
    copier = _Copier(file, whole, shared)
    copier.dump(whole)
    file.seek(0)
    return _Uncopier(file, copier.shared).load()


def reduced(whole: Any, folders: list[str]) -> tuple[Any, ...]:
    """What `__reduce_ex__` returns. Users' rules may import modules from the `folders`."""
    # No other process could import a rule that was read from a scenario's folder.
    for name, module in list(sys.modules.items()):
        if name.startswith(OWN_MODULES):
            cloudpickle.register_pickle_by_value(module)
    file = io.BytesIO()
    _Pickler(file, whole).dump(whole)
    return _load, (file.getvalue(), folders)


def _load(data: bytes, folders: list[str]) -> Any:
    with importing_from(*folders):
        return pickle.loads(data)


def _owner(array: Any) -> np.ndarray:
    while isinstance(array.base, np.ndarray | np.void):
        array = array.base
    return np.asarray(array)


class _Memory:
    """The bytes of an array that others may be views of."""

    def __init__(self, owner: np.ndarray) -> None:
        self.owner, self.address = owner, owner.ctypes.data

    def __reduce__(self) -> tuple[Any, ...]:
        return placed_like, (self.owner.ravel("K").view(np.uint8).tobytes(), self.address)


def _view(memory: np.ndarray, is_record: bool, is_writable: bool, *layout: Any) -> Any:
    shape, dtype, offset, strides = layout
    view = np.ndarray(shape, dtype, memory, offset, strides)
    view.flags.writeable = is_writable
    return view[()] if is_record else view


class _Pickler(cloudpickle.Pickler):
    """cloudpickle is for the closures that processes and users' collectors hold."""

    def __init__(self, file: io.BytesIO, whole: Any) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._whole = whole
        self._memories: dict[int, _Memory] = {}

    def reducer_override(self, obj: Any) -> Any:
        if obj is self._whole:
            return object.__reduce_ex__(obj, pickle.HIGHEST_PROTOCOL)
        if type(obj) in (np.ndarray, np.void):
            return self._reduce_array(obj)
        is_code = isinstance(obj, type | FunctionType)
        if is_code and obj.__module__ == "__main__" and "<" not in obj.__qualname__:
            # By name, since loading its code would replace that of the running script.
            return NotImplemented
        return super().reducer_override(obj)

    def _reduce_array(self, value: np.ndarray | np.void) -> Any:
        array = np.asarray(value)
        owner = _owner(array)
        if owner.dtype.hasobject or not (array.size and owner.flags.forc):
            return NotImplemented
        if id(owner) not in self._memories:
            self._memories[id(owner)] = _Memory(owner)
        memory = self._memories[id(owner)]
        layout = (array.shape, array.dtype, array.ctypes.data - memory.address, array.strides)
        return _view, (memory, isinstance(value, np.void), array.flags.writeable, *layout)


class _Copier(_Pickler):
    """Within one process, code and what never changes are passed by reference."""

    def __init__(self, file: io.BytesIO, whole: Any, shared: Iterable[Any]) -> None:
        super().__init__(file, whole)
        owners = (_owner(one) if isinstance(one, np.ndarray) else one for one in shared)
        self.shared = {id(one): one for one in owners}

    def persistent_id(self, obj: Any) -> int | None:
        kind = type(obj)
        if kind is np.ndarray:
            is_shared = id(_owner(obj)) in self.shared
        elif kind is FunctionType:
            is_shared = "<locals>" not in obj.__qualname__
        else:
            is_shared = id(obj) in self.shared or isinstance(obj, type)
        if not is_shared:
            return None
        self.shared[id(obj)] = obj
        return id(obj)


class _Uncopier(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, shared: dict[int, Any]) -> None:
        super().__init__(file)
        self._shared = shared

    def persistent_load(self, pid: Any) -> Any:
        return self._shared[pid]
