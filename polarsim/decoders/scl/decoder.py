"""The list decoder: its description, and its use on LLRs that are given."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from polarsim import checks
from polarsim.channels.base import Channel, Link
from polarsim.channels.binary import BinaryChannel
from polarsim.checks import Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import Decoder, Simulator
from polarsim.decoders.blocks import BlockDecoder, Words, mother_llrs
from polarsim.decoders.ties import checked_ties
from polarsim.described import spelt_options
from polarsim.frozen import set_fields
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.fates import RIGHT, UNKNOWN, WRONG
from polarsim.teamwork import Cancel

METRICS = ("min-sum", "exact")


@dataclass(frozen=True)
class Scl(Decoder):
    """Successive cancellation list decoding. A list of one is plain successive cancellation."""

    kind = "scl"

    list_size: int = 8
    metric: str = "min-sum"

    def __post_init__(self) -> None:
        set_fields(
            self,
            list_size=checks.integer("list_size", self.list_size, 1, checks.MAX_LIST_SIZE),
            metric=checks.choice("metric", self.metric, METRICS),
        )

    @property
    def phrases(self) -> list[str]:
        return spelt_options(self.options)  # its name goes without saying

    @property
    def is_scale_free(self) -> bool:
        return self.metric == "min-sum"

    @property
    def effort(self) -> int:
        return self.list_size

    def for_code(self, code: Code) -> "SCLDecoder":
        return SCLDecoder(code, self.list_size, self.metric)

    def fused(self, channel: Channel, link: Link, seed: int, full_decode: bool) -> Simulator | None:
        from polarsim.decoders.scl.engine import Engine  # Numba takes a while to import

        if not isinstance(channel, BinaryChannel):
            return None
        return Engine(self.for_code(link.code), channel, link, seed, full_decode)


@dataclass(frozen=True)
class SCLDecoder(BlockDecoder):
    """Successive cancellation list decoding of any code.

    It keeps the `list_size` best paths at each information bit, and returns the best one that
    passes the CRC, else the best. A list of one is plain successive cancellation.
    `polarsim.decoder` explains `ties` and `tie_seed`.

    >>> from polarsim import PolarCode
    >>> SCLDecoder(PolarCode(4, [2, 3])).decode([-2.0, 1.0, 0.5, 3.0]).tolist()
    [1, 0]
    """

    code: Code
    list_size: int = 8
    metric: str = "min-sum"
    _: KW_ONLY
    ties: str = "warn"
    tie_seed: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.code, Code):
            raise TypeError(f"code must be a code, such as a PolarCode, not {self.code!r}")
        longest = max(block.mother.length for block in self.code.blocks)
        set_fields(
            self,
            list_size=checks.list_size(self.list_size, longest),
            metric=checks.choice("metric", self.metric, METRICS),
            **checked_ties(self.ties, self.tie_seed),
        )

    @property
    def description(self) -> Scl:
        return Scl(self.list_size, self.metric)

    def decide_block(self, block: Block, llrs: Llrs, cancel: Cancel) -> Words:
        from polarsim.decoders.scl.rows import decode_rows

        return Words(decode_rows(block, self.list_size, self.metric == "exact", llrs, cancel))

    def foresee(self, aligned: Llrs, cancel: Cancel) -> Int32s:
        from polarsim.decoders.scl.rows import sift_rows

        fates = np.full(len(aligned), RIGHT, np.int32)
        for block in self.code.blocks:
            llrs = mother_llrs(block, aligned, aligned=True)
            own = sift_rows(block, self.list_size, self.metric == "exact", llrs, cancel)
            fates[(own == UNKNOWN) & (fates == RIGHT)] = UNKNOWN
            fates[own == WRONG] = WRONG
        return fates
