"""What a search is asked for, checked once. Importing this is cheap."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from polarsim import checks
from polarsim.channels.base import Channel
from polarsim.codes.base import Code
from polarsim.codes.pattern import Layout, Pattern, PatternCode
from polarsim.codes.polynomials import MAX_CRC_DEGREE, Polynomial
from polarsim.codes.rate_matching import METHODS, Plan, plan_rate_matching
from polarsim.construction.catalog import designer
from polarsim.decoders.base import Decoder
from polarsim.decoders.own.faults import DecoderError
from polarsim.estimators.judging import Runnable
from polarsim.estimators.scales import Scale, scale_for
from polarsim.results.experiment import Experiment

FAMILIES = ("polar", "crc", "pac", "dynamic")
DEFAULT_SECONDS = 300

# The search starts from these lengths, and moves to others a bit at a time.
_CRC_LENGTHS = (3, 6, 9, 12)
_STAND_IN_LIST = 4


class Kind(NamedTuple):
    """A family, the length of its CRC, and how its mother code is brought to length N."""

    family: str
    crc_length: int
    method: str
    mother_length: int
    pattern: tuple[int, ...] = ()  # the bits that are not sent, unless they are those of 5G

    @classmethod
    def of(cls, code: Code) -> "Kind":
        mother = code.blocks[0].mother
        marks = {"pac": mother.precoder, "dynamic": mother.dynamic_frozen, "crc": mother.crc}
        family = next((name for name in marks if marks[name]), "polar")
        pattern = code.shortened + code.punctured if isinstance(code, PatternCode) else ()
        method = getattr(code, "method", "repeat")
        return cls(family, mother.crc_length, method, mother.length, pattern)

    @property
    def is_precoded(self) -> bool:
        """Whether the frozen bits of u depend on the payload."""
        return self.family in ("pac", "dynamic")


@dataclass(frozen=True)
class Brief:
    """The size, the decoder and the goal of a search, and the codes that it may enter."""

    length: int
    dimension: int
    decoder: Decoder
    channel: Channel
    target_bler: float
    families: tuple[str, ...] = FAMILIES
    crc: Polynomial | None = None  # if set, every code has this CRC
    precoder: str | None = None  # if set, every code has these taps
    rate_matching: str | None = None
    modulation: str = "bpsk"

    @property
    def rate(self) -> float:
        return self.dimension / self.length

    @property
    def list_size(self) -> Any:
        """L, or None if the decoder has no list."""
        return self.decoder.options.get("list_size")

    @property
    def paths(self) -> int:
        """L, or the list that stands in for a decoder without one in the model and in ecbs."""
        return max(self.list_size, 1) if isinstance(self.list_size, int) else _STAND_IN_LIST

    @property
    def has_free_pattern(self) -> bool:
        """Whether bits may be left out, and the search is to choose them."""
        return self.length.bit_count() > 1 and not self.rate_matching

    @property
    def is_awgn(self) -> bool:
        """Whether the channel is BPSK or QPSK in white noise."""
        return self.channel.has_mwub

    @property
    def metric(self) -> Any:
        """The metric's name, or None if the decoder has no choice of one."""
        return self.decoder.options.get("metric")

    @property
    def setting(self) -> str:
        """The decoder and the channel, in words."""
        is_plain = self.decoder.name == "scl" and len(self.decoder.options) == 2
        plain = [f"L = {self.list_size}", f"{self.metric} metric"]
        return ", ".join([*(plain if is_plain else self.decoder.phrases), *self.channel.phrases])

    @cached_property
    def sample(self) -> Code:
        """Any code of the right size."""
        return designer("pw", self.length, self.dimension)()

    @cached_property
    def usual_ebn0(self) -> float:
        """The Eb/N0 to design for, until a race tells better."""
        return designer("ga", self.length, self.dimension).ebn0()

    @cached_property
    def scale(self) -> Scale:
        """The search names a point of the channel by its position on this."""
        return scale_for(self.sample, self.channel, redesigned=False)

    def experiment(self, code: Code) -> Runnable:
        return Experiment(code, self.decoder, self.channel)

    def serves(self, code: Code) -> bool:
        """Return whether the decoder can decode a code."""
        try:
            self.decoder.for_code(code)
        except ValueError:
            return False
        except DecoderError as error:  # it wraps whatever a user's decoder raises
            if not isinstance(error.__cause__, ValueError):
                raise
            return False
        return True

    def plan(self, kind: Kind) -> Layout:
        count = self.dimension + kind.crc_length
        if not kind.pattern:
            return Plan(kind.method, kind.mother_length, self.length, count)
        unsent = (kind.pattern, ()) if kind.method == "shorten" else ((), kind.pattern)
        return Pattern(kind.mother_length, count, *unsent)

    def wants(self, family: str, crc_length: int) -> bool:
        if self.crc or family != "crc":
            is_right = crc_length == (self.crc.degree if self.crc else 0)
        else:
            is_right = 1 <= crc_length <= MAX_CRC_DEGREE
        return is_right and family in self.families

    def allows(self, kind: Kind) -> bool:
        """Return whether a kind is wanted, and its CRC has room."""
        room = min(self.length, kind.mother_length) - self.dimension
        return self.wants(kind.family, kind.crc_length) and kind.crc_length <= room

    def kinds(self) -> list[Kind]:
        """Return the kinds that the search starts from, the most promising first."""
        lengths = [self.crc.degree] if self.crc else [0, *_CRC_LENGTHS]
        return self._kinds_with(lengths) or self._kinds_with([1])

    def _kinds_with(self, crc_lengths: list[int]) -> list[Kind]:
        plans = [plan_rate_matching(self.length, self.dimension, self.rate_matching)]
        if self.length == plans[0].mother_length:
            layouts = [("repeat", self.length)]  # each bit is sent once
        else:
            if not self.rate_matching:
                plans += [plan_rate_matching(self.length, 1, method) for method in METHODS]
            layouts = list(dict.fromkeys((plan.method, plan.mother_length) for plan in plans))
        choices = product(layouts, ("pac", "dynamic", "crc", "polar"), crc_lengths)
        kinds = (Kind(family, bits, *layout) for layout, family, bits in choices)
        return list(filter(self.allows, kinds))


def checked_families(
    families: str | Iterable[str] | None, has_crc: bool | None, has_taps: bool | None
) -> tuple[str, ...]:
    """Return the families to search, given whether a CRC and taps are fixed, barred or free."""
    barred: dict[str, str] = {}
    if has_crc is not None:
        barred["polar" if has_crc else "crc"] = "crc"
    if has_taps is not None:
        barred |= dict.fromkeys(("polar", "crc", "dynamic") if has_taps else ("pac",), "precoder")
    if families is None:
        if has_crc and not has_taps:
            return ("crc",)
        return tuple(name for name in FAMILIES if name not in barred)

    names = (
        [families] if isinstance(families, str) or not isinstance(families, Iterable) else families
    )
    chosen = tuple(checks.choice("family", name, FAMILIES) for name in names)
    if not chosen:
        raise ValueError(f"families must name at least one of {', '.join(FAMILIES)}")
    for name in chosen:
        if name in barred:
            raise ValueError(f"the family {name} does not go with the {barred[name]} given")
    return chosen
