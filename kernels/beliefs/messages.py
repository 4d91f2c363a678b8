"""The arithmetic of soft messages.

Under the exact metric a message is the ratio p(0)/p(1), whose check node needs no logarithm.
"""

import math

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.beliefs.records import SATURATION, TO_LEFT, TO_RIGHT, Graph, Rules
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.vectors.elementary import expm1
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    flip_signs,
    float_bits,
    load,
    magnitude,
    maximum,
    minimum,
    select,
    store,
)

_GREATEST, _LEAST = math.exp(SATURATION), math.exp(-SATURATION)


@inline
def to_ratio(llr: FloatLanes) -> FloatLanes:
    odds = expm1(minimum(magnitude(llr), SATURATION)) + 1.0
    return select(llr < 0.0, 1.0 / odds, odds)


@inline
def both(a: FloatLanes, b: FloatLanes, rules: Rules) -> FloatLanes:
    """Join two opinions of one bit."""
    return maximum(minimum(a * b, _GREATEST), _LEAST) if rules.exact else a + b


@inline
def _parity(a: FloatLanes, b: FloatLanes, rules: Rules) -> FloatLanes:
    """Return the opinion of the sum of two bits."""
    if rules.exact:
        return (a * b + 1.0) / (a + b)
    least = minimum(magnitude(a), magnitude(b))
    # Beside a frozen bit, min-sum overrates nothing.
    scaled = select(maximum(a, b) < math.inf, least * rules.scale, least)
    return flip_signs(scaled, float_bits(a) ^ float_bits(b))


@subroutine
def iterate(graph: Graph, rules: Rules, messages: Float32s) -> None:
    """Run one iteration. A node's codeword is (left + right, right), of its children's."""
    up = graph.upward
    for step in range(len(graph.steps)):
        kind, node = graph.steps[step, 0], graph.steps[step, 1]
        left, size = graph.steps[step, 2], graph.steps[step, 3]
        right = left + size
        for j in range(size):
            first, second = load(messages, node + j), load(messages, node + size + j)
            if kind == TO_LEFT:
                of_right = both(second, load(messages, up + right + j), rules)
                store(messages, left + j, _parity(first, of_right, rules))
                continue
            from_left = load(messages, up + left + j)
            across = _parity(first, from_left, rules)
            if kind == TO_RIGHT:
                store(messages, right + j, both(second, across, rules))
                continue
            from_right = load(messages, up + right + j)
            of_right = both(second, from_right, rules)
            store(messages, up + node + j, _parity(from_left, of_right, rules))
            store(messages, up + node + size + j, both(from_right, across, rules))
