"""Ties in a loop of one's own, which may send the same word in every frame.

Ties aside, a decoder treats all codewords alike: adding one to what it receives adds that one to
what it decides. So adding a random codeword, and taking it off again, makes any rule for ties fair.
And if that changes a decision, a tie made it. A sweep needs neither, since it sends random words.
"""

import warnings
from collections.abc import Callable

import numpy as np

from polarsim import checks
from polarsim.checks import Bits, Flags, Llrs
from polarsim.codes.base import Code
from polarsim.decoders.decisions import Decisions, flipped

TIES = ("warn", "keep", "fair")

Decide = Callable[[Llrs], Decisions]

_SAMPLED_LLRS = 32  # of a frame; quantised ones nearly always hold a pair of one size
_PROBED_AT_FIRST, _PROBED_LATER = 4096, 16  # every frame that may hold a tie, then one in so many


class TieWarning(UserWarning):
    """A tie decided a word, so the error rate depends on which words are sent."""


class TieRule:
    """Decodes with a decoder's own rule for ties, and warns of it or makes it fair."""

    def __init__(self, code: Code, ties: str, seed: int | None, meets_ties: bool) -> None:
        self._code, self._ties, self._meets_ties = code, ties, meets_ties
        self._rng = np.random.default_rng(seed if ties == "fair" else 0)
        self._suspects_seen = 0

    def apply(self, decide: Decide, llrs: Llrs) -> Decisions:
        if self._ties == "fair":
            return self._shifted(decide, llrs, self._random_payloads(len(llrs)))
        decisions = decide(llrs)
        if self._ties == "warn" and self._finds_tie(decide, llrs, decisions.payloads):
            warnings.warn(
                "a tie decided a word, and the decoder's rule for ties favours the zero word: a "
                "loop that sends zeros sees too few errors. Send random words, or give the decoder "
                "ties='fair'. With ties='keep' it decides as now, without this warning.",
                TieWarning,
                stacklevel=4,
            )
            self._ties = "keep"
        return decisions

    def _finds_tie(self, decide: Decide, llrs: Llrs, decided: Bits) -> bool:
        suspects = np.arange(len(llrs)) if self._meets_ties else np.flatnonzero(_may_tie(llrs))
        numbers = self._suspects_seen + np.arange(suspects.size)
        self._suspects_seen += suspects.size
        probed = suspects[(numbers < _PROBED_AT_FIRST) | (numbers % _PROBED_LATER == 0)]
        if not probed.size:
            return False
        random = self._random_payloads(probed.size)
        return any(  # each payload bit is flipped in one of the two
            (self._shifted(decide, llrs[probed], added).payloads != decided[probed]).any()
            for added in (random, random ^ np.uint8(1))
        )

    def _shifted(self, decide: Decide, llrs: Llrs, payloads: Bits) -> Decisions:
        offset = self._code.encode(np.zeros(self._code.dimension, np.uint8))  # as 5G's DCI has
        changes = self._code.encode(payloads) ^ offset
        return decide(flipped(llrs, changes)).shifted(payloads, changes)

    def _random_payloads(self, frames: int) -> Bits:
        """Draw a number for each bit, so that it matters not how frames are split into calls."""
        return (self._rng.random((frames, self._code.dimension)) < 0.5).astype(np.uint8)


def checked_ties(ties: object, tie_seed: object) -> dict[str, str | int | None]:
    """Return the two options, by name."""
    rule = checks.choice("ties", ties, TIES)
    if tie_seed is not None and rule != "fair":
        raise ValueError("tie_seed has no effect without ties='fair'")
    seed = None if tie_seed is None else checks.integer("tie_seed", tie_seed, 0)
    return {"ties": rule, "tie_seed": seed}


def _may_tie(llrs: Llrs) -> Flags:
    """Return the frames that hold an erasure, or LLRs of equal size."""
    sizes = np.sort(np.abs(llrs[:, :: max(1, llrs.shape[1] // _SAMPLED_LLRS)]), axis=1)
    return np.asarray((sizes[:, 1:] == sizes[:, :-1]).any(axis=1) | (llrs == 0).any(axis=1))
