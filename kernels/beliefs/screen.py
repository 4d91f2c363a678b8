"""Prove frames right under min-sum, with noise that is drawn straight into the lanes.

Another word would change only the signs of the messages. So where every belief in the zero word is
above zero, and no tie has a say, any word is decided right.
"""

import math

from polarsim.kernels.arrays import LANES, Float32s, Int32s
from polarsim.kernels.beliefs.messages import iterate
from polarsim.kernels.beliefs.records import Graph, Rules
from polarsim.kernels.channels.draw import draw_llrs
from polarsim.kernels.channels.records import Source
from polarsim.kernels.compiling.jit import kernel
from polarsim.kernels.vectors.lanes import broadcast, load, minimum, store


@kernel
def weakest_beliefs(
    graph: Graph, rules: Rules, source: Source, numbers: Int32s, messages: Float32s, found: Float32s
) -> None:
    """Write each numbered frame's least belief at either end, after all the iterations."""
    for group in range(len(numbers) // LANES):
        draw_llrs(source, load(numbers, group), messages, 0)
        for row in graph.stale:
            store(messages, row, 0.0)
        for _ in range(rules.iterations):
            iterate(graph, rules, messages)
        least = broadcast(math.inf)
        for place in range(len(graph.leaves)):
            outer = load(messages, place) + load(messages, graph.upward + place)
            least = minimum(least, minimum(outer, load(messages, graph.leaves[place])))
        store(found, group, least)
