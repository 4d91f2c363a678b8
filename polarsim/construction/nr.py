"""The polar-coded channels of 5G NR, bit for bit as in 3GPP TS 38.212."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polarsim import checks
from polarsim.checks import Bits
from polarsim.codes.base import Block
from polarsim.codes.layer import Layer
from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import NAMED_CRCS, Polynomial, crc_remainders
from polarsim.codes.rate_matching import METHODS, Plan, default_method, default_mother_length
from polarsim.codes.transform import polar_transform
from polarsim.construction.nr_tables import channel_interleaver, input_interleaver
from polarsim.construction.sequences import NR_MAX_LENGTH, nr_sequence
from polarsim.frozen import set_fields
from polarsim.wording import spelt

PAYLOAD_RANGES = {"pucch": (12, 1706), "pdcch": (1, 140), "pbch": (32, 32)}
NR_CHANNELS = tuple(PAYLOAD_RANGES)
PBCH_LENGTH = 864
MAX_BLOCK_LENGTH = 8192
MIN_PDCCH_PAYLOAD = 12  # a shorter one is padded with zeros
PARITY_BITS = 3  # with CRC6 only
PARITY_REGISTER = 5

CRC6, CRC11, CRC24C = (Polynomial(NAMED_CRCS[name]) for name in ("crc6", "crc11", "crc24c"))


@dataclass(frozen=True, init=False, repr=False)
class NRCode(Layer):
    """The chain from `payload` bits (A in the standard) to `length` coded bits (E, or G).

    `channel` is "pucch" (clause 6.3.1, which also serves control bits on PUSCH), "pdcch" (7.3),
    whose CRC is masked by `rnti`, or "pbch" (7.1), from its 32 scrambled bits on. The scrambling
    of the coded bits belongs to TS 38.211 and is not applied.

    >>> print(NRCode("pucch", 32, 108))
    5G PUCCH: N = 108, K = 32, rate 0.2963, punctured from length 128, CRC11
    >>> NRCode("pbch").label
    '5G PBCH (864,32)'
    """

    channel: str
    payload: int
    length: int
    rnti: int
    name: str = field(compare=False)

    def __init__(
        self,
        channel: str,
        payload: int | None = None,
        length: int | None = None,
        *,
        rnti: int = 0,
        name: str | None = None,
    ) -> None:
        channel = checks.choice("channel", channel, NR_CHANNELS)
        title = channel.upper()
        payload = _size(f"payload K of {title}", payload, *PAYLOAD_RANGES[channel])
        allowed = _length_range(channel, payload)
        length = _size(f"length N of {title} with K = {payload}", length, *allowed)
        rnti = checks.integer("rnti", rnti, 0, 0xFFFF)
        if rnti and channel != "pdcch":
            raise ValueError(f"rnti masks the CRC of pdcch only; leave it at 0 for {channel}")
        name = f"5G {title}" if name is None else str(name)
        set_fields(self, channel=channel, payload=payload, length=length, rnti=rnti, name=name)

    @property
    def dimension(self) -> int:
        return self.payload

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        if self.channel == "pucch":
            return _uplink_blocks(self.payload, self.length)
        mask = _pdcch_mask(self.payload, self.rnti) if self.channel == "pdcch" else 0
        return (_downlink_block(self.payload, self.length, mask),)

    def decode(self, llr: ArrayLike, list_size: int = 8, metric: str = "min-sum") -> Bits:
        """Map LLRs of shape (..., N) to payloads of shape (..., K), as `SCLDecoder` does."""
        from polarsim.decoders.scl.decoder import SCLDecoder  # Numba takes a while to import

        return SCLDecoder(self, list_size=list_size, metric=metric).decode(llr)

    def definition(self) -> dict[str, Any]:
        sizes = {"n": self.length, "k": self.payload}
        return {"type": "nr", **sizes, "channel": self.channel, "rnti": self.rnti}

    def details(self) -> list[str]:
        block = self.blocks[-1]
        mother, sent = block.mother, block.sources.size
        how = (
            "repeated" if sent > mother.length else "shortened" if block.shortened else "punctured"
        )
        phrases = {
            f"two segments of {sent} bits": len(self.blocks) == 2,
            f"{how} from length {mother.length}": sent != mother.length,
            f"padded to {MIN_PDCCH_PAYLOAD} bits": self.payload < MIN_PDCCH_PAYLOAD,
            mother.crc.label if mother.crc else "interleaved CRC24C": True,
            f"{PARITY_BITS} parity-check bits": mother.crc == CRC6,
            f"RNTI {self.rnti:#06x}": self.channel == "pdcch",
        }
        return [phrase for phrase, applies in phrases.items() if applies]


def _size(name: str, value: int | None, low: int, high: int) -> int:
    if low < high:
        return checks.integer(name, value, low, high)
    if value is not None and checks.integer(name, value, 0) != low:
        raise ValueError(f"{name} must be {low}, not {value}")
    return low


def _length_range(channel: str, payload: int) -> tuple[int, int]:
    """Each block must send at least its information set, and at most 8192 bits."""
    if channel == "pbch":
        return PBCH_LENGTH, PBCH_LENGTH
    if channel == "pdcch":
        return max(payload, MIN_PDCCH_PAYLOAD) + CRC24C.degree, MAX_BLOCK_LENGTH
    crc, parity_bits = _uplink_checks(payload)
    fewest, most = _segments(payload, 0), _segments(payload, MAX_BLOCK_LENGTH)
    shortest = fewest * (-(-payload // fewest) + crc.degree + parity_bits)
    return shortest, most * (MAX_BLOCK_LENGTH + 1) - 1


def _segments(payload: int, length: int) -> int:
    """Clause 6.3.1.2.1."""
    return 2 if payload >= 1013 or (payload >= 360 and length >= 1088) else 1


def _uplink_checks(payload: int) -> tuple[Polynomial, int]:
    """Return the CRC and the number of parity-check bits (6.3.1.2.1, 6.3.1.3.1)."""
    return (CRC6, PARITY_BITS) if payload <= 19 else (CRC11, 0)


def plan_past_the_sequence(
    length: int, dimension: int, info_count: int, method: str | None
) -> Plan:
    """Return how the uplink sends one block whose length calls for a mother above 1024.

    >>> plan_past_the_sequence(1500, 300, 311, None)
    Plan(method='repeat', mother_length=1024, length=1500, info_count=311)
    """
    limit = f"the 5G sequence ends at length N = {NR_MAX_LENGTH}"
    others = "ga and pw serve longer codes"
    repeat = f"{spelt('rate_matching')} 'repeat'"
    if info_count > NR_MAX_LENGTH:
        raise ValueError(f"{limit}, too short for {info_count} payload and CRC bits; {others}")
    if method is None and _segments(dimension, length) > 1:
        raise ValueError(
            f"{limit}, so 5G's channel pucch sends K = {dimension} at N = {length} in two "
            f"segments; {others}, and {repeat} gives one block at a cost in error rate"
        )
    if method is not None and checks.choice("rate_matching", method, METHODS) != "repeat":
        raise ValueError(f"{limit}, so only {repeat} reaches N = {length}; {others}")
    return _plan(length, info_count, NR_MAX_LENGTH)


def _plan(length: int, info_count: int, longest_mother: int) -> Plan:
    """Clause 5.3.1: a mother from length 32 up, and no longer than rate 1/8 asks for."""
    at_lowest_rate = 1 << (8 * info_count - 1).bit_length()
    mother = min(default_mother_length(length, info_count), at_lowest_rate, longest_mother)
    mother = max(mother, 32)
    return Plan(default_method(length, info_count, mother), mother, length, info_count)


def _most_reliable(plan: Plan, count: int) -> list[int]:
    sequence = nr_sequence(plan.mother_length)
    return [int(index) for index in sequence[~np.isin(sequence, plan.barred)][:count]]


def _uplink_blocks(payload: int, length: int) -> tuple[Block, ...]:
    """Split as in 5.2.1. An odd length leaves a last bit that is zero (6.3.1.5)."""
    segments = _segments(payload, length)
    size, sent = -(-payload // segments), length // segments
    crc, parity_bits = _uplink_checks(payload)
    plan = _plan(sent, size + crc.degree, longest_mother=NR_MAX_LENGTH)
    ranked = _most_reliable(plan, plan.info_count + parity_bits)
    parities = _parity_check_bits(ranked, plan) if parity_bits else {}
    info_set = sorted(set(ranked).difference(parities))
    sources = plan.selection[channel_interleaver(sent)]

    blocks = []
    for segment in range(segments):
        # An odd payload starts with a filler zero. That changes no CRC, so it is simply frozen.
        end = payload - size * (segments - 1 - segment)
        places = np.arange(max(end - size, 0), end)
        mother = PolarCode(plan.mother_length, info_set[size - places.size :], crc, None, parities)
        targets = segment * sent + np.arange(sent)
        blocks.append(Block(mother, places, sources, targets, plan.shortened))
    return tuple(blocks)


def _parity_check_bits(ranked: list[int], plan: Plan) -> dict[int, list[int]]:
    """Clause 5.3.1.2, whose cyclic register adds up the earlier bits a multiple of 5 away."""
    strong, chosen = ranked[:-PARITY_BITS], ranked[-PARITY_BITS:]
    if plan.length - plan.info_count + PARITY_BITS > 192:
        chosen[0] = min(strong, key=int.bit_count)  # the most reliable of the lightest rows
    carriers = set(ranked).difference(chosen)
    return {
        index: sorted(carriers.intersection(range(index, -1, -PARITY_REGISTER))) for index in chosen
    }


def _pdcch_mask(payload: int, rnti: int) -> int:
    """Return what the 24 leading ones and the RNTI add to the CRC (7.3.2)."""
    mask = rnti
    covered = CRC24C.degree + max(payload, MIN_PDCCH_PAYLOAD)
    for remainder in crc_remainders(CRC24C, covered)[: CRC24C.degree]:
        mask ^= remainder
    return mask


def _downlink_block(payload: int, length: int, mask: int) -> Block:
    """Spread the CRC among the payload. Its `mask` is a constant, so it becomes the offset."""
    padded = max(payload, MIN_PDCCH_PAYLOAD)
    plan = _plan(length, padded + CRC24C.degree, longest_mother=512)
    # The index of u that holds each payload bit, then each padding zero, then each CRC bit.
    homes = np.empty(plan.info_count, np.int64)
    homes[input_interleaver(plan.info_count)] = sorted(_most_reliable(plan, plan.info_count))
    carriers, crc_homes = homes[:payload], homes[padded:][::-1]

    remainders = np.array(crc_remainders(CRC24C, padded)[:payload])
    tested = {int(home): carriers[remainders >> bit & 1 == 1] for bit, home in enumerate(crc_homes)}
    mother = PolarCode(plan.mother_length, [*carriers, *crc_homes], parity_checks=tested)

    masked = np.zeros(plan.mother_length, np.uint8)
    masked[crc_homes] = mask >> np.arange(CRC24C.degree) & 1
    offset = polar_transform(masked) if mask else None
    targets = np.arange(length)
    return Block(mother, np.argsort(carriers), plan.selection, targets, plan.shortened, offset)
