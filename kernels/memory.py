"""Allocate what the kernels work in, since they allocate nothing themselves."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from polarsim.kernels.paths import METRICS, ORIGINS
from polarsim.kernels.tables import LANES, Int32s, Paths, Tree, Worker

_CACHE_LINE = 64  # bytes, and also one row
_PAGE = 4096
_BUDGET = 2**32  # bytes for all threads; it binds only at the largest N·L


def vector_rows(threads: int, rows: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros of shape (threads, rows · 16), with each row on a cache line of its own."""
    raw = np.zeros((threads * rows + 1) * LANES, dtype)
    skip = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[skip : skip + threads * rows * LANES].reshape(threads, rows * LANES)


def _private_rows(threads: int, rows: int, dtype: DTypeLike) -> NDArray[Any]:
    """Leave a page between threads, or each one's prefetcher takes lines that the next writes."""
    gap = _PAGE // _CACHE_LINE if threads > 1 else 0  # it would hide overruns from a bounds check
    return vector_rows(threads, rows + gap, dtype)


def threads_that_fit(tree: Tree, list_size: int) -> int:
    """Return how many threads can have paths within the memory budget."""
    return max(1, _BUDGET // (4 * (list_size + 3 * LANES) << tree.depth))


def allocate_paths(tree: Tree, list_size: int, threads: int, cancel: Int32s) -> Paths:
    """Return memory for any list up to `list_size`. Each array but `cancel` has a row a thread."""
    length, columns = 1 << tree.depth, -(-list_size // LANES)
    registers = ORIGINS + tree.depth + 1 + tree.code.feeds.shape[1]
    return Paths(
        llrs=_private_rows(threads, (columns + 2) * length, np.float32),
        words=_private_rows(threads, 3 * columns * -(-length // 32), np.int32),
        registers=_private_rows(threads, 2 * columns * registers, np.int32),
        metrics=_private_rows(threads, METRICS + 2 * columns, np.float32),
        scratch=_private_rows(threads, 4 * columns + 2, np.int32),
        cancel=cancel,
    )


def allocate_workers(tree: Tree, chunk: int, stages: int, threads: int) -> Worker:
    """Return what goes with the paths in a simulation. Each array has a row a thread."""
    queue_rows, word_rows = -(-chunk // LANES), -(-(1 << tree.depth) // 32)
    return Worker(
        queue=_private_rows(threads, queue_rows, np.int32),
        limits=_private_rows(threads, queue_rows, np.float32),
        horizons=_private_rows(threads, queue_rows, np.float32),
        sent=_private_rows(threads, word_rows, np.int32),
        decided=_private_rows(threads, word_rows, np.int32),
        ledger=np.zeros((threads, stages + LANES, 3), np.int64),  # padded against false sharing
    )
