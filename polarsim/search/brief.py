"""What a search is asked for, checked once. Importing this is cheap."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from polarsim import checks
from polarsim.channels.awgn import Awgn
from polarsim.codes.base import Code
from polarsim.codes.polynomials import MAX_CRC_DEGREE, Polynomial
from polarsim.codes.rate_matching import Plan, plan_rate_matching
from polarsim.decoders.scl.decoder import Scl
from polarsim.estimators.judging import Runnable
from polarsim.estimators.request import Sweep
from polarsim.results.experiment import Experiment

FAMILIES = ("polar", "crc", "pac", "dynamic")
DEFAULT_SECONDS = 300

# The search starts from these lengths, and moves to others a bit at a time.
_CRC_LENGTHS = (3, 6, 9, 12)


class Kind(NamedTuple):
    """A family, with the length of its CRC."""

    family: str
    crc_length: int = 0

    @classmethod
    def of(cls, code: Code) -> "Kind":
        mother = code.blocks[0].mother
        marks = {"pac": mother.precoder, "dynamic": mother.dynamic_frozen, "crc": mother.crc}
        return cls(next((name for name in marks if marks[name]), "polar"), mother.crc_length)

    @property
    def is_precoded(self) -> bool:
        """Whether the frozen bits of u depend on the payload."""
        return self.family in ("pac", "dynamic")


@dataclass(frozen=True)
class Brief:
    """The size, the decoder and the goal of a search, and the codes that it may enter."""

    length: int
    dimension: int
    list_size: int
    metric: str
    target_bler: float
    families: tuple[str, ...]
    crc: Polynomial | None  # if set, every code has this CRC
    precoder: str | None  # if set, every code has these taps
    rate_matching: str | None

    @property
    def rate(self) -> float:
        return self.dimension / self.length

    def plan(self, kind: Kind) -> Plan:
        return plan_rate_matching(self.length, self.dimension + kind.crc_length, self.rate_matching)

    def allows(self, kind: Kind) -> bool:
        """Return whether a kind is wanted, and its CRC has room."""
        if self.crc or kind.family != "crc":
            is_wanted = kind.crc_length == (self.crc.degree if self.crc else 0)
        else:
            is_wanted = 1 <= kind.crc_length <= MAX_CRC_DEGREE
        room = min(self.length, self.plan(Kind("polar")).mother_length) - self.dimension
        return is_wanted and kind.family in self.families and kind.crc_length <= room

    def experiment(self, code: Code) -> Runnable:
        return Experiment(code, Scl(self.list_size, self.metric), Awgn())

    def sweep(self, code: Code, **options: Any) -> Sweep:
        return Sweep(code, list_size=self.list_size, metric=self.metric, **options)

    def kinds(self) -> list[Kind]:
        """Return the kinds that the search starts from, the most promising first."""
        lengths = [self.crc.degree] if self.crc else [0, *_CRC_LENGTHS]
        kinds = [
            Kind(name, bits) for name in ("pac", "dynamic", "crc", "polar") for bits in lengths
        ]
        return list(filter(self.allows, kinds)) or list(filter(self.allows, [Kind("crc", 1)]))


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
