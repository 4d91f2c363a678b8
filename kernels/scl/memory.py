"""Allocate what the list decoder works in."""

import numpy as np

from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.scl.paths import METRICS, STATE
from polarsim.kernels.scl.records import Paths, Tree, Worker
from polarsim.kernels.vectors.cpu import LANE_LEVEL
from polarsim.kernels.vectors.rows import private_rows

_BUDGET = 2**32  # bytes for all threads; it binds only at the largest N·L


def threads_that_fit(tree: Tree, list_size: int) -> int:
    """Return how many threads can have paths within the memory budget."""
    return max(1, _BUDGET // (4 * (list_size + 3 * LANES) << tree.depth))


def allocate_paths(tree: Tree, list_size: int, threads: int, cancel: Int32s) -> Paths:
    """Return memory for any list up to `list_size`. Each array but `cancel` has a row a thread."""
    length, columns = 1 << tree.depth, -(-list_size // LANES)
    registers = STATE + tree.code.feeds.shape[1] + (tree.depth + 1) // 2
    span = max(length, 2 * LANES)  # a strip fills whole rows
    in_lanes = span if list_size == 1 else min(span, 2 << LANE_LEVEL)  # lone paths have no strips
    lane_rows = (1 << LANE_LEVEL) + columns * in_lanes
    return Paths(
        llrs=private_rows(threads, (columns + 2) * span + lane_rows, np.float32),
        words=private_rows(threads, 3 * columns * -(-length // 32), np.int32),
        registers=private_rows(threads, 2 * columns * registers, np.int32),
        metrics=private_rows(threads, METRICS + 2 * columns, np.float32),
        scratch=private_rows(threads, 4 * columns + 2, np.int32),
        cancel=cancel,
    )


def lone_paths(tree: Tree, list_size: int, cancel: Int32s) -> Paths:
    """Return the memory of one thread."""
    *arrays, _ = allocate_paths(tree, list_size, 1, cancel)
    return Paths._make([*(array[0] for array in arrays), cancel])


def allocate_workers(tree: Tree, stages: int, threads: int) -> Worker:
    """Return what goes with the paths in a simulation. Each array has a row a thread."""
    queue_rows, word_rows = 2 * (stages + 1), -(-(1 << tree.depth) // 32)
    return Worker(
        queues=private_rows(threads, queue_rows, np.int32),
        limits=private_rows(threads, queue_rows, np.float32),
        horizons=private_rows(threads, queue_rows, np.float32),
        lengths=private_rows(threads, 1, np.int32),
        sent=private_rows(threads, word_rows, np.int32),
        decided=private_rows(threads, word_rows, np.int32),
        traffic=np.zeros((threads, stages + LANES, 3), np.int64),  # padded against false sharing
    )
