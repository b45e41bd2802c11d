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
    period = _LINE_BYTES * (1 if size < 4096 else _PAGE_LINES if size < 1 << 20 else 1024)
    raw = np.empty(size + period, np.uint8)
    start = (next(_made) * 37 * _LINE_BYTES - raw.ctypes.data) % period
    array = raw[start : start + size].view(dtype)
    array[:] = values
    return array
