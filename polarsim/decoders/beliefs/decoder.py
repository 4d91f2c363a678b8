"""A decoder that passes soft messages on the polar graph, by some schedule."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from polarsim import checks
from polarsim.checks import Integers, Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import Decoder
from polarsim.decoders.beliefs.graph import Node, Step, lay_out
from polarsim.decoders.blocks import BlockDecoder, Words
from polarsim.decoders.ranges import KNOWN_LLR
from polarsim.decoders.scl.decoder import METRICS
from polarsim.frozen import set_fields
from polarsim.kernels.beliefs.records import SATURATION, Graph, Memory, Rules
from polarsim.kernels.codes.records import NO_SLOT
from polarsim.kernels.vectors.rows import vector_rows
from polarsim.teamwork import Cancel

MAX_ITERATIONS = 10**6


@dataclass(frozen=True)
class MessagePassing(Decoder):
    """It stops early once the decisions on u and on the codeword agree, and pass any CRC."""

    iterations: int = 1
    early_stop: bool = True
    metric: str = "min-sum"
    scale: float | None = None  # of a min-sum check node's result

    def __post_init__(self) -> None:
        set_fields(
            self,
            iterations=checks.integer("iterations", self.iterations, 1, MAX_ITERATIONS),
            early_stop=checks.switch("early_stop", self.early_stop),
            metric=checks.choice("metric", self.metric, METRICS),
        )
        if self.scale is not None:
            if self.metric == "exact":
                raise ValueError("scale corrects the min-sum metric; leave it out with exact")
            scale = checks.real("scale", self.scale, 0.5, 1)
            set_fields(self, scale=None if scale == 1 else scale)

    @staticmethod
    @abstractmethod
    def schedule(root: Node) -> Iterable[Step]:
        """Return the steps of one iteration."""

    @property
    def is_scale_free(self) -> bool:
        return self.metric == "min-sum"

    @property
    def quantises(self) -> bool:
        """Plain min-sum has the same effect: copies of one LLR meet again, and cancel."""
        return self.metric == "min-sum" and self.scale is None

    @property
    def effort(self) -> int:
        return 4 * self.iterations

    def for_code(self, code: Code) -> "BeliefDecoder":
        if any((block.mother.constraints.offset_slots != NO_SLOT).any() for block in code.blocks):
            raise ValueError(
                f"{self.name} cannot decode {code.label}: its graph has no place for a precoder "
                "or for dynamic frozen bits. Use scl, fano or osd."
            )
        return BeliefDecoder(code, self)


@dataclass(frozen=True)
class BeliefDecoder(BlockDecoder):
    """Reads a systematic payload from the codeword's end of the graph, and any other from u."""

    code: Code
    chosen: MessagePassing
    _memories: dict[tuple[Block, bool], Memory] = field(
        default_factory=dict, repr=False, compare=False
    )

    @property
    def description(self) -> MessagePassing:
        return self.chosen

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        return self._propagate(block, llrs, cancel, is_soft=False)

    def soften_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        return self._propagate(block, llrs, cancel, is_soft=True)

    def _propagate(self, block: Block, llrs: Llrs, cancel: Cancel, is_soft: bool) -> Words:
        from polarsim.codes.packing import empty_groups  # Numba takes a while to import
        from polarsim.kernels.beliefs.propagate import propagate

        chosen, exact = self.chosen, self.chosen.metric == "exact"
        rules = Rules(chosen.iterations, chosen.early_stop, exact, chosen.scale or 1.0)
        graph, zeros = lay_out(block.mother, chosen.schedule, is_soft)
        if (block, is_soft) not in self._memories:
            self._memories[block, is_soft] = _new_memory(graph, zeros, exact)
        memory, is_systematic = self._memories[block, is_soft], block.systematic is not None

        decided, iterations = empty_groups(*llrs.shape), np.zeros(len(llrs), np.int64)
        soft = np.zeros((len(llrs), len(graph.shown)), np.float32)
        propagate(graph, rules, memory, llrs, is_systematic, decided, iterations, soft, cancel.flag)
        counters = {"iterations": iterations}
        if not is_soft:
            return Words(decided, counters=counters)
        of_word, of_payload = np.hsplit(soft.clip(-KNOWN_LLR, KNOWN_LLR), [block.mother.length])
        return Words(decided, counters=counters, word_llrs=of_word, payload_llrs=of_payload)


def _new_memory(graph: Graph, zeros: Integers, exact: bool) -> Memory:
    """Start with no opinion of any bit, except that those in the rows `zeros` are zero."""
    messages = vector_rows(1, 2 * graph.upward, np.float32)[0]
    messages[:] = 1 if exact else 0
    messages.reshape(2 * graph.upward, -1)[zeros] = math.exp(SATURATION) if exact else math.inf
    words, states = graph.merges.shape[1], graph.code.feeds.shape[1]
    sizes = 2, words, words, words, states
    return Memory(messages, *(vector_rows(1, rows, np.int32)[0] for rows in sizes))
