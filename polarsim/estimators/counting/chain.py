"""Count the errors of any decoder on any channel: draw, send, decode and compare."""

import time
from collections.abc import Sequence

import numpy as np

from polarsim.channels.base import Link
from polarsim.channels.numbered import Frames, draw_messages, noise_key
from polarsim.checks import Integers
from polarsim.decoders.outcome import Outcome
from polarsim.estimators.judging import Judgement, Runnable, judge, ready_decoder
from polarsim.kernels.arrays import LANES
from polarsim.kernels.fates import RIGHT
from polarsim.teamwork import Cancel, in_order

CHUNK_LLRS = 2**18  # for one call of the decoder: enough to repay Python, yet within the cache
MOST_FAILURES = 2**18  # in one batch, which may have to cross a network

Piece = tuple[Integers, Judgement]  # the numbers of the frames that were decoded, and their fate


class Chain:
    """The simulator of one point. Each thread takes chunks of frames, with a decoder of its own."""

    def __init__(self, experiment: Runnable, link: Link, seed: int, full_decode: bool) -> None:
        self.experiment, self.link, self.full_decode = experiment, link, full_decode
        self.key = noise_key(seed, experiment.channel.name, link.value)

    @property
    def chunk_frames(self) -> int:
        return max(LANES, CHUNK_LLRS // self.link.code.length)

    def warm_up(self, threads: int) -> None:
        self._send(Frames(self.key, 0, 2), Cancel())

    def run(self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel) -> Outcome:
        started, end = time.perf_counter(), first + count
        size = min(-(-count // threads), self.chunk_frames)
        errors = 0

        def send(start: int) -> Outcome:
            nonlocal errors
            frames = Frames(self.key, start, min(size, end - start))
            outcome = _outcome(frames, *self._send(frames, cancel))
            errors += len(outcome.failures)
            return outcome

        def is_enough() -> bool:
            return cancel.is_set() or errors >= min(max_errors, MOST_FAILURES)

        chunks = in_order(send, range(first, end, size), threads, is_enough)
        if cancel.is_set():
            return Outcome(first, 0, np.zeros((0, 3), np.int64), time.perf_counter() - started)
        return _joined(chunks, time.perf_counter() - started)

    def _send(self, frames: Frames, cancel: Cancel) -> Piece:
        sent = draw_messages(self.link.code, frames)
        aligned = self.experiment.channel.receive(self.link, frames, sent.words)
        rows = np.arange(frames.size)
        with ready_decoder(self.experiment) as decoder:
            if not self.full_decode:
                rows = rows[decoder.foresee(aligned, cancel) != RIGHT]
            if rows.size < frames.size:
                aligned, sent = aligned[rows], sent.at(rows)
            return frames.first + rows, judge(decoder, aligned, sent, cancel)


def _outcome(frames: Frames, numbers: Integers, judgement: Judgement) -> Outcome:
    """Keep only the failures, so that a long batch needs no memory for each frame."""
    failed, bit_errors, is_ml, counted = judgement
    failures = np.column_stack([numbers[failed], bit_errors[failed], is_ml[failed]])
    counters = {
        name: np.append(values.cumsum()[failed], values.sum()) for name, values in counted.items()
    }
    return Outcome(frames.first, frames.size, failures.astype(np.int64), 0.0, counters)


def _joined(chunks: Sequence[Outcome], seconds: float) -> Outcome:
    counters = {}
    for name in chunks[0].counters:
        if all(name in chunk.counters for chunk in chunks):
            sums = [chunk.counters[name] for chunk in chunks]
            before = np.cumsum([0, *(each[-1] for each in sums)])
            shifted = [each[:-1] + base for each, base in zip(sums, before[:-1], strict=True)]
            counters[name] = np.concatenate([*shifted, before[-1:]])
    failures = np.concatenate([chunk.failures for chunk in chunks])
    frames = sum(chunk.frames for chunk in chunks)
    return Outcome(chunks[0].first, frames, failures, seconds, counters)
