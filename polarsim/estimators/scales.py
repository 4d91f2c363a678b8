"""A scale in dB for each channel, on which a sweep lays out its own points."""

import math
from dataclasses import dataclass

from polarsim.channels.base import Channel
from polarsim.codes.base import Code
from polarsim.estimators.request import canonical_decibels

LOWEST = -20.0
HIGHEST = 80.0
HIGHEST_REDESIGNED = 30.0


@dataclass(frozen=True)
class Scale:
    """Positions rise as the channel gets better. They are Eb/N0, or the log odds of no damage."""

    worst_probability: float | None  # of a channel that is swept over one
    start: float  # near capacity, where any code fails often and so costs little
    step: float  # a power of two, so that curves and budgets share points
    highest: float

    def value(self, position: float) -> float:
        """Return the Eb/N0 or the probability at a position."""
        value = self.unrounded(position)
        return float(f"{value:.3g}") if self.worst_probability else canonical_decibels(value)

    def unrounded(self, position: float) -> float:
        """Return `value` in full, for a reading rather than a point to run."""
        worst = self.worst_probability
        return worst / (1 + 10 ** (position / 10)) if worst else position

    def position(self, value: float) -> float:
        """Undo `value`, but for its rounding."""
        if not (worst := self.worst_probability):
            return value
        if not 0 < value < worst:
            return -math.inf if value else math.inf
        return 10 * math.log10(worst / value - 1)


def scale_for(code: Code, channel: Channel, redesigned: bool) -> Scale:
    """Return a scale on which the BLER of `code` falls by about a decade a step, or less."""
    step = 0.5 if code.length <= 512 else 0.25 if code.length <= 8192 else 0.125
    step *= channel.step_factor
    limit = channel.capacity_limit(min(code.rate, 1 - 0.5 / code.length))
    start = max(LOWEST, step * math.floor(limit / step))
    return Scale(
        channel.worst_probability, start, step, HIGHEST_REDESIGNED if redesigned else HIGHEST
    )
