"""Logarithms, exponentials and sines on vectors, good to a few units in the last place.

A maths library would differ from one machine to the next. These are plain Taylor series.
"""

import math

from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    float_bits,
    from_bits,
    select,
    to_float,
    truncate,
)

LN2 = math.log(2)
_LN2_HEAD = 0.693359375  # few enough bits for its multiples to be exact
_ROOT_HALF = 0x3F3504F3  # the bits of 1/√2


@inline
def _log_near_one(excess: FloatLanes) -> FloatLanes:
    """Return ln(1 + excess), for 1 + excess from 1/√2 to √2, as 2 artanh(s)."""
    s = excess / (excess + 2.0)
    t = s * s
    return s * (2.0 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7))))


@inline
def reduce_log(x: FloatLanes) -> tuple[FloatLanes, FloatLanes]:
    """Return k · ln 2 and an excess, where x = 2^k · (1 + excess)."""
    shifted = float_bits(x) + (0x3F800000 - _ROOT_HALF)
    mantissa = from_bits((shifted & 0x007FFFFF) + _ROOT_HALF)
    return to_float((shifted >> 23) - 127) * LN2, mantissa - 1.0


@inline
def log(x: FloatLanes) -> FloatLanes:
    """Return ln x, for positive x."""
    whole, excess = reduce_log(x)
    return whole + _log_near_one(excess)


@inline
def log1p(x: FloatLanes) -> FloatLanes:
    """Return ln(1 + x), for x ≥ 0."""
    whole, excess = reduce_log(x + 1.0)
    return whole + _log_near_one(select(x < 0.4, x, excess))  # `whole` is zero for these


@inline
def expm1(x: FloatLanes) -> FloatLanes:
    """Return e^x − 1, for x from 0 to 80."""
    doublings = truncate(x * (1 / LN2) + 0.5)
    r = x - to_float(doublings) * _LN2_HEAD - to_float(doublings) * (LN2 - _LN2_HEAD)
    tail = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040)))
    power = from_bits((doublings + 127) << 23)
    return power * (r + r * r * (1 / 2 + r * (1 / 6 + r * tail))) + (power - 1.0)


@inline
def sine_and_cosine(angle: FloatLanes) -> tuple[FloatLanes, FloatLanes]:
    """Return both, for an angle from −π/4 to π/4."""
    t = angle * angle
    sine = angle * (1.0 - t * (1 / 6 - t * (1 / 120 - t * (1 / 5040))))
    cosine = 1.0 - t * (1 / 2 - t * (1 / 24 - t * (1 / 720 - t * (1 / 40320))))
    return sine, cosine
