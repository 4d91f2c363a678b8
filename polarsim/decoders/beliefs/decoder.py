"""A decoder that passes soft messages on the polar graph, by some schedule."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from polarsim import checks
from polarsim.channels.base import Channel, Link
from polarsim.channels.binary import BinaryChannel
from polarsim.checks import Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import Decoder, Screen
from polarsim.decoders.beliefs.graph import Node, Step, lay_out
from polarsim.decoders.beliefs.memory import new_memory
from polarsim.decoders.blocks import ChosenDecoder, Words
from polarsim.decoders.ranges import KNOWN_LLR
from polarsim.decoders.scl.decoder import METRICS
from polarsim.frozen import set_fields
from polarsim.kernels.beliefs.records import Memory, Rules
from polarsim.kernels.codes.records import NO_SLOT
from polarsim.teamwork import Cancel

MAX_ITERATIONS = 10**6
MOST_SCREENED = 8  # iterations, since nothing can cancel a screen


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
    def meets_ties(self) -> bool:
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

    @property
    def rules(self) -> Rules:
        return Rules(self.iterations, self.early_stop, self.metric == "exact", self.scale or 1.0)

    def screen(self, channel: Channel, link: Link) -> Screen | None:
        """The rounding of likelihood ratios depends on the word sent, so they allow no proof."""
        from polarsim.decoders.beliefs.screen import BeliefScreen  # Numba takes a while to import

        rules = self.rules._replace(iterations=1) if self.early_stop else self.rules
        repeats = any(block.copies.max() > 1 for block in link.code.blocks)
        if rules.exact or rules.iterations > MOST_SCREENED or repeats:
            return None
        if not isinstance(channel, BinaryChannel):
            return None
        return BeliefScreen(self.schedule, rules, channel, link)


@dataclass(frozen=True)
class BeliefDecoder(ChosenDecoder[MessagePassing]):
    """Reads a systematic payload from the codeword's end of the graph, and any other from u."""

    _memories: dict[tuple[Block, bool], Memory] = field(
        default_factory=dict, repr=False, compare=False
    )

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        return self._propagate(block, llrs, cancel, is_soft=False)

    def soften_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        return self._propagate(block, llrs, cancel, is_soft=True)

    def _propagate(self, block: Block, llrs: Llrs, cancel: Cancel, is_soft: bool) -> Words:
        from polarsim.codes.packing import empty_groups  # Numba takes a while to import
        from polarsim.kernels.beliefs.propagate import propagate

        rules = self.chosen.rules
        graph, zeros = lay_out(block.mother, self.chosen.schedule, is_soft)
        if (block, is_soft) not in self._memories:
            self._memories[block, is_soft] = new_memory(graph, zeros, rules.exact)
        memory, is_systematic = self._memories[block, is_soft], block.systematic is not None

        decided, iterations = empty_groups(*llrs.shape), np.zeros(len(llrs), np.int64)
        soft = np.zeros((len(llrs), len(graph.shown)), np.float32)
        propagate(graph, rules, memory, llrs, is_systematic, decided, iterations, soft, cancel.flag)
        counters = {"iterations": iterations}
        if not is_soft:
            return Words(decided, counters=counters)
        of_word, of_payload = np.hsplit(soft.clip(-KNOWN_LLR, KNOWN_LLR), [block.mother.length])
        return Words(decided, counters=counters, word_llrs=of_word, payload_llrs=of_payload)
