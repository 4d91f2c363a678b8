"""Many real Dask workers in one process, whose frames take time but no CPU, and never fail.

python -m benchmarks.sleeping_workers SCHEDULER WORKERS THREADS FOLDER
"""

import asyncio
import gc
import sys
import threading
import time

import dask
import numpy as np
from distributed import Worker

from polarsim.decoders.outcome import Outcome
from polarsim.estimators.counting.task import FrameTask
from polarsim.running import local, worker
from polarsim.running.crew import BATCHES_A_WORKER

FRAME_SECONDS = 2e-6  # on one thread
WATCH_SECONDS = 2.0  # at the usual rate, the watchers of 600 batches would fight over the GIL

spans = []  # [start, end] of each batch; the end is None while it runs


def sleep_through(task, first, count, threads, max_errors, cancel):
    """A batch gets only its share of the threads, even while the other share is idle."""
    seconds = count * FRAME_SECONDS * BATCHES_A_WORKER / threads
    spans.append(span := [time.time(), None])
    cancel.wait(seconds)
    span[1] = time.time()
    return Outcome(first, 0 if cancel.is_set() else count, np.zeros((0, 3), np.int64), seconds)


class Sleeper(Worker):
    spans = spans

    def start_periodic_callbacks(self):
        """Hundreds of workers that watch themselves would fill the core."""
        self.periodic_callbacks["heartbeat"].start()


async def serve(scheduler, workers, threads, folder):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": folder}
    sleepers = [
        await Sleeper(scheduler, nthreads=int(threads), memory_limit=0, **options)
        for _ in range(int(workers))
    ]
    gc.freeze()
    await asyncio.gather(*(sleeper.finished() for sleeper in sleepers))


if __name__ == "__main__":
    FrameTask.run, FrameTask.warm_up = sleep_through, lambda *_: None
    local.Cancel, worker.WATCH_SECONDS = threading.Event, WATCH_SECONDS
    dask.config.set(
        {
            "distributed.worker.profile.enabled": False,
            "distributed.admin.system-monitor.gil.enabled": False,
        }
    )
    asyncio.run(serve(*sys.argv[1:]))
