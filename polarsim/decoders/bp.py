"""Belief propagation: Arikan, "A Performance Comparison of Polar Codes and Reed-Muller Codes"."""

from collections.abc import Iterator
from dataclasses import dataclass

from polarsim.decoders.beliefs.decoder import MessagePassing
from polarsim.decoders.beliefs.graph import Node, Step
from polarsim.kernels.beliefs.records import TO_LEFT, TO_PARENT, TO_RIGHT


@dataclass(frozen=True)
class BeliefPropagation(MessagePassing):
    """An iteration is a round trip: stage by stage from the channel to u, and back.

    >>> from polarsim import PolarCode
    >>> BeliefPropagation().for_code(PolarCode(4, [2, 3])).decode([-2.0, 1.0, 0.5, 3.0]).tolist()
    [1, 0]
    """

    kind = "bp"

    iterations: int = 50

    @staticmethod
    def schedule(root: Node) -> Iterator[Step]:
        # Nodes of one size do not wait for each other, so the CPU overlaps their steps.
        nodes = [node for node in root.descendants() if node.children]
        for node in sorted(nodes, key=lambda node: -node.size):
            yield TO_LEFT, node
            yield TO_RIGHT, node
        for node in sorted(nodes, key=lambda node: node.size):
            yield TO_PARENT, node
