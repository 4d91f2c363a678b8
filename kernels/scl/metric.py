"""The arithmetic of successive cancellation, under the min-sum and the exact metric.

The screen and the list decoder both use these functions, so a path gets the same bits in each.
Changing the sign of any input changes only signs: what was sent has no effect on rounding.
"""

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.vectors.elementary import LN2, expm1, log1p
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    broadcast,
    flip_signs,
    float_bits,
    load,
    magnitude,
    maximum,
    minimum,
    select,
    store,
    to_float,
)

_CERTAIN = 20.0  # e^-20 is lost in rounding beside 1
_LOST_TOLL = 17.5  # e^-17.5 is below 2^-25, and so below half of the last place of any number
_FAINTEST = 1e-18  # its square is still a normal number


@inline
def check_node(a: FloatLanes, b: FloatLanes) -> FloatLanes:
    """The f step of min-sum."""
    return maximum(minimum(a, b), 0.0 - maximum(a, b))


@inline
def check_nodes(llrs: Float32s, parent: int, child: int, size: int, exact: bool) -> None:
    """The f step: write the LLRs of a left child, from the two halves of its parent's."""
    if exact:
        _exact_check_nodes(llrs, parent, child, size)
        return
    for j in range(size):
        store(llrs, child + j, check_node(load(llrs, parent + j), load(llrs, parent + size + j)))


@subroutine
def _exact_check_nodes(llrs: Float32s, parent: int, child: int, size: int) -> None:
    """2 artanh(tanh(a/2) tanh(b/2)) = ln(1 + AB/(A + B + 2)), with A = e^a − 1, B = e^b − 1.

    This form cancels nothing. Once both are large, what they share passes straight through.
    In one loop, the long chain of dependent steps would fill the CPU's queue.
    """
    for j in range(size):
        a, b = magnitude(load(llrs, parent + j)), magnitude(load(llrs, parent + size + j))
        capped = minimum(minimum(a, b), _CERTAIN)
        first = expm1(capped)
        second = expm1(capped + minimum(magnitude(a - b), 2 * _CERTAIN))
        store(llrs, child + j, first * second / (first + second + 2.0))
    for j in range(size):
        a, b = load(llrs, parent + j), load(llrs, parent + size + j)
        low = minimum(magnitude(a), magnitude(b))
        result = low - minimum(low, _CERTAIN) + log1p(load(llrs, child + j))
        result = minimum(low, maximum(result, _FAINTEST))
        store(llrs, child + j, flip_signs(result, float_bits(a) ^ float_bits(b)))


@inline
def penalties(
    llrs: Float32s, node: int, size: int, word: IntLanes
) -> tuple[FloatLanes, FloatLanes]:
    """Return what a path's metric gains if a node's codeword is `word`, and if its complement."""
    same = opposite = broadcast(0.0)
    for j in range(size):
        llr = flip_signs(load(llrs, node + j), word << 31)
        word >>= 1
        agreement = maximum(llr, 0.0)
        same, opposite = same + (agreement - llr), opposite + agreement
    return same, opposite


@inline
def add_toll(metrics: FloatLanes, llrs: Float32s, node: int, size: int, exact: bool) -> FloatLanes:
    """Add what the exact metric charges for a node whatever its codeword: Σ ln(1 + e^−|LLR|)."""
    return metrics + _toll(llrs, node, size) if exact else metrics


@subroutine
def _toll(llrs: Float32s, node: int, size: int) -> FloatLanes:
    total = broadcast(0.0)
    for j in range(size):
        total += log1p(1.0 / (expm1(minimum(magnitude(load(llrs, node + j)), 2 * _CERTAIN)) + 1.0))
    return total


@inline
def sure_cost(weakest: FloatLanes, level: int, metrics: FloatLanes) -> FloatLanes:
    """Return a floor under the exact |LLR| of each leaf of a free node, from the least at its root.

    It is zero unless every toll in the node is so small that adding it leaves the metric as it is.
    """
    floor = weakest * 0.999 - 0.7 * level  # an f step takes off at most ln 2
    log_metrics = to_float(float_bits(metrics)) * (LN2 * 2.0**-23) - 127 * LN2  # never too high
    return select(minimum(floor, 2 * _CERTAIN) + log_metrics > _LOST_TOLL, maximum(floor, 0.0), 0.0)
