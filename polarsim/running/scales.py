"""A scale in dB for each channel, on which a sweep lays out its own points."""

import math
from dataclasses import dataclass

from polarsim.codes.base import Code
from polarsim.running.request import WORST_PROBABILITY, canonical_decibels

LOWEST = -20.0
HIGHEST = 80.0
HIGHEST_REDESIGNED = 30.0


@dataclass(frozen=True)
class Scale:
    """Positions rise as the channel gets better. They are Eb/N0, or the log odds of no damage."""

    channel: str
    start: float  # near capacity, where any code fails often and so costs little
    step: float  # a power of two, so that curves and budgets share points
    highest: float

    def value(self, position: float) -> float:
        """Return the Eb/N0 or the probability at a position."""
        if worst := WORST_PROBABILITY.get(self.channel):
            return float(f"{worst / (1 + 10 ** (position / 10)):.3g}")
        return canonical_decibels(position)


def scale_for(code: Code, channel: str, redesigned: bool) -> Scale:
    """Return a scale on which the BLER of `code` falls by about a decade a step, or less."""
    step = 0.5 if code.length <= 512 else 0.25 if code.length <= 8192 else 0.125
    if channel in ("rayleigh", "bsc"):
        step *= 2
    limit = _capacity_limit(min(code.rate, 1 - 0.5 / code.length), channel)
    start = max(LOWEST, step * math.floor(limit / step))
    return Scale(channel, start, step, HIGHEST_REDESIGNED if redesigned else HIGHEST)


def _capacity_limit(rate: float, channel: str) -> float:
    """Return roughly the position at which capacity equals `rate`. Fading only raises it.

    >>> round(_capacity_limit(0.5, "awgn"), 1), round(_capacity_limit(0.5, "bec"), 1)
    (0.2, 0.0)
    """
    if channel == "bec":
        return 10 * math.log10(rate / (1 - rate))
    if channel == "bsc":
        damaged = 1 - math.sqrt(1 - (1 - rate) ** (4 / 3))  # twice the inverse of the entropy
        return 10 * math.log10((1 - damaged) / damaged)
    # Brännström, Rasmussen and Grant's fit to the inverse of the J function.
    llr_variance = (-math.log2(1 - rate ** (1 / 1.1064)) / 0.3073) ** (1 / 0.8935)
    return 10 * math.log10(llr_variance / (8 * rate))
