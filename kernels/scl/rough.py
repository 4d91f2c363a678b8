"""The exact metric to about five decimals, at a third of the cost. It serves only to prove.

docs/shortcut.md shows how far it can stray from the decoder's own arithmetic.
"""

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.compiling.jit import inline, subroutine
from polarsim.kernels.scl.metric import check_node
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    broadcast,
    load,
    magnitude,
    maximum,
    minimum,
    multiply_add,
    store,
)

_LAST_FITTED = 32.0
_MARGIN = 2.0**-17


@inline
def rough_toll(llr: FloatLanes) -> FloatLanes:
    """Return ln(1 + e^−|LLR|) to within 2.5e-6, and never less than 0.998 of it.

    The polynomial is a minimax fit to its power of −1/4.
    """
    x = minimum(magnitude(llr), _LAST_FITTED)
    root = multiply_add(x, 2.268897e-7, -8.19211075e-6)
    root = multiply_add(multiply_add(root, x, 1.28853685e-4), x, -5.83197455e-4)
    root = multiply_add(multiply_add(root, x, 3.931493e-3), x, 3.95886625e-2)
    root = multiply_add(multiply_add(root, x, 0.19765295), x, 1.09595754)
    square = root * root
    return 1.0 / (square * square)


@inline
def rough_check_node(a: FloatLanes, b: FloatLanes) -> FloatLanes:
    """The f step of the exact metric, as a correction to that of min-sum."""
    return check_node(a, b) + (rough_toll(a + b) - rough_toll(a - b))


@subroutine
def rough_check_nodes(llrs: Float32s, parent: int, child: int, size: int) -> None:
    for j in range(size):
        a, b = load(llrs, parent + j), load(llrs, parent + size + j)
        store(llrs, child + j, rough_check_node(a, b))


@inline
def rough_tolls(llrs: Float32s, node: int, size: int) -> FloatLanes:
    total = broadcast(0.0)
    for j in range(size):
        total += rough_toll(load(llrs, node + j))
    return total


@inline
def rough_sure_cost(weakest: FloatLanes, level: int) -> FloatLanes:
    """The other words of a free node are together less likely than Σ e^−|LLR|."""
    return maximum(weakest - 0.7 * level, 0.0)


@inline
def rough_margin(llrs: Float32s, channel: int, depth: int) -> FloatLanes:
    """Return twice the most by which a rough metric that matters differs from the decoder's."""
    against = broadcast(0.0)
    for row in range(channel, channel + (1 << depth)):
        against -= minimum(load(llrs, row), 0.0)
    return (against + (2 << depth)) * (_MARGIN * (depth + 1))
