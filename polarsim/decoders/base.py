"""What every decoder offers: a description, which becomes a decoder of one code."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.channels.base import Channel, Link
from polarsim.channels.numbered import Frames
from polarsim.checks import Bits, Flags, Llrs
from polarsim.codes.base import Code
from polarsim.decoders.decisions import Decisions as Decisions
from polarsim.decoders.decisions import joined
from polarsim.decoders.outcome import Outcome
from polarsim.decoders.ranges import within_range
from polarsim.decoders.ties import TieRule
from polarsim.described import Described, spelt_options
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.fates import UNKNOWN
from polarsim.teamwork import Cancel

_BATCH_LLRS = 2**20  # converted at a time, which bounds both memory and the wait for Ctrl-C
_BATCH_WORK = 2**26


class Simulator(Protocol):
    """Runs numbered frames of one point, from the noise to the counts."""

    def warm_up(self, threads: int) -> None:
        """Compile or load what `run` needs."""

    def run(self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel) -> Outcome:
        """Run `count` frames from number `first` on, or a first part of them.

        It may stop once it has found `max_errors` errors, and gives no frames if it is cancelled.
        """


class Screen(Protocol):
    """Proves numbered frames right from their noise alone, whatever word is sent."""

    @property
    def counters(self) -> Mapping[str, int]:
        """What the decoder would count on a frame that is cleared."""

    def clears(self, frames: Frames) -> Flags: ...


class CodeDecoder(ABC):
    """A decoder that is ready for one code. One thread uses it at a time."""

    code: Code
    ties: str = "warn"  # what `decode` does about them; `ties.py` explains
    tie_seed: int | None = None

    @property
    @abstractmethod
    def description(self) -> "Decoder": ...

    @property
    def detects_errors(self) -> bool:
        """Whether it can tell some of its errors, so that the undetected ones are worth a count."""
        return False

    @abstractmethod
    def decide(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        """Decode finite LLRs of shape (frames, N). Once cancelled, it may return anything."""

    def decide_soft(self, llrs: Llrs, cancel: Cancel) -> Decisions:
        """Decide as `decide` does, and add the soft output."""
        raise no_soft_output(self)

    def foresee(self, aligned: Llrs, cancel: Cancel) -> Int32s:
        """Return RIGHT or WRONG for each frame whose fate it can prove more cheaply than decode."""
        return np.full(len(aligned), UNKNOWN, np.int32)

    def decode(self, llr: ArrayLike) -> Bits:
        """Map LLRs, log p(0)/p(1), of shape (..., N) to payloads of shape (..., K)."""
        return self._decide_all(llr, self.decide, self.description.is_scale_free).payloads

    def decode_soft(self, llr: ArrayLike) -> Decisions:
        """Return the payloads with `word_llrs`, `payload_llrs`, `probability` and `rejected`."""
        return self._decide_all(llr, self.decide_soft, may_rescale=False)

    @cached_property
    def _tie_rule(self) -> TieRule:
        return TieRule(self.code, self.ties, self.tie_seed, self.description.meets_ties)

    def _decide_all(
        self, llr: ArrayLike, decide: Callable[[Llrs, Cancel], Decisions], may_rescale: bool
    ) -> Decisions:
        """Check a user's LLRs, and decode them in batches."""
        array = checks.number_array("llr", llr, self.code.length)
        if array.dtype.kind == "b":
            raise TypeError("llr must hold real numbers, not bool; for bits, give 1 - 2 * bits")
        if np.isnan(array).any():
            raise ValueError("llr must not hold NaN; give 0 for a bit of which nothing is known")
        rows, decoder = array.reshape(-1, self.code.length), self.description
        step = max(1, min(_BATCH_LLRS, _BATCH_WORK // decoder.effort) // self.code.length)
        batches = []
        for first in range(0, max(len(rows), 1), step):
            llrs = within_range(rows[first : first + step], may_rescale)
            batches.append(self._tie_rule.apply(lambda given: decide(given, Cancel()), llrs))
        return joined(batches, array.shape[:-1])


def no_soft_output(decoder: CodeDecoder) -> TypeError:
    return TypeError(f"{decoder.description.name} gives no soft output; so-scl, scan and bp do")


@dataclass(frozen=True)
class Decoder(Described, ABC):
    """A decoder's name and options. It is small, hashable and can be pickled."""

    @property
    def phrases(self) -> list[str]:
        """What a curve's label says of it."""
        return [self.name, *spelt_options(self.options)]

    @property
    def is_scale_free(self) -> bool:
        """Whether it decides alike on any positive multiple of a frame's LLRs."""
        return False

    @property
    def meets_ties(self) -> bool:
        """Whether it does so on any channel, as where it rounds its LLRs."""
        return False

    @property
    def effort(self) -> int:
        """At worst, about how many times longer than SC it takes. This sizes first batches."""
        return 1024

    @abstractmethod
    def for_code(self, code: Code) -> CodeDecoder:
        """Return it ready for a code, or raise a ValueError that says why it cannot serve that.

        This is cheap: kernels are imported and compiled when the first frame is decoded.
        """

    def fused(self, channel: Channel, link: Link, seed: int, full_decode: bool) -> Simulator | None:
        """Return a faster way to count errors than calls to `decide`, if it has one here."""
        return None

    def screen(self, channel: Channel, link: Link) -> Screen | None:
        """Return what spares most frames their message and `decide`, if it has that here."""
        return None
