"""The word lengths of a list decoder in fixed point. docs/fixed-point.md states the arithmetic."""

from typing import NamedTuple

import numpy as np

from polarsim import checks
from polarsim.checks import Llrs

DEFAULT_LIMIT = 2**15 - 1
MAX_LIMIT = 2**23 - 1  # the sum of two is exact in float32
MAX_CHANNEL_BITS = 16


class Widths(NamedTuple):
    channel_bits: int
    fraction_bits: int
    inner_limit: int
    metric_limit: int

    @property
    def channel_limit(self) -> int:
        return (1 << self.channel_bits - 1) - 1

    def quantised(self, llrs: Llrs) -> Llrs:
        """Round to the nearest step, and halves to even. The range is the same on both sides.

        >>> Widths(4, 1, 7, 7).quantised(np.float32([0.25, 0.75, -1.3, 9, -9])).tolist()
        [0.0, 2.0, -3.0, 7.0, -7.0]
        """
        steps = llrs * np.float32(2.0**self.fraction_bits)
        np.rint(steps, out=steps)
        return steps.clip(-self.channel_limit, self.channel_limit, out=steps)

    def saturated(self, llrs: Llrs) -> Llrs:
        return llrs.clip(-self.inner_limit, self.inner_limit)


def checked_widths(
    channel_bits: object, fraction_bits: object, inner_limit: object, metric_limit: object
) -> Widths | None:
    """Return the options with their defaults, or None for floating point."""
    if channel_bits is None:
        if any(option is not None for option in (fraction_bits, inner_limit, metric_limit)):
            raise ValueError(
                "fraction_bits, inner_limit and metric_limit are for fixed point, which needs "
                "channel_bits too"
            )
        return None

    def limit(name: str, value: object) -> int:
        return DEFAULT_LIMIT if value is None else checks.integer(name, value, 1, MAX_LIMIT)

    return Widths(
        checks.integer("channel_bits", channel_bits, 2, MAX_CHANNEL_BITS),
        0 if fraction_bits is None else checks.integer("fraction_bits", fraction_bits, -8, 16),
        limit("inner_limit", inner_limit),
        limit("metric_limit", metric_limit),
    )
