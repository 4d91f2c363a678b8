"""Gather the frames that a code fails on, and decode only those with other codes."""

import hashlib
import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from polarsim.channels.numbered import Frames, draw_messages, noise_key
from polarsim.checks import Integers
from polarsim.decoders.outcome import Outcome
from polarsim.estimators.counting.chain import CHUNK_LLRS
from polarsim.estimators.counting.limits import Limits
from polarsim.estimators.counting.task import FrameTask
from polarsim.estimators.judging import Runnable, judge, link_of, ready_decoder
from polarsim.results.counts import Counts
from polarsim.teamwork import Cancel, in_order


@dataclass(frozen=True)
class Failures(Counts):
    """Counts, and which units failed."""

    numbers: tuple[int, ...] = ()


class Gathering(Limits):
    """Limits that keep the number of each unit that fails."""

    def absorb(self, total: Counts, batch: Outcome) -> Failures:
        assert isinstance(total, Failures)
        numbers = batch.failures[: self.errors_wanted(total), 0].tolist()
        return Failures(**vars(super().absorb(total, batch)), numbers=(*total.numbers, *numbers))


@dataclass(frozen=True)
class Sample:
    """Some of the first `frames` frames of a source."""

    source: FrameTask
    frames: int
    numbers: tuple[int, ...]

    @cached_property
    def name(self) -> str:
        """Equal names mean equal noise."""
        source, numbers = self.source, np.array(self.numbers, "<i8")
        digest = hashlib.sha256(numbers.tobytes()).hexdigest()
        return f"{source.value} {source.seed} {source.experiment.code.rate} {digest}"

    def __hash__(self) -> int:
        return hash(self.name)

    def narrowed(self, failures: Failures) -> "Sample":
        return replace(self, numbers=tuple(self.numbers[unit] for unit in failures.numbers))

    def frames_before(self, unit: int) -> int:
        """Return how many of the source's frames the first units stand for."""
        return self.numbers[unit] if unit < len(self.numbers) else self.frames


@dataclass(frozen=True)
class SampleTask:
    """Its units are the frames of a sample, with the source's noise and another code's words."""

    experiment: Runnable
    sample: Sample

    @property
    def first_batch(self) -> int:
        return self.sample.source.first_batch

    @property
    def preparation(self) -> object:
        return SampleTask, self.sample.source.preparation

    def warm_up(self, threads: int) -> None:
        self._failures(np.arange(2), Cancel())

    def run(self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel) -> Outcome:
        started, numbers = time.perf_counter(), np.array(self.sample.numbers[first : first + count])
        chunks = max(threads, count * self.experiment.code.length // CHUNK_LLRS)
        pieces = np.array_split(numbers, min(chunks, count))
        tables = in_order(
            lambda piece: self._failures(piece, cancel), pieces, threads, cancel.is_set
        )
        if cancel.is_set():
            return Outcome(first, 0, np.zeros((0, 3), np.int64), time.perf_counter() - started)
        failures = np.concatenate(tables)
        failures[:, 0] = first + numbers.searchsorted(failures[:, 0])
        return Outcome(first, count, failures, time.perf_counter() - started)

    def _failures(self, numbers: Integers, cancel: Cancel) -> Integers:
        source, channel = self.sample.source, self.experiment.channel
        frames = Frames(
            noise_key(source.seed, channel.name, source.value), 0, numbers.size, numbers
        )
        sent = draw_messages(self.experiment.code, frames)
        aligned = channel.receive(link_of(source.experiment, source.value), frames, sent.words)
        with ready_decoder(self.experiment) as decoder:
            failed, bit_errors, is_ml, _ = judge(decoder, aligned, sent, cancel)
        return np.column_stack([numbers, bit_errors, is_ml])[failed].astype(np.int64)
