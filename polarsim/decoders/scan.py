"""Soft cancellation: Fayyaz and Barry, "Low-Complexity Soft-Output Decoding of Polar Codes"."""

from collections.abc import Iterator
from dataclasses import dataclass

from polarsim.decoders.beliefs.decoder import MessagePassing
from polarsim.decoders.beliefs.graph import Node, Step
from polarsim.kernels.beliefs.records import TO_LEFT, TO_PARENT, TO_RIGHT


@dataclass(frozen=True)
class Scan(MessagePassing):
    """Walks the tree as successive cancellation does, but each child answers with soft values.

    >>> from polarsim import PolarCode
    >>> scan = Scan().for_code(PolarCode(4, [1, 2, 3]))  # a single parity check
    >>> scan.decode_soft([-2.0, 1.0, 0.5, 3.0]).word_llrs.tolist()
    [-1.5, 0.5, -0.5, 2.5]
    """

    kind = "scan"

    iterations: int = 4

    @staticmethod
    def schedule(root: Node) -> Iterator[Step]:
        if root.children:
            left, right = root.children
            yield TO_LEFT, root
            yield from Scan.schedule(left)
            yield TO_RIGHT, root
            yield from Scan.schedule(right)
            yield TO_PARENT, root
