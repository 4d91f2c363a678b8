"""Run units on the workers of a Dask cluster.

All talk with the scheduler happens on the client's own event loop, so that a slow or lost
scheduler never keeps the main thread from saving or from being stopped.
"""

import asyncio
import logging
import pickle
import platform
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar
from uuid import uuid4

from polarsim import __version__
from polarsim.estimators.units import Batch, Task
from polarsim.running import demand
from polarsim.running.crew import Crew
from polarsim.running.local import in_background
from polarsim.running.worker import ClusterError, fingerprint, prepare_worker, run_batch

__all__ = ["ClusterBackend", "ClusterError"]

Result = TypeVar("Result")

CONNECT_SECONDS = 10
CENSUS_SECONDS = 1.0
STRAGGLER_SECONDS = 5.0  # after the first worker is ready; the others then join as they are
ATTEMPTS = 4

logger = logging.getLogger("polarsim")


class ClusterBackend:
    """Many batches at a time, each on all the threads of one worker."""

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
        self._address = client if isinstance(client, str) else None
        self._client: Any = None if self._address else client
        self._crew = Crew()
        self._sample = b""  # the latest task to be started, which a new worker warms up on
        self._forecasts: dict[object, float] = {}
        self._present: set[str] = set()  # the workers at the last census
        self._greeted: set[str] = set()  # workers that are warming up
        self._chores: set[asyncio.Task[None]] = set()
        self._failure: Exception | None = None  # of a chore
        self._connecting = threading.Lock()
        self._closed = threading.Event()

    @property
    def capacity(self) -> int:
        return self._crew.capacity

    @property
    def vacancies(self) -> int:
        return self._crew.vacancies

    @property
    def threads(self) -> int:
        return self._crew.next_threads

    def start(self, task: Task[Any]) -> Future[None]:
        return in_background(lambda _: self._start(task))

    def submit(self, task: Task[Batch], first: int, count: int, max_errors: int) -> Future[Batch]:
        self._check()
        arguments, worker = (_pickled(task), first, count, max_errors), self._crew.assign()
        future: Future[Batch] = self._on_loop(self._call(worker, run_batch, *arguments))
        future.add_done_callback(lambda _: self._crew.release(worker))
        return future

    def forecast(self, run: object, seconds: float) -> None:
        if seconds:
            self._forecasts[run] = seconds
        else:
            self._forecasts.pop(run, None)

    def close(self) -> None:
        self._closed.set()
        for chore in self._chores.copy():
            if not chore.get_loop().is_closed():
                chore.get_loop().call_soon_threadsafe(chore.cancel)
        if self._address and self._client:
            # Closing waits for the scheduler's reply, which a lost scheduler never sends.
            closing = threading.Thread(target=self._client.close, daemon=True)
            closing.start()
            closing.join(0.5)

    def _start(self, task: Task[Any]) -> None:
        with self._connecting:
            self._client = self._client or _connect(self._address)
        if not self._sample and self._client.status != "running":
            raise ValueError(f"client must be running, not {self._client.status}")
        try:
            self._on_loop(self._warm_up_workers(_pickled(task))).result()
        finally:
            if self._closed.is_set():  # the run was stopped meanwhile
                self.close()

    def _check(self) -> None:
        if self._failure:
            raise self._failure

    def _on_loop(self, coroutine: Coroutine[Any, Any, Result]) -> Future[Result]:
        if self._client.status != "running":
            coroutine.close()
            raise ClusterError("lost the connection to the Dask scheduler")
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    # What follows runs on the event loop.

    async def _warm_up_workers(self, task: bytes) -> None:
        """Wait for a worker. Check and compile on those that are there, before any clock runs."""
        if not self._sample:
            self._begin(self._follow_workers())
            self._begin(self._post_forecasts())
        self._sample = task
        if not (workers := await self._count_workers()):
            logger.info("waiting for a Dask worker to join")
        while not workers and not self._closed.is_set():
            await asyncio.sleep(CENSUS_SECONDS / 4)
            workers = await self._count_workers()
        if greetings := [self._begin(self._greet(worker, task)) for worker in workers]:
            await asyncio.wait(greetings, return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait(greetings, timeout=STRAGGLER_SECONDS)
        self._check()

    def _begin(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Begin a chore, which ends with the backend. If it fails, so does the next `submit`."""

        def end(chore: asyncio.Task[None]) -> None:
            self._chores.discard(chore)
            if not chore.cancelled() and isinstance(error := chore.exception(), Exception):
                self._failure = self._failure or error

        chore = asyncio.create_task(work)
        self._chores.add(chore)
        chore.add_done_callback(end)
        return chore

    async def _count_workers(self) -> list[str]:
        try:
            threads: dict[str, int] = await self._client.nthreads()
        except Exception as error:
            raise ClusterError(f"lost the connection to the Dask scheduler: {error}") from None
        self._present = set(threads)
        self._crew.keep_only(threads)
        return list(threads)

    async def _follow_workers(self) -> None:
        while True:
            await asyncio.sleep(CENSUS_SECONDS)
            had_workers = self._crew.capacity > 1
            workers = await self._count_workers()
            if had_workers and not workers:
                logger.info("every Dask worker has left; waiting for one to join")
            for worker in workers:
                if worker not in self._crew and worker not in self._greeted:
                    self._begin(self._greet(worker, self._sample))

    async def _greet(self, worker: str, task: bytes) -> None:
        """A worker gets batches only once it has compiled, so that none waits for that."""
        self._greeted.add(worker)
        self._crew.admit(*await self._call(worker, prepare_worker, task))
        self._greeted.discard(worker)

    async def _post_forecasts(self) -> None:
        """A cluster of fixed size does not need them, so a refusal does not end the run."""
        import cloudpickle

        client, name = self._client, str(uuid4())
        try:
            python = await client.run_on_scheduler(platform.python_version_tuple)
            if tuple(python[:2]) != platform.python_version_tuple()[:2]:  # so is its byte code
                raise ClusterError(f"its Python is another, {'.'.join(python)}")
            cloudpickle.register_pickle_by_value(demand)
            await client.run_on_scheduler(demand.install)
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError):
                logger.info(f"the Dask scheduler cannot scale its cluster to this run: {error}")
            return
        while True:
            with suppress(OSError):  # the census reports a lost scheduler
                seconds = float(sum(self._forecasts.copy().values()))
                await client.scheduler.polarsim_forecast(driver=name, seconds=seconds)
            await asyncio.sleep(CENSUS_SECONDS)

    async def _call(self, worker: str | None, function: Any, *arguments: object) -> Any:
        """Run `function` on a worker, or another if that dies. Dask retries only a few times."""
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        call = pickle.dumps(_Call(function, (fingerprint(), *arguments)))
        for _ in range(ATTEMPTS):
            place = {"workers": [worker], "allow_other_workers": True} if worker else {}
            key = f"{function.__name__}-{uuid4()}"
            # Counts are taken in order, but Dask reorders the tasks of each `fifo_timeout`.
            future = self._client.submit(pickle.loads, call, key=key, fifo_timeout=0, **place)
            result = asyncio.ensure_future(future)
            try:
                # Dask never offers a newcomer a task that was placed on a worker that has left.
                while not result.done() and (worker is None or worker in self._present):
                    await asyncio.wait([result], timeout=CENSUS_SECONDS)
                if result.done():
                    return result.result()
            except KilledWorker:
                continue
            except FutureCancelledError:
                raise ClusterError("lost the connection to the Dask scheduler") from None
            except (ImportError, AttributeError, pickle.UnpicklingError) as error:
                raise ClusterError(
                    f"every Dask worker needs polarsim {__version__}, but one says: {error}"
                ) from None
            finally:
                worker = None
                result.cancel()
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


@lru_cache(maxsize=64)
def _pickled(task: Task[Any]) -> bytes:
    """Return a task as bytes, which a worker opens only once it has been checked."""
    return pickle.dumps(task)
