"""The arithmetic of a walk: the decoder's own, but rough for a trial list under the exact metric.

A trial list drops no light path, so it needs only floors under the metrics, and not their order.
"""

from polarsim.kernels.arrays import Float32s
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.scl.metric import add_toll, check_nodes, sure_cost
from polarsim.kernels.scl.records import Shape, Tree
from polarsim.kernels.scl.rough import rough_check_nodes, rough_sure_cost, rough_tolls
from polarsim.kernels.vectors.lanes import FloatLanes


@inline
def _is_rough(tree: Tree, shape: Shape) -> bool:
    return tree.exact and not shape.is_whole


@inline
def left_child(
    tree: Tree, shape: Shape, llrs: Float32s, parent: int, child: int, size: int
) -> None:
    """The f step."""
    if _is_rough(tree, shape):
        rough_check_nodes(llrs, parent, child, size)
    else:
        check_nodes(llrs, parent, child, size, tree.exact)


@inline
def with_toll(
    tree: Tree, shape: Shape, metrics: FloatLanes, llrs: Float32s, row: int, size: int
) -> FloatLanes:
    """Add what a node costs whatever its codeword."""
    if _is_rough(tree, shape):
        return metrics + rough_tolls(llrs, row, size)
    return add_toll(metrics, llrs, row, size, tree.exact)


@inline
def cost_of_branching(
    tree: Tree, shape: Shape, metrics: FloatLanes, weakest: FloatLanes, level: int
) -> FloatLanes:
    """Return a floor under what it costs to leave the hard decisions of a free node."""
    if _is_rough(tree, shape):
        return rough_sure_cost(weakest, level)
    return sure_cost(weakest, level, metrics) if tree.exact else weakest
