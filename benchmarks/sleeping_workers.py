"""Many real Dask workers in one process, whose frames take time but no CPU, and never fail.

python -m benchmarks.sleeping_workers SCHEDULER WORKERS THREADS FOLDER
"""

import asyncio
import sys
import time

import dask
import numpy as np
from distributed import Worker

from polarsim.decoders.outcome import Outcome
from polarsim.estimators.counting.task import FrameTask
from polarsim.running import worker
from polarsim.running.crew import BATCHES_A_WORKER

FRAME_SECONDS = 2e-6  # on one thread
NAP_SECONDS = 0.5
QUIET = {  # hundreds of workers that watch themselves would fill the core
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1h",
    "distributed.admin.tick.limit": "2h",
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
}

spans = []  # [start, end] of each batch; the end is None while it runs


def sleep_through(task, first, count, threads, max_errors, cancel):
    """A batch gets only its share of the threads, even while the other share is idle."""
    seconds = count * FRAME_SECONDS * BATCHES_A_WORKER / threads
    spans.append(span := [time.time(), None])
    while (left := span[0] + seconds - time.time()) > 0 and not cancel.is_set():
        time.sleep(min(left, NAP_SECONDS))
    span[1] = time.time()
    return Outcome(first, 0 if cancel.is_set() else count, np.zeros((0, 3), np.int64), seconds)


async def serve(scheduler, workers, threads, folder):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": folder}
    for _ in range(int(workers)):
        (await Worker(scheduler, nthreads=int(threads), memory_limit=0, **options)).spans = spans
    await asyncio.Event().wait()


if __name__ == "__main__":
    FrameTask.run, FrameTask.warm_up = sleep_through, lambda *_: None
    worker.WATCH_SECONDS = NAP_SECONDS
    dask.config.set(QUIET)
    asyncio.run(serve(*sys.argv[1:]))
