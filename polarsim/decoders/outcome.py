"""What a range of frames gave."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from polarsim.checks import Integers

UNDETECTED = "undetected_errors"  # the counter of wrong words that the decoder took for right


@dataclass(frozen=True)
class Outcome:
    """Holds enough to be cut after any of its errors."""

    first: int
    frames: int
    failures: Integers  # a row for each block error, by frame: (frame, bit errors, 1 if ML)
    seconds: float
    # Each counter's sum up to and with each failure's frame, and lastly over all the frames.
    counters: Mapping[str, Integers] = field(default_factory=dict)

    @property
    def units(self) -> int:
        return self.frames
