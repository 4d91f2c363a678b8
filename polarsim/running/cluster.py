"""Run units on the workers of a Dask cluster.

All talk with the scheduler happens on the client's own event loop, so that a slow or lost
scheduler never keeps the main thread from saving or from being stopped.
"""

import asyncio
import logging
import pickle
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar
from uuid import uuid4

from polarsim import __version__
from polarsim.channels.numbered import NOISE_GENERATOR
from polarsim.estimators.units import Batch, Progressed, Task
from polarsim.kernels.compiling.sources import package_digest
from polarsim.running.local import in_background
from polarsim.teamwork import Cancel

Result = TypeVar("Result")

CONNECT_SECONDS = 10
CENSUS_SECONDS = 1.0
BATCHES_A_THREAD = 3  # one running, one waiting behind it, and one done but not yet next in order
ATTEMPTS = 3

logger = logging.getLogger("polarsim")


class ClusterError(RuntimeError):
    """The cluster cannot give this run's counts."""


class ClusterBackend:
    """Many batches at a time, each on one worker thread."""

    threads = 1

    def __init__(self, client: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ImportError(
                "a cluster needs Dask: install polarsim with its extra 'cluster', as in "
                'pip install ".[cluster]"'
            ) from None
        if not isinstance(client, str | distributed.Client):
            raise TypeError(
                f"client must be a Dask client or an address, not {type(client).__name__}"
            )
        if isinstance(client, str) and not client.strip():
            raise ValueError("the scheduler's address is empty")
        self.capacity = 1
        self._address = client if isinstance(client, str) else None
        self._client: Any = None if self._address else client
        self._census: Future[None] | None = None
        self._closed = threading.Event()

    def start(self, task: Task[Any]) -> Future[None]:
        return in_background(lambda _: self._start(task))

    def submit(self, task: Task[Batch], first: int, count: int, max_errors: int) -> Future[Batch]:
        return self._on_loop(self._call(run_batch, _pickled(task), first, count, max_errors))

    def close(self) -> None:
        self._closed.set()
        if self._census:
            self._census.cancel()
        if self._address and self._client:
            # Closing waits for the scheduler's reply, which a lost scheduler never sends.
            closing = threading.Thread(target=self._client.close, daemon=True)
            closing.start()
            closing.join(0.5)

    def _start(self, task: Task[Any]) -> None:
        if self._client is None:
            self._client = _connect(self._address)
        elif self._client.status != "running":
            raise ValueError(f"client must be running, not {self._client.status}")
        self._on_loop(self._warm_up_workers(_pickled(task))).result()
        self._census = self._census or self._on_loop(self._follow_workers())
        if self._closed.is_set():  # the run was stopped meanwhile
            self.close()

    def _on_loop(self, coroutine: Coroutine[Any, Any, Result]) -> Future[Result]:
        if self._client.status != "running":
            coroutine.close()
            raise ClusterError("lost the connection to the Dask scheduler")
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    async def _count_workers(self) -> list[str]:
        try:
            threads: dict[str, int] = await self._client.nthreads()
        except Exception as error:
            raise ClusterError(f"lost the connection to the Dask scheduler: {error}") from None
        self.capacity = max(1, BATCHES_A_THREAD * sum(threads.values()))
        return list(threads)

    async def _warm_up_workers(self, task: bytes) -> None:
        """Wait for a worker. Check and compile on all that are there, before any clock runs."""
        if not (workers := await self._count_workers()):
            logger.info("waiting for a Dask worker to join")
        while not workers and not self._closed.is_set():
            await asyncio.sleep(CENSUS_SECONDS / 4)
            workers = await self._count_workers()
        placed = [{"workers": [worker], "allow_other_workers": True} for worker in workers]
        await asyncio.gather(*(self._call(prepare_worker, task, **place) for place in placed))

    async def _follow_workers(self) -> None:
        had_workers = True
        while True:
            await asyncio.sleep(CENSUS_SECONDS)
            has_workers = bool(await self._count_workers())
            if had_workers and not has_workers:
                logger.info("every Dask worker has left; waiting for one to join")
            had_workers = has_workers

    async def _call(self, function: Any, *arguments: object, **placement: Any) -> Any:
        """Run `function` on a worker. Dask retries when a worker dies, but only a few times."""
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        call = pickle.dumps(_Call(function, (fingerprint(), *arguments)))
        for _ in range(ATTEMPTS):
            key = f"{function.__name__}-{uuid4()}"
            # Counts are taken in order, but Dask reorders the tasks of each `fifo_timeout`.
            future = self._client.submit(pickle.loads, call, key=key, fifo_timeout=0, **placement)
            try:
                return await future
            except KilledWorker:
                continue
            except FutureCancelledError:
                raise ClusterError("lost the connection to the Dask scheduler") from None
            except (ImportError, AttributeError, pickle.UnpicklingError) as error:
                raise ClusterError(
                    f"every Dask worker needs polarsim {__version__}, but one says: {error}"
                ) from None
            finally:
                future.release()
        raise ClusterError("one batch has killed worker after worker: do they have enough memory?")


@dataclass(frozen=True)
class _Call:
    """A call that is made by unpickling it.

    A task that names a missing module kills the worker that receives it. These bytes are opened
    only once the task runs, so the error comes back, and the scheduler needs no polarsim.
    """

    function: Callable[..., Any]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[object, ...]]:
        return self.function, self.arguments


def fingerprint() -> str:
    """Return a text that two installs share only if they give the same counts."""
    return f"polarsim {__version__}, kernels {package_digest()[:12]}, noise {NOISE_GENERATOR}"


def _connect(address: Any) -> Any:
    from distributed import Client

    logging.getLogger("distributed.client").addFilter(_is_no_cancellation)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """Dask logs a long traceback if a client is closed while it looks for a lost scheduler."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


@lru_cache(maxsize=4)
def _pickled(task: Task[Any]) -> bytes:
    """Return a task as bytes, which a worker opens only once it has been checked."""
    return pickle.dumps(task)


# What follows runs on the workers.


_warm: set[object] = set()


def prepare_worker(driver: str, task: bytes) -> None:
    """Make sure that this worker has the fingerprint `driver`, and load the task's kernels."""
    _prepared(driver, task)


def run_batch(driver: str, task: bytes, first: int, count: int, max_errors: int) -> Progressed:
    """Run units on one thread. Every batch checks the worker, since one may join at any time."""
    return _prepared(driver, task).run(first, count, 1, max_errors, Cancel())


@lru_cache(maxsize=4)
def _prepared(driver: str, pickled: bytes) -> Task[Progressed]:
    from distributed import get_worker

    if fingerprint() != driver:
        raise ClusterError(
            f"the worker at {get_worker().address} has another version ({fingerprint()}) than "
            f"the driver ({driver}): install the same polarsim everywhere"
        )
    task: Task[Progressed] = pickle.loads(pickled)
    if task.preparation not in _warm:
        task.warm_up(1)
        _warm.add(task.preparation)
    return task
