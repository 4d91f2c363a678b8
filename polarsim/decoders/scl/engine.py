"""Simulate a range of frames on the fused kernel."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polarsim.channels.awgn import Awgn
from polarsim.channels.base import Link
from polarsim.channels.binary import BinaryChannel
from polarsim.channels.numbered import Frames, noise_key
from polarsim.checks import Integers
from polarsim.codes.base import Block
from polarsim.codes.packing import pack_positions
from polarsim.codes.polar import PolarCode
from polarsim.decoders.outcome import UNDETECTED, Outcome
from polarsim.decoders.scl.flatten import decoding_tree
from polarsim.decoders.scl.routes import Route, Router, rough_stages
from polarsim.decoders.scl.team import run_team
from polarsim.kernels.arrays import LANES, Int64Table
from polarsim.kernels.channels.records import AWGN, ROUGH_ERROR, Source
from polarsim.kernels.codes.records import PAYLOAD
from polarsim.kernels.compiling import linking
from polarsim.kernels.scl.memory import allocate_paths, allocate_workers, threads_that_fit
from polarsim.kernels.scl.records import Job
from polarsim.teamwork import Cancel

LARGEST_CHUNK = 8192  # frames; enough for the later stages to fill their vectors
MOST_FRAMES = 2**30  # in one call, which counts them in 32 bits
MOST_FAILURES = 2**16


class Settings(NamedTuple):
    """What the engine needs to know of the list decoder."""

    list_size: int
    metric: str
    detects_errors: bool


class Engine:
    """The fused simulator of one point: noise, short cut, decoder and counts in one kernel."""

    def __init__(
        self, decoder: Settings, channel: BinaryChannel, link: Link, seed: int, full_decode: bool
    ) -> None:
        self.detects_errors = decoder.detects_errors
        frames = Frames(noise_key(seed, channel.name, link.value), 0, 0)
        self.blocks = [
            BlockEngine(decoder, block, channel.mother_source(link, frames, number), full_decode)
            for number, block in enumerate(link.code.blocks)
        ]

    def warm_up(self, threads: int) -> None:
        _warm_up(threads)

    def run(self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel) -> Outcome:
        linking.link()
        started, count = time.perf_counter(), min(count, MOST_FRAMES)
        by_block = []
        for block in self.blocks:
            count, failures = block.run(
                first, count, threads, min(max_errors, MOST_FAILURES), cancel
            )
            by_block.append(failures)
        count = 0 if cancel.is_set() else count
        failures = _join_blocks(np.concatenate(by_block))
        failures = failures[failures[:, 0] < first + count]
        counters = (
            {UNDETECTED: np.append(failures[:, 3], 0).cumsum()} if self.detects_errors else {}
        )
        return Outcome(first, count, failures[:, :3], time.perf_counter() - started, counters)


@lru_cache
def _warm_up(threads: int) -> None:
    code = PolarCode(2, [1])
    engine = Engine(Settings(1, "min-sum", False), Awgn(), Link(code, 0.0), 0, full_decode=True)
    for team in {1, threads}:
        engine.run(0, 2 * LANES, team, MOST_FAILURES, Cancel())


class BlockEngine:
    """The tables for one polar codeword of a code, and the route that suits it."""

    def __init__(self, decoder: Settings, block: Block, source: Source, full_decode: bool) -> None:
        self.list_size = decoder.list_size
        self.tree = decoding_tree(block.mother, decoder.metric == "exact", decoder.list_size)
        self.source = source
        self.rough_slack = ROUGH_ERROR * float(source.deviations.sum(dtype=float))
        self.router = (
            None if full_decode else Router(self.tree, self.list_size, source.kind == AWGN)
        )
        payload = np.flatnonzero(self.tree.code.roles == PAYLOAD)
        self.payload_mask = pack_positions(payload, block.mother.length)
        self.systematic_mask = self.payload_mask[:0]
        if block.systematic is not None:
            self.systematic_mask = pack_positions(block.systematic, block.mother.length)

    def run(
        self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel
    ) -> tuple[int, Integers]:
        """Return how many frames were run, and a row for each failure among them."""
        done, failures = 0, np.zeros((0, 4), np.int64)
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
            source=self.source._replace(stream=self.source.stream | first >> 32),
            payload_mask=self.payload_mask,
            systematic_mask=self.systematic_mask,
            list_size=self.list_size,
            route=np.array(route, np.int64),
            rough_stages=rough_stages(route, self.list_size),
            rough_slack=self.rough_slack,
            first=first % 2**32,
            frames=count,
            chunk=chunk,
            max_errors=max_errors,
            counters=np.zeros(2, np.int64),
            failures=np.empty((max_errors + threads * chunk, 4), np.int32),
        )


def run_job(job: Job, first: int, threads: int, cancel: Cancel) -> tuple[int, Integers, Int64Table]:
    """Return the frames that were run, their failures, and the traffic of each stage."""
    threads = min(threads, -(-job.frames // job.chunk), threads_that_fit(job.tree, job.list_size))
    workers = allocate_workers(job.tree, len(job.route), threads)
    run_team(job, workers, allocate_paths(job.tree, job.list_size, threads, cancel.flag))
    taken, found = job.counters.tolist()
    failures = job.failures[:found] + np.array([first, 0, 0, 0])
    return min(taken, job.frames), failures, workers.traffic.sum(axis=0)[: len(job.route) + 1]


def _chunk_size(count: int, threads: int, route: Route) -> int:
    """Give each thread many chunks, so that they end together, but keep the vectors full."""
    share, least = -(-count // threads), LANES * (16 if route else 1)  # each stage thins a chunk
    chunk = min(LARGEST_CHUNK, max(share // 64, min(share, least)))
    return chunk if chunk < LANES else -(-chunk // LANES) * LANES


def _join_blocks(failures: Integers) -> Integers:
    """Make one row of each frame's failures. It is an ML error, or valid, only if all are."""
    frames, place, blocks = np.unique(failures[:, 0], return_inverse=True, return_counts=True)
    bit_errors, ml, valid = (np.bincount(place, column) for column in failures[:, 1:].T)
    return np.column_stack([frames, bit_errors, ml == blocks, valid == blocks]).astype(np.int64)
