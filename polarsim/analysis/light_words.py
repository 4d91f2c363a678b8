"""Count the light words of a block, by walks of its tree that can be watched and stopped."""

import numpy as np

from polarsim.analysis.budget import Budget
from polarsim.codes.base import Block
from polarsim.kernels.weights.enumeration import (
    FINISHED,
    FOUND,
    LEAST_CUT,
    POSITION,
    new_walk,
    walk_tree,
)

# An unbiased forecast is ever this many times too high in at most one run in as many (Markov).
_DOUBT = 10.0
_NO_COINS = np.zeros(0)


class TooManySteps(Exception):
    """The walk is no longer the cheapest way to the count."""


class TreeCounter:
    """Counts words of one block, in at most `max_steps` steps over all its walks.

    `words` holds up to `room` of the last walk's mother codewords, packed, with zero among them.
    """

    def __init__(self, block: Block, budget: Budget, max_steps: float, room: int = 0) -> None:
        self.words, self._room = np.zeros((0, 0), np.int32), room
        self._constraints, self._budget = block.mother.constraints, budget
        self.steps_left = max_steps
        self._bit_weights = block.copies
        # No codeword has a one at a shortened bit, so a prefix that needs one can be cut at once.
        self._bit_weights[list(block.shortened)] = block.sources.size + 1
        self.next_limit = 0

    def lightest(self) -> list[int]:
        """Return the counts by weight, from 0 up to the least weight of a nonzero codeword."""
        counts = self.up_to(0)
        while sum(counts) == 1:
            counts = self.up_to(self.next_limit)
        return counts

    def up_to(self, limit: int) -> list[int]:
        """Return the counts by weight, from 0 up to `limit`."""
        constraints, length = self._constraints, self._bit_weights.size
        walk = new_walk(constraints, self._bit_weights, limit, self._room)
        probe = new_walk(constraints, self._bit_weights, limit)
        walk_tree(constraints, walk, 0, _NO_COINS)  # compile before the clock starts
        self._budget.begin(f"counting its words up to weight {limit}")
        random = None
        steps = min(2**19, 2**29 // length)  # a step costs up to O(N)
        taken, probes, probed = 0.0, 0, 0.0
        while True:
            taken += walk_tree(constraints, walk, steps, _NO_COINS)
            if walk.cursor[POSITION] == FINISHED:
                break
            random = random or np.random.default_rng(0)
            while 16 * probes * (length + 1024) < taken:  # forecasts get a sixteenth of the time
                probed += walk_tree(constraints, probe, length, random.random(length))
                probes += 1
            forecast = probed / probes
            if max(taken, forecast / _DOUBT) > self.steps_left:
                raise TooManySteps
            self._budget.report(taken, forecast, _DOUBT)
        self.steps_left -= taken
        self.next_limit = int(walk.cursor[LEAST_CUT])  # no word lies between `limit` and this
        self.words = walk.words[: walk.cursor[FOUND]]
        counts: list[int] = walk.counts.tolist()
        return counts
