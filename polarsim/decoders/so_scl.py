"""List decoding with soft output.

Yuan, Duffy and Médard, "Soft-Output Successive Cancellation List Decoding".

Under the exact metric, e^−metric is the probability of a prefix of u, if u could be any word. The
codewords below a dropped prefix are never seen. They are taken to hold their mean share of its
probability, which halves at each frozen bit to come. With the list, they make up the whole code.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from polarsim import checks
from polarsim.checks import Bits, Flags, Floats, Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import Decoder
from polarsim.decoders.blocks import ChosenDecoder, Words, check_list_fits
from polarsim.decoders.decisions import Decisions
from polarsim.decoders.ranges import KNOWN_LLR
from polarsim.frozen import set_fields
from polarsim.kernels.codes.records import PAYLOAD
from polarsim.teamwork import Cancel

if TYPE_CHECKING:
    from polarsim.decoders.bitwise import Candidates


@dataclass(frozen=True)
class SoScl(Decoder):
    """It rejects a word whose probability of being wrong is above `threshold`, if that is given.

    >>> from polarsim import PolarCode
    >>> soft = SoScl().for_code(PolarCode(2, [1])).decode_soft([1.5, -0.5])
    >>> soft.payloads.tolist(), round(float(soft.probability), 4), soft.word_llrs.round(4).tolist()
    ([0], 0.7311, [1.0, 1.0])
    """

    kind = "so-scl"

    list_size: int = 8
    threshold: float | None = None

    def __post_init__(self) -> None:
        size = checks.integer("list_size", self.list_size, 1, checks.MAX_LIST_SIZE)
        set_fields(self, list_size=size)
        if self.threshold is not None:
            set_fields(self, threshold=checks.real("threshold", self.threshold, 1e-12, 1))

    @property
    def effort(self) -> int:
        return 8 * self.list_size

    def for_code(self, code: Code) -> "SoftListDecoder":
        check_list_fits(code, self.list_size)
        return SoftListDecoder(code, self)


@dataclass(frozen=True)
class SoftListDecoder(ChosenDecoder[SoScl]):
    """Check bits are frozen to their parities, so that every word in the list is a codeword."""

    @property
    def detects_errors(self) -> bool:
        return self.chosen.threshold is not None

    def decide(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        return self._judged(super().decide(llrs, cancel))

    def decide_soft(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        return self._judged(super().decide_soft(llrs, cancel))

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        return _best_words(self._candidates(block, llrs, cancel))

    def soften_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.codes import packing  # Numba takes a while to import

        found, code = self._candidates(block, llrs, cancel), block.mother
        shape, v = found.metrics.shape, found.words.copy()
        packing.convert(code.constraints, v, inverse=True)
        words = packing.unpack(found.words, found.metrics.size, code.length)
        payloads = packing.unpack_payloads(code.constraints, v, found.metrics.size)
        return replace(
            _best_words(found),
            word_llrs=_posterior(found, words.reshape(*shape, code.length), llrs),
            payload_llrs=_posterior(found, payloads.reshape(*shape, code.dimension), np.float32(0)),
        )

    def _candidates(self, block: Block, llrs: Llrs, cancel: Cancel) -> "Candidates":
        from polarsim.decoders.bitwise import find_candidates, list_rules

        rules = list_rules(block.mother, self.chosen.list_size, "exact", debts=_debts(block))
        return find_candidates(rules, llrs, cancel)

    def _judged(self, decisions: Decisions) -> Decisions:
        if self.chosen.threshold is None or decisions.probability is None:
            return decisions
        return replace(decisions, rejected=1 - decisions.probability > self.chosen.threshold)


def _debts(block: Block) -> Floats:
    """Return ln 2 for each frozen bit after each position. A shortened bit rules nothing out."""
    halves = block.mother.constraints.roles != PAYLOAD
    halves[list(block.shortened)] = False
    return np.asarray((halves.sum() - halves.cumsum()) * math.log(2))


def _shares(found: "Candidates") -> tuple[Floats, Floats]:
    """Return the probability of each word in the list, and that of all other codewords."""
    costs = np.hstack([found.metrics, found.dropped]).astype(np.float64)
    weights = np.exp(costs.min(axis=1, keepdims=True) - costs)
    listed, unlisted = np.hsplit(weights / weights.sum(axis=1, keepdims=True), 2)
    return listed, unlisted.sum(axis=1, keepdims=True)


def _best_words(found: "Candidates") -> Words:
    return Words(found.words_at(found.best_slots()), probability=_shares(found)[0].max(axis=1))


def _posterior(found: "Candidates", bits: Bits, priors: Llrs | np.float32) -> Llrs:
    """Return the LLRs of the listed words' bits. Those of other codewords follow the `priors`."""
    listed, unlisted = _shares(found)

    def log_chance(has_value: Flags, llrs: Llrs | np.float32) -> Floats:
        within = np.einsum("fs,fsb->fb", listed, has_value)
        with np.errstate(divide="ignore"):
            return np.asarray(
                np.logaddexp(np.log(within), np.log(unlisted) - np.logaddexp(0, -llrs))
            )

    llrs = log_chance(bits == 0, priors) - log_chance(bits == 1, -priors)
    return llrs.clip(-KNOWN_LLR, KNOWN_LLR).astype(np.float32)
