"""Allocate rows of vectors, since kernels allocate nothing themselves."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from polarsim.kernels.arrays import LANES

_CACHE_LINE = 64  # bytes, and also one row
_PAGE = 4096


def vector_rows(threads: int, rows: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros of shape (threads, rows · 16), with each row on a cache line of its own."""
    raw = np.zeros((threads * rows + 1) * LANES, dtype)
    skip = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[skip : skip + threads * rows * LANES].reshape(threads, rows * LANES)


def private_rows(threads: int, rows: int, dtype: DTypeLike) -> NDArray[Any]:
    """Leave a page between threads, or each one's prefetcher takes lines that the next writes."""
    gap = _PAGE // _CACHE_LINE if threads > 1 else 0  # it would hide overruns from a bounds check
    return vector_rows(threads, rows + gap, dtype)
