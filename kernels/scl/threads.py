"""Run one thread's share of a job, or all shares. Each has its row of `workers` and `paths`."""

from typing import Any

from numba import prange
from numba.core import cgutils, types

from polarsim.kernels.compiling.jit import inline, kernel, parallel_kernel
from polarsim.kernels.scl.cascade import run_chunks
from polarsim.kernels.scl.records import Job, Paths, Worker
from polarsim.kernels.vectors.vector_types import instruction


@kernel
def run_share(job: Job, workers: Worker, paths: Paths, thread: int) -> None:
    _run_thread(_pointer_to((job, workers, paths)), thread)


@parallel_kernel
def run_in_parallel(job: Job, workers: Worker, paths: Paths) -> None:
    shared = _pointer_to((job, workers, paths))
    for thread in prange(len(workers.queues)):
        _run_thread(shared, types.int64(thread))


@instruction(lambda value: types.CPointer(value)(value))
def _pointer_to(builder: Any, value: Any) -> Any:
    """Nested tuples cannot enter a `prange` loop, but a pointer to them can."""
    model = builder.numba_context.data_model_manager[builder.numba_types[0]]
    return cgutils.alloca_once_value(builder, model.as_data(builder, value))


@inline
def _run_thread(shared: Any, thread: int) -> None:
    job, workers, paths = shared[0]
    queues, limits, horizons, lengths, sent, decided, traffic = workers
    waiting = queues[thread], limits[thread], horizons[thread], lengths[thread]
    worker = Worker(*waiting, sent[thread], decided[thread], traffic[thread])
    llrs, words, registers, metrics, scratch, cancel = paths
    own = llrs[thread], words[thread], registers[thread], metrics[thread], scratch[thread]
    run_chunks(job, worker, Paths(*own, cancel))
