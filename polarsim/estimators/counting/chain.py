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
        errors: list[int] = []

        def send(start: int) -> Piece:
            piece = self._send(Frames(self.key, start, min(size, end - start)), cancel)
            errors.append(int(piece[1].failed.sum()))
            return piece

        def is_enough() -> bool:
            return cancel.is_set() or sum(errors) >= max_errors

        pieces = in_order(send, range(first, end, size), threads, is_enough)
        if cancel.is_set():
            return Outcome(first, 0, np.zeros((0, 3), np.int64), time.perf_counter() - started)
        return _outcome(first, min(count, size * len(pieces)), pieces, started)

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


def _outcome(first: int, frames: int, pieces: Sequence[Piece], started: float) -> Outcome:
    numbers, judgements = zip(*pieces, strict=True)
    failed = np.concatenate([each.failed for each in judgements])
    columns = numbers, [each.bit_errors for each in judgements], [each.is_ml for each in judgements]
    failures = np.column_stack([np.concatenate(column)[failed] for column in columns])
    counters = {}
    for name in judgements[0].counters:
        if all(name in each.counters for each in judgements):
            values = np.concatenate([each.counters[name] for each in judgements])
            counters[name] = np.append(values.cumsum()[failed], values.sum())
    return Outcome(first, frames, failures, time.perf_counter() - started, counters)
