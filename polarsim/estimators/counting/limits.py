"""When a counted point ends, and how its outcomes add up to counts."""

import math
from dataclasses import dataclass

from polarsim.checks import MAX_COUNT
from polarsim.decoders.outcome import Outcome
from polarsim.progress import time_left
from polarsim.results.counts import Counts


@dataclass(frozen=True)
class Limits:
    """A point ends at the first of these that it reaches."""

    errors: int = MAX_COUNT
    frames: int = MAX_COUNT
    seconds: float = math.inf

    @property
    def most_units(self) -> int:
        return self.frames

    def within(self, errors: int = MAX_COUNT, frames: int = MAX_COUNT) -> "Limits":
        return Limits(min(self.errors, errors), min(self.frames, frames), self.seconds)

    def reached(self, total: Counts) -> bool:
        return total.frames > 0 and (
            total.errors >= self.errors
            or total.frames >= self.frames
            or total.seconds >= self.seconds
        )

    def absorb(self, total: Counts, batch: Outcome) -> Counts:
        return total + counts_of(batch, self.errors_wanted(total))

    def units_wanted(self, total: Counts) -> float:
        missing = self.errors_wanted(total)
        by_errors = (missing + 2 * math.sqrt(missing)) * (total.frames + 1) / (total.errors + 1)
        return min(by_errors, self.frames - total.frames)

    def errors_wanted(self, total: Counts) -> int:
        return self.errors - total.errors

    def share_done(self, total: Counts) -> float:
        shares = total.errors / self.errors, total.frames / self.frames
        return min(1.0, max(*shares, total.seconds / self.seconds))

    def describe(self, total: Counts) -> str:
        """Return errors, time left, speed and frames.

        >>> Limits(errors=100).describe(Counts(frames=3_000_000, errors=25, seconds=2.0))
        '25/100 errors, 00:06 left, 1.50M frames/s, 3,000,000 frames'
        """
        from tqdm import tqdm  # a quiet run need not import it

        goal = f"/{self.errors}" if self.errors < MAX_COUNT else ""
        speed = total.frames / total.seconds if total.seconds else 0
        return (
            f"{total.errors}{goal} errors, {time_left(total.seconds, self.share_done(total))}, "
            f"{tqdm.format_sizeof(speed)} frames/s, {total.frames:,} frames"
        )


def counts_of(outcome: Outcome, max_errors: int = MAX_COUNT) -> Counts:
    """Return the counts, up to and with the frame that brings the errors to `max_errors`."""
    failures, frames, last = outcome.failures[:max_errors], outcome.frames, -1
    if len(failures) == max_errors:
        frames, last = int(failures[-1, 0]) + 1 - outcome.first, max_errors - 1
    _, bit_errors, ml_errors = failures.sum(axis=0).tolist()
    counters = {name: int(sums[last]) for name, sums in outcome.counters.items()}
    return Counts(frames, len(failures), bit_errors, ml_errors, outcome.seconds, counters)
