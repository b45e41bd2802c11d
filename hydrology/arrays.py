"""Arrays laid out for kernels that stream through many of them at once."""

from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LINE_BYTES, _PAGE_LINES = 64, 64
_made = count()


def per_cell(cells: int, values: ArrayLike = 0, dtype: Any = float) -> NDArray[Any]:
    """An array that starts on a cache line, and on a different one from its predecessors.

    Large arrays otherwise all start at the same place in a page, and evict one another from the
    cache. It is written to at once, as masked vector stores crawl on memory that never was.
    """
    size = cells * np.dtype(dtype).itemsize
    array = _bytes_at(size, next(_made) * 37 * _LINE_BYTES).view(dtype)
    array[:] = values
    return array


def placed_like(data: bytes, address: int) -> NDArray[np.uint8]:
    """A copy of the bytes that were at an address, which meets the cache as they did."""
    memory = _bytes_at(len(data), address).data
    memory[:] = data
    # The padding stays out of sight, or each copy of a copy would add its own.
    return np.frombuffer(memory, np.uint8)


def _bytes_at(size: int, place: int) -> NDArray[np.uint8]:
    period = _LINE_BYTES * (1 if size < 4096 else _PAGE_LINES if size < 1 << 20 else 1024)
    raw = np.empty(size + period, np.uint8)
    start = (place - raw.ctypes.data) % period
    return raw[start : start + size]
