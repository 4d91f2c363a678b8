"""What the runner hands to the engine, and what comes back. Importing this is cheap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polarsim.checks import Integers
from polarsim.codes.base import Code
from polarsim.results.counts import Counts


@dataclass(frozen=True)
class Task:
    """One point of one curve. A task and a frame number settle all that happens to the frame."""

    code: Code
    list_size: int
    metric: str
    channel: str
    value: float  # Eb/N0 in dB, or the probability on the BSC and the BEC
    seed: int
    full_decode: bool = False  # changes the time taken, never a count


class Outcome(NamedTuple):
    """What `frames` frames from number `first` on gave."""

    first: int
    frames: int
    failures: Integers  # a row for each block error, by frame: (frame, bit errors, 1 if ML)
    seconds: float

    def counts(self, max_errors: int | None = None) -> Counts:
        """Return the counts, up to and with the frame that brings the errors to `max_errors`."""
        failures, frames = self.failures[:max_errors], self.frames
        if max_errors and len(failures) == max_errors:
            frames = int(failures[-1, 0]) + 1 - self.first
        _, bit_errors, ml_errors = failures.T
        return Counts(
            frames, len(failures), int(bit_errors.sum()), int(ml_errors.sum()), self.seconds
        )


class Cancel:
    """A flag that a running kernel watches. Any thread may set it."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int32)

    def set(self) -> None:
        self.flag[0] = 1

    def is_set(self) -> bool:
        return bool(self.flag[0])
