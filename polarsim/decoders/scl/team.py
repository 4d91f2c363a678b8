"""Share a job among threads: by `prange` where the program asks for OpenMP, else by our own.

Numba has one pool of threads for the whole process, and a library cannot use it safely. TBB hangs
at exit if it was started off the main thread, the work queue aborts on a second caller, and OpenMP
aborts in any child that is forked after it has started.
"""

import os
from functools import cache, partial
from importlib import import_module

import numba

from polarsim.kernels.scl.records import Job, Paths, Worker
from polarsim.kernels.scl.threads import run_in_parallel, run_share
from polarsim.teamwork import in_order


def run_team(job: Job, workers: Worker, paths: Paths) -> None:
    """Run a job on a thread for each row of `workers`."""
    threads = len(workers.queues)
    if not 1 < threads <= numba.config.NUMBA_NUM_THREADS or _pool_owner() != os.getpid():
        in_order(partial(run_share, job, workers, paths), range(threads), threads, lambda: False)
        return
    previous = numba.get_num_threads()  # each calling thread has its own
    try:
        numba.set_num_threads(threads)
        run_in_parallel(job, workers, paths)
    finally:
        numba.set_num_threads(previous)


@cache
def _pool_owner() -> int | None:
    """Return the process that may use the pool. If others have started it, that is not known."""
    return os.getpid() if _is_openmp_chosen() and not _is_pool_started() else None


def _is_openmp_chosen() -> bool:
    layer = str(numba.config.THREADING_LAYER).lower()
    if layer == "default":
        layer = numba.config.THREADING_LAYER_PRIORITY[0]
    try:
        return layer == "omp" and bool(import_module("numba.np.ufunc.omppool"))
    except ImportError:
        return False


def _is_pool_started() -> bool:
    try:
        return bool(numba.threading_layer())
    except ValueError:
        return False
