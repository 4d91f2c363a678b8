"""What runs on a Dask worker: the check of its install, and batches on all its threads."""

import pickle
import threading
from concurrent.futures import wait
from functools import lru_cache
from typing import Any

from polarsim import __version__
from polarsim.channels.numbered import NOISE_GENERATOR
from polarsim.estimators.units import Progressed, Task
from polarsim.kernels.compiling.sources import package_digest
from polarsim.running.crew import BATCHES_A_WORKER
from polarsim.running.local import in_background
from polarsim.teamwork import Cancel

WATCH_SECONDS = 0.05

_warm: set[object] = set()
_turns: dict[str, threading.Semaphore] = {}  # by worker, as one process may hold several


class ClusterError(RuntimeError):
    """The cluster cannot give this run's counts."""


def fingerprint() -> str:
    """Return a text that two installs share only if they give the same counts."""
    return f"polarsim {__version__}, kernels {package_digest()[:12]}, noise {NOISE_GENERATOR}"


def prepare_worker(driver: str, task: bytes) -> tuple[str, int]:
    """Check for the fingerprint `driver`, load the task's kernels, and give address and threads."""
    _prepared(driver, task)
    return _worker().address, _worker().state.nthreads


def run_batch(driver: str, pickled: bytes, first: int, count: int, max_errors: int) -> Progressed:
    """Run units on all threads. Every batch checks the worker, since Dask may move it to any."""
    task, worker = _prepared(driver, pickled), _worker()
    turns = _turns.setdefault(worker.address, threading.Semaphore(BATCHES_A_WORKER))

    def run(cancel: Cancel) -> Progressed:
        with turns:  # a worker may inherit many batches from others that have left
            return task.run(first, count, worker.state.nthreads, max_errors, cancel)

    key, batch = worker.get_current_task(), in_background(run)
    while not wait([batch], WATCH_SECONDS).done:
        if _is_dropped(worker, key) and batch.running():
            batch.cancel()
    return batch.result()


def _is_dropped(worker: Any, key: object) -> bool:
    """Dask marks a task that nobody wants any more, but lets it run on."""
    task = worker.state.tasks.get(key)
    return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")


@lru_cache(maxsize=64)
def _prepared(driver: str, pickled: bytes) -> Task[Progressed]:
    if fingerprint() != driver:
        raise ClusterError(
            f"the worker at {_worker().address} has another version ({fingerprint()}) than "
            f"the driver ({driver}): install the same polarsim everywhere"
        )
    task: Task[Progressed] = pickle.loads(pickled)
    if task.preparation not in _warm:
        task.warm_up(_worker().state.nthreads)
        _warm.add(task.preparation)
    return task


def _worker() -> Any:
    from distributed import get_worker

    return get_worker()
