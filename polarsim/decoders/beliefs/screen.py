"""Clear the frames that min-sum decides right in a known number of iterations."""

from dataclasses import dataclass

import numpy as np

from polarsim.channels.base import Link
from polarsim.channels.binary import BinaryChannel
from polarsim.channels.numbered import Frames
from polarsim.checks import Flags
from polarsim.decoders.beliefs.graph import Schedule, lay_out
from polarsim.decoders.beliefs.memory import new_memory
from polarsim.kernels.beliefs.records import Rules
from polarsim.kernels.beliefs.screen import weakest_beliefs


@dataclass(frozen=True)
class BeliefScreen:
    schedule: Schedule
    rules: Rules
    channel: BinaryChannel
    link: Link

    @property
    def counters(self) -> dict[str, int]:
        return {"iterations": self.rules.iterations * len(self.link.code.blocks)}

    def clears(self, frames: Frames) -> Flags:
        numbers, blocks = frames.numbers(), self.link.code.blocks
        weakest = np.zeros((len(blocks), len(numbers)), np.float32)
        for number, block in enumerate(blocks):
            graph, zeros = lay_out(block.mother, self.schedule, False)
            source = self.channel.mother_source(self.link, frames, number)
            messages = new_memory(graph, zeros, exact=False).messages
            weakest_beliefs(graph, self.rules, source, numbers, messages, weakest[number])
        return np.asarray(weakest.min(axis=0)[: frames.size] > 0)
