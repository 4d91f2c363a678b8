"""Sequential decoding by Fano's algorithm.

Arikan, "From Sequential Decoding to Channel Polarization and Back Again". The bias by cutoff rates
is Moradi's, "On Sequential Decoding Metric Function of Polarization-Adjusted Convolutional (PAC)
Codes", and that by error probabilities Jeong and Hong's, "SC-Fano Decoding of Polar Codes".
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polarsim import checks
from polarsim.checks import Floats, Llrs
from polarsim.codes.base import Block, Code
from polarsim.construction.gaussian import bit_gains, channel_means, checked_ebn0, ga_log_means
from polarsim.decoders.base import Decoder
from polarsim.decoders.blocks import ChosenDecoder, Words
from polarsim.decoders.scl.decoder import METRICS
from polarsim.frozen import set_fields
from polarsim.kernels.codes.records import PAYLOAD
from polarsim.kernels.fano.records import LAST_TOLL, TOLLS_PER_NAT, Path, Rules, Tree
from polarsim.kernels.vectors.rows import vector_rows
from polarsim.teamwork import Cancel

BIASES = ("cutoff-rate", "error-probability")

_TOLLS = np.logaddexp(0, -np.arange(LAST_TOLL * TOLLS_PER_NAT + 2) / TOLLS_PER_NAT)


@dataclass(frozen=True)
class Fano(Decoder):
    """Follows one path, and turns back where its metric falls below a threshold.

    In bits, a branch adds 1 + log2 P(u | the channel and the bits before) − bias to the metric.
    A frame that needs more than `max_steps` steps forward is rejected.

    >>> from polarsim import PolarCode
    >>> Fano().for_code(PolarCode(4, [2, 3], precoder="11")).decode([-2.0, 1.0, 0.5, 3.0]).tolist()
    [1, 1]
    """

    kind = "fano"

    delta: float = 2.0  # the spacing of the thresholds, in bits
    bias: str | float = "cutoff-rate"  # a number is the bias of each payload bit; the rest get 0
    bias_ebn0: float | None = None  # for a named bias; by default, `cutoff_ebn0`
    max_steps: int | None = 1_000_000
    metric: str = "min-sum"

    def __post_init__(self) -> None:
        set_fields(
            self,
            delta=checks.real("delta", self.delta, 0.01, 1000),
            metric=checks.choice("metric", self.metric, METRICS),
        )
        if isinstance(self.bias, str):
            set_fields(self, bias=checks.choice("bias", self.bias, BIASES))
        else:
            set_fields(self, bias=checks.real("bias", self.bias, 0, 100))
        if self.bias_ebn0 is not None:
            if self.bias not in BIASES:
                raise ValueError("bias_ebn0 has no effect on a bias that is a number")
            set_fields(self, bias_ebn0=checked_ebn0("bias_ebn0", self.bias_ebn0))
        if self.max_steps is not None:
            set_fields(self, max_steps=checks.integer("max_steps", self.max_steps, 2))

    @property
    def effort(self) -> int:
        return 2**14

    def for_code(self, code: Code) -> "FanoDecoder":
        longest = max(block.mother.length for block in code.blocks)
        if self.max_steps is not None and self.max_steps < longest:
            raise ValueError(
                f"fano takes at least {longest} steps on {code.label}, so max_steps = "
                f"{self.max_steps} would reject every frame"
            )
        return FanoDecoder(code, self)


@dataclass(frozen=True)
class FanoDecoder(ChosenDecoder[Fano]):
    """It computes check bits rather than decide them, so every word that it finds is valid."""

    @property
    def detects_errors(self) -> bool:
        return self.chosen.max_steps is not None

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.codes.packing import empty_groups  # Numba takes a while to import
        from polarsim.kernels.fano.search import search_frames

        rules, length = self._rules[block], block.mother.length
        tree = _new_tree(length, self.chosen.metric == "exact")
        state = np.zeros(rules.code.feeds.shape[1], np.int64)
        metrics, better, worse = np.zeros((3, length + 1))
        bits, offsets = np.zeros((2, length), np.int32)
        path = Path(metrics, better, worse, bits, offsets, state)
        decided = empty_groups(*llrs.shape)
        steps, given_up = np.zeros(len(llrs), np.int64), np.zeros(len(llrs), np.int32)
        search_frames(rules, tree, path, llrs, decided, steps, given_up, cancel.flag)
        return Words(decided, given_up != 0, {"steps": steps})

    @cached_property
    def _rules(self) -> dict[Block, Rules]:
        chosen = self.chosen
        return {
            block: Rules(
                code=block.mother.constraints,
                credits=((1 - biases(chosen, self.code, block)) * math.log(2)).astype(np.float32),
                tolls=_TOLLS.astype(np.float32),
                delta=chosen.delta * math.log(2),
                max_steps=chosen.max_steps or checks.MAX_COUNT,
            )
            for block in self.code.blocks
        }


def biases(fano: Fano, code: Code, block: Block) -> Floats:
    """Return each position's bias in bits. A named one takes its LLR to be normal."""
    from scipy.special import log_ndtr  # SciPy takes a while to import

    if not isinstance(fano.bias, str):
        return np.where(block.mother.constraints.roles == PAYLOAD, fano.bias, 0.0)
    ebn0 = cutoff_ebn0(code) if fano.bias_ebn0 is None else fano.bias_ebn0
    roots = channel_means(code.rate, ebn0, bit_gains(block.copies, block.shortened))
    means = np.exp(ga_log_means(roots, block.mother.length))
    if fano.bias == "cutoff-rate":
        return np.asarray(1 - np.log2(1 + np.exp(-means / 4)))
    return np.asarray(1 + log_ndtr(np.sqrt(means / 2)) / math.log(2))


def cutoff_ebn0(code: Code) -> float:
    """Return the Eb/N0 in dB at which the AWGN channel's cutoff rate is the code's rate.

    >>> from polarsim import PolarCode
    >>> round(cutoff_ebn0(PolarCode(4, [2, 3])), 2)
    2.46
    """
    rate = min(code.dimension, code.length - 0.5) / code.length  # no channel reaches rate 1
    return 10 * math.log10(-math.log(2 ** (1 - rate) - 1) / rate)


def _new_tree(length: int, exact: bool) -> Tree:
    sizes = 2 ** np.arange(1, length.bit_length())
    ends = np.cumsum([0, 1, *(length // sizes * np.maximum(sizes // 16, 2))])
    words = np.zeros((2, -(-length // 32)), np.int64)
    return Tree(exact, ends[:-1], vector_rows(1, ends[-1], np.float32)[0], *words)
