"""Run a range of frames of one task on the kernels."""

import os
import threading
import time
from functools import lru_cache

import numba
import numpy as np

import polarsim
from polarsim.channels.base import NOISE_GENERATOR, channel_table
from polarsim.checks import MAX_COUNT, Integers
from polarsim.codes.packing import pack_positions
from polarsim.codes.polar import PolarCode
from polarsim.decoders.scl.flatten import decoding_tree
from polarsim.decoders.scl.routes import Route, Router
from polarsim.estimators.counting import Cancel, Outcome, Task
from polarsim.kernels.arrays import LANES, Int64Table
from polarsim.kernels.codes.records import PAYLOAD
from polarsim.kernels.compiling.linking import link
from polarsim.kernels.compiling.sources import source_digest
from polarsim.kernels.scl.memory import allocate_paths, allocate_workers, threads_that_fit
from polarsim.kernels.scl.records import Job, Paths, Worker
from polarsim.kernels.scl.threads import run_in_parallel, run_serially

LARGEST_CHUNK = 8192  # frames; enough for the later stages to fill their vectors
MOST_FRAMES = 2**30  # in one call, which counts them in 32 bits
MOST_FAILURES = 2**16

# Some of Numba's threading layers abort on a second caller, and others after a fork.
_thread_pool = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _thread_pool.acquire(blocking=False))


def run_frames(
    task: Task,
    first: int,
    count: int,
    *,
    threads: int = 1,
    max_errors: int = MAX_COUNT,
    cancel: Cancel | None = None,
) -> Outcome:
    """Simulate frames from number `first` on: `count` of them, or else a first part of those.

    It may stop once it has found `max_errors` errors, and gives no frames if it is cancelled.
    """
    link()
    started, cancel = time.perf_counter(), cancel or Cancel()
    count = min(count, MOST_FRAMES, 2**32 - first % 2**32)
    by_block = []
    for engine in _engines(task):
        count, failures = engine.run(first, count, threads, min(max_errors, MOST_FAILURES), cancel)
        by_block.append(failures)
    count = 0 if cancel.is_set() else count
    failures = _join_blocks(np.concatenate(by_block))
    seconds = time.perf_counter() - started
    return Outcome(first, count, failures[failures[:, 0] < first + count], seconds)


def warm_up(threads: int) -> None:
    """Compile or load the kernels, so that no point is charged for it."""
    task = Task(PolarCode(2, [1]), 1, "min-sum", "awgn", 0.0, 0, full_decode=True)
    for team in {1, threads}:
        run_frames(task, 0, 2 * LANES, threads=team)


def fingerprint() -> str:
    """Return a text that two installs share only if they give the same counts."""
    kernels = source_digest(run_serially.__module__)[:12]
    return f"polarsim {polarsim.__version__}, kernels {kernels}, noise {NOISE_GENERATOR}"


class BlockEngine:
    """The tables for one polar codeword of a task's code, and the route that suits it."""

    def __init__(self, task: Task, block_number: int) -> None:
        block = task.code.blocks[block_number]
        self.list_size = task.list_size
        self.tree = decoding_tree(block.mother, task.metric == "exact")
        self.channel = channel_table(task, block_number)
        self.router = None if task.full_decode else Router(self.tree, task.list_size)
        payload = np.flatnonzero(self.tree.code.roles == PAYLOAD)
        self.payload_mask = pack_positions(payload, block.mother.length)
        self.systematic_mask = self.payload_mask[:0]
        if block.systematic is not None:
            self.systematic_mask = pack_positions(block.systematic, block.mother.length)

    def run(
        self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel
    ) -> tuple[int, Integers]:
        """Return how many frames were run, and a row for each failure among them."""
        done, failures = 0, np.zeros((0, 3), np.int64)
        if self.router and (sample := self.router.sample_size(count)):
            job = self.job(self.router.every_stage, first, sample, threads, sample)
            done, failures, traffic = run_job(job, first, threads, cancel)
            if not cancel.is_set():
                self.router.learn(traffic)
        if done < count and len(failures) < max_errors and not cancel.is_set():
            route = self.router.best if self.router else ()
            job = self.job(route, first + done, count - done, threads, max_errors - len(failures))
            more, later, _ = run_job(job, first + done, threads, cancel)
            done, failures = done + more, np.concatenate([failures, later])
        return done, failures

    def job(self, route: Route, first: int, count: int, threads: int, max_errors: int) -> Job:
        chunk = _chunk_size(count, threads, route)
        return Job(
            tree=self.tree,
            source=self.channel._replace(stream=self.channel.stream | first >> 32),
            payload_mask=self.payload_mask,
            systematic_mask=self.systematic_mask,
            list_size=self.list_size,
            route=np.array(route, np.int64),
            first=first % 2**32,
            frames=count,
            chunk=chunk,
            max_errors=max_errors,
            counters=np.zeros(2, np.int64),
            failures=np.empty((max_errors + threads * chunk, 3), np.int32),
        )


def run_job(job: Job, first: int, threads: int, cancel: Cancel) -> tuple[int, Integers, Int64Table]:
    """Return the frames that were run, their failures, and the traffic of each stage."""
    threads = min(threads, -(-job.frames // job.chunk), threads_that_fit(job.tree, job.list_size))
    workers = allocate_workers(job.tree, job.chunk, len(job.route), threads)
    _run_kernel(job, workers, allocate_paths(job.tree, job.list_size, threads, cancel.flag))
    taken, found = job.counters.tolist()
    failures = job.failures[:found] + np.array([first, 0, 0])
    return min(taken, job.frames), failures, workers.traffic.sum(axis=0)[: len(job.route) + 1]


def _run_kernel(job: Job, workers: Worker, paths: Paths) -> None:
    threads = min(len(workers.queue), numba.config.NUMBA_NUM_THREADS)
    if threads == 1 or not _thread_pool.acquire(blocking=False):
        run_serially(job, workers, paths)
        return
    previous = numba.get_num_threads()
    try:
        numba.set_num_threads(threads)
        run_in_parallel(job, workers, paths)
    finally:
        numba.set_num_threads(previous)
        _thread_pool.release()


@lru_cache(maxsize=256)
def _engines(task: Task) -> list[BlockEngine]:
    return [BlockEngine(task, number) for number in range(len(task.code.blocks))]


def _chunk_size(count: int, threads: int, route: Route) -> int:
    """Give each thread many chunks, so that they end together, but keep the vectors full."""
    share, least = -(-count // threads), LANES * (16 if route else 1)  # each stage thins a chunk
    chunk = min(LARGEST_CHUNK, max(share // 64, min(share, least)))
    return chunk if chunk < LANES else -(-chunk // LANES) * LANES


def _join_blocks(failures: Integers) -> Integers:
    """Make one row of each frame's failures. It is an ML error only if each of them is."""
    frames, place, blocks = np.unique(failures[:, 0], return_inverse=True, return_counts=True)
    bit_errors, ml_errors = (np.bincount(place, column) for column in failures[:, 1:].T)
    return np.column_stack([frames, bit_errors, ml_errors == blocks]).astype(np.int64)
