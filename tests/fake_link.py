"""A backend whose error rate is a formula, for tests of all that lies above the engine."""

import math
import zlib
from concurrent.futures import Future

import numpy as np

from polarsim.codes.polar import PolarCode
from polarsim.decoders.outcome import Outcome
from polarsim.results.layout import Image
from polarsim.results.store import ResultsFile
from polarsim.running import sweep

CODE = PolarCode(8, [3, 5, 6, 7], name="RM")
OTHER_CODE = PolarCode(8, [4, 5, 6, 7], name="Other")
BLOCK = 2**14


def waterfall(task):
    """The BLER of a code of length near 128: 0.5 at 0 dB and 1e-4 at 3.72 dB."""
    if task.experiment.channel.name in ("bsc", "bec"):
        return min(1.0, 2 * task.value) ** 6
    return 0.5 * math.erfc(task.value / math.sqrt(2))


def failing_frames(task, bler, first, end):
    """Return the frames in a range that fail. Each block of frames has a stream of its own."""
    block = max(BLOCK, 2 ** math.ceil(-math.log2(max(bler, 1e-18))))
    found = []
    for number in range(first // block, (end - 1) // block + 1):
        random = np.random.default_rng([task.seed, zlib.crc32(repr(task.value).encode()), number])
        places = random.choice(block, random.binomial(block, bler), replace=False)
        found.append(number * block + np.sort(places))
    frames = np.concatenate(found)
    return frames[(first <= frames) & (frames < end)]


class FakeBackend:
    """Answers at once. It can return short prefixes, claim any speed, and stop the run."""

    threads = 1

    @property
    def vacancies(self):
        return self.capacity - 1  # so that only a backend for many batches has room to spare

    def __init__(self, bler=waterfall, capacity=1, longest=None, speed=1e9, stop_after=None):
        self.bler, self.capacity, self.longest = bler, capacity, longest
        self.speed, self.stop_after = speed, stop_after
        self.batches, self.forecasts = [], []

    def start(self, task):
        return _done(None)

    def submit(self, task, first, count, max_errors):
        if len(self.batches) == self.stop_after:
            raise KeyboardInterrupt
        count = min(count, self.longest or count)
        frames = failing_frames(task, self.bler(task), first, first + count)
        if len(frames) >= max_errors:
            frames = frames[:max_errors]
            count = int(frames[-1]) + 1 - first
        self.batches.append((task, first, count))
        failures = np.stack([frames, 1 + frames % 4, frames % 2], axis=1)
        return _done(Outcome(first, count, failures, count / self.speed))

    def forecast(self, run, seconds):
        self.forecasts.append(seconds)

    def close(self):
        """There is nothing to release."""


def use_fake(monkeypatch, **options):
    """Make sweeps run on a new FakeBackend, and return it."""
    backend = FakeBackend(**options)
    monkeypatch.setattr(sweep, "LocalBackend", lambda threads: backend)
    return backend


def forget_files(monkeypatch):
    """Make the next sweep read its results file as a new process would."""
    monkeypatch.setattr(ResultsFile, "_latest", Image())


def tally(curve):
    """Return everything in a curve that must not depend on time."""
    columns = curve.values, curve.frames, curve.errors, curve.bit_errors, curve.ml_errors
    return [column.tolist() for column in columns]


def _done(result):
    future = Future()
    future.set_result(result)
    return future
