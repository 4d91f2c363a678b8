"""The list decoder: its description, and its use on LLRs that are given."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from polarsim import checks
from polarsim.channels.base import Channel, Link
from polarsim.channels.binary import BinaryChannel
from polarsim.checks import Llrs
from polarsim.codes.base import Block, Code
from polarsim.decoders.base import Decoder, Screen, Simulator
from polarsim.decoders.blocks import BlockDecoder, Words, check_list_fits, mother_llrs
from polarsim.decoders.ties import checked_ties
from polarsim.decoders.widths import DEFAULT_LIMIT, Widths, checked_widths
from polarsim.described import spelt_options
from polarsim.frozen import set_fields
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.fates import RIGHT, UNKNOWN, WRONG
from polarsim.teamwork import Cancel

METRICS = ("min-sum", "exact")


@dataclass(frozen=True)
class ListOptions(Decoder):
    """What a list and an adaptive list have in common. `channel_bits` asks for fixed point."""

    list_size: int = 8
    metric: str = "min-sum"
    _: KW_ONLY
    channel_bits: int | None = None
    fraction_bits: int | None = None
    inner_limit: int | None = None
    metric_limit: int | None = None

    def __post_init__(self) -> None:
        set_fields(
            self,
            list_size=checks.integer("list_size", self.list_size, 1, checks.MAX_LIST_SIZE),
            metric=checks.choice("metric", self.metric, METRICS),
        )
        if widths := self.widths:
            set_fields(self, **widths._asdict())
            if self.metric != "min-sum":
                raise ValueError(f"fixed point has only the min-sum metric, not {self.metric}")

    @property
    def widths(self) -> Widths | None:
        limits = self.inner_limit, self.metric_limit
        return checked_widths(self.channel_bits, self.fraction_bits, *limits)

    @property
    def phrases(self) -> list[str]:
        options = self.options.items()
        return [self.name, *spelt_options({k: v for k, v in options if v != DEFAULT_LIMIT})]

    @property
    def is_scale_free(self) -> bool:
        return self.metric == "min-sum" and not self.quantises

    @property
    def meets_ties(self) -> bool:
        return self.quantises

    @property
    def quantises(self) -> bool:
        return self.channel_bits is not None

    @property
    def effort(self) -> int:
        return self.list_size

    def list_decoder(self, code: Code, list_size: int) -> BlockDecoder:
        """Return the decoder with this arithmetic and a list of one size."""
        if widths := self.widths:
            from polarsim.decoders.fixed_point import FixedListDecoder

            chosen = Scl(check_list_fits(code, list_size), **widths._asdict())
            return FixedListDecoder(code, chosen, list_size, widths)
        return SCLDecoder(code, list_size, self.metric)


@dataclass(frozen=True)
class Scl(ListOptions):
    """Successive cancellation list decoding. A list of one is plain successive cancellation."""

    kind = "scl"

    @property
    def phrases(self) -> list[str]:
        return super().phrases[1:]  # its name goes without saying

    def for_code(self, code: Code) -> BlockDecoder:
        return self.list_decoder(code, self.list_size)

    def fused(self, channel: Channel, link: Link, seed: int, full_decode: bool) -> Simulator | None:
        from polarsim.decoders.scl.engine import Engine, Settings  # Numba is slow to import

        if self.quantises or not isinstance(channel, BinaryChannel):
            return None
        settings = Settings(self.list_size, self.metric, self.for_code(link.code).detects_errors)
        return Engine(settings, channel, link, seed, full_decode)

    def screen(self, channel: Channel, link: Link) -> Screen | None:
        if not self.quantises:
            return None  # it is fused wherever a screen could serve
        from polarsim.decoders.screening import Proof

        return Proof(self.metric, self.widths, self.list_size > 1).on(channel, link, {})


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
        set_fields(
            self,
            list_size=check_list_fits(self.code, self.list_size),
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
