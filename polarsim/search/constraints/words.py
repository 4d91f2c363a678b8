"""List the light words of a code, within a number of steps, so that every machine lists alike."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polarsim.analysis.bounds import union_bound
from polarsim.analysis.budget import Budget as Patience
from polarsim.analysis.light_words import TooManySteps, TreeCounter
from polarsim.checks import Bits, Integers
from polarsim.codes.base import Code
from polarsim.codes.transform import polar_transform
from polarsim.search.budget import Budget
from polarsim.search.model import settled

LONGEST = 256  # beyond it, light words are too many and too alike to be worth a search's time

_CHEAP_STEPS = 2**19
_STEPS_PER_MICROSECOND = 32  # nominal
_MOST_WORDS = 2**16
_SLACK = 4  # a code like the one that set the limit may take this many times the steps


class Words(NamedTuple):
    inputs: Bits  # a row of u for each word
    weights: Integers


def dangers(weights: Integers, esn0: float) -> Integers:
    """Return about how often words of these weights win, as whole numbers on any scale."""
    least = int(weights.min(initial=2**62))
    table = [
        round(2**20 * math.exp(-esn0 * more) * math.sqrt((least + 1) / (least + more + 1)))
        for more in range(64)
    ]
    return np.take(np.array(table, np.int64), (weights - least).clip(max=63))


@lru_cache(maxsize=1024)
def cheap_counts(code: Code) -> list[int]:
    """Return the counts of words by weight, as far up as some milliseconds reach."""
    found = [1]
    if code.blocks[0].mother.length <= LONGEST:
        counter = TreeCounter(code.blocks[0], Patience(code.label, None, False), _CHEAP_STEPS)
        with suppress(TooManySteps):
            for counts in _ever_heavier(counter, code.length):
                found = counts
    return found


def _ever_heavier(counter: TreeCounter, length: int) -> Iterator[list[int]]:
    counts = counter.lightest()
    while sum(counts) <= _MOST_WORDS // _SLACK:
        yield counts
        if counter.next_limit > length:
            return
        counts = counter.up_to(counter.next_limit)


class Lister:
    """Lists words up to `limit`: the greatest weight that `steps` reach in the code given."""

    def __init__(self, code: Code, steps: int, budget: Budget) -> None:
        self.limit, self._steps, self._budget = 0, steps, budget
        with self._counter(code, steps, 0) as counter:
            for counts in _ever_heavier(counter, code.length):
                self.limit = len(counts) - 1

    def words(self, code: Code) -> Words | None:
        """Return the nonzero words, or None if they are too many or too hard to find."""
        block = code.blocks[0]
        with self._counter(code, _SLACK * self._steps, _MOST_WORDS) as counter:
            if sum(counter.up_to(self.limit)) <= _MOST_WORDS:
                octets = counter.words[counter.words.any(axis=1)].astype("<i4").view(np.uint8)
                bits = np.unpackbits(octets, axis=1, count=block.mother.length, bitorder="little")
                inputs = polar_transform(np.ascontiguousarray(bits.T)).T
                return Words(inputs, bits[:, block.sources].sum(axis=1, dtype=np.int64))
        return None

    def bound(self, code: Code, ebn0: float) -> float:
        """Return the union bound of the light words, or infinity if they are too hard to find."""
        with self._counter(code, _SLACK * self._steps, 0) as counter:
            spectrum = {
                d: count for d, count in enumerate(counter.up_to(self.limit)) if d and count
            }
            return settled(float(union_bound(spectrum, code.rate, ebn0))) if spectrum else 0.0
        return math.inf

    @contextmanager
    def _counter(self, code: Code, steps: int, room: int) -> Iterator[TreeCounter]:
        counter = TreeCounter(code.blocks[0], Patience(code.label, None, False), steps, room)
        spent: float = steps
        with suppress(TooManySteps):
            yield counter
            spent -= counter.steps_left
        self._budget.charge(microseconds=spent / _STEPS_PER_MICROSECOND + 16 * code.length)
