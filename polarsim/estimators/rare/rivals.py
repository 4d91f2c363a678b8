"""The light words of a code, as rivals of the word sent."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from polarsim.analysis.budget import Budget
from polarsim.analysis.light_words import TooManySteps, TreeCounter
from polarsim.checks import Integers, Llrs
from polarsim.codes.base import Block, Code
from polarsim.codes.polar import PolarCode
from polarsim.kernels.arrays import LANES, Int32Table
from polarsim.kernels.weights.winners import add_winners

# Limits on a block. They are in steps of the walk, so that every machine lists the same words.
MOST_LIGHTEST, LIGHTEST_STEPS = 2**18, 2**28
MOST_HEAVIER, HEAVIER_STEPS = 2**13, 2**25

_UNPACKED_BITS = 2**24  # at a time
_LLR_UNIT = 2.0**-12


@dataclass(frozen=True)
class Rivals:
    """A table for each weight, from light to heavy. A row is where one word has its ones."""

    tables: tuple[Int32Table, ...] = ()

    def __len__(self) -> int:
        return sum(map(len, self.tables))

    def winners(self, aligned: Llrs) -> Integers:
        """Return how many of the words are at least as likely as the one sent, for each frame."""
        frames, length = aligned.shape
        if not self.tables or not frames:
            return np.zeros(frames, np.int64)
        groups, limit = -(-frames // LANES), 2**30 // self.tables[-1].shape[1]
        whole = np.zeros((groups * LANES, length), np.int32)
        whole[:frames] = np.rint(aligned / np.float32(_LLR_UNIT)).clip(-limit, limit)
        by_lane = np.ascontiguousarray(whole.reshape(groups, LANES, length).swapaxes(1, 2))
        counts = np.zeros((groups, LANES), np.int32)
        for table in self.tables:
            add_winners(table, by_lane.reshape(groups, -1), counts)
        return counts.ravel()[:frames].astype(np.int64)


@lru_cache(maxsize=4)
def light_rivals(code: Code, *, bare: bool = False) -> Rivals | None:
    """Return all the lightest words and any heavier ones that come cheaply, or None.

    A *bare* code has the information set alone, with no CRC or precoder.
    """
    tables: list[Int32Table] = []
    for block in code.blocks:
        if bare:
            block = replace(block, mother=PolarCode(block.mother.length, block.mother.info_set))
        words = _light_words(block, code.label)
        if words is None:
            return None
        tables += _supports(block, words)
    weights = sorted({table.shape[1] for table in tables})
    return Rivals(
        tuple(np.concatenate([t for t in tables if t.shape[1] == weight]) for weight in weights)
    )


def _light_words(block: Block, label: str) -> Int32Table | None:
    """Return packed mother codewords: every one up to some weight."""
    counter = TreeCounter(block, Budget(label, None, False), LIGHTEST_STEPS, MOST_LIGHTEST + 1)
    try:
        if sum(counter.lightest()) > MOST_LIGHTEST + 1:
            return None
    except TooManySteps:
        return None
    words, counter.steps_left = counter.words, HEAVIER_STEPS
    with suppress(TooManySteps):
        while len(words) < MOST_HEAVIER and counter.next_limit <= block.sources.size:
            if sum(counter.up_to(counter.next_limit)) > MOST_HEAVIER:
                break
            words = counter.words
    return words


def _supports(block: Block, words: Int32Table) -> Iterator[Int32Table]:
    """Yield tables of the places in the word sent. Words of no weight are left out."""
    step = max(1, _UNPACKED_BITS // block.sources.size)
    for first in range(0, len(words), step):
        octets = words[first : first + step].astype("<i4").view(np.uint8)
        bits = np.unpackbits(octets, axis=1, bitorder="little")[:, block.sources]
        weights = bits.sum(axis=1)
        for weight in np.unique(weights[weights > 0]).tolist():
            places = np.nonzero(bits[weights == weight])[1]
            yield block.targets[places].reshape(-1, weight).astype(np.int32)
