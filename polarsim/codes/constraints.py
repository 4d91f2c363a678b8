"""Compile a code's linear constraints into a few words of state that are updated by XOR."""

import heapq
from collections.abc import Mapping, Sequence

import numpy as np

from polarsim.kernels.codes.records import CHECK, FROZEN, NO_SLOT, PAYLOAD, Constraints

__all__ = ["Constraints", "Parities", "compile_constraints"]

Parities = tuple[tuple[int, tuple[int, ...]], ...]


def compile_constraints(
    length: int,
    info_set: Sequence[int],
    tested: Mapping[int, Sequence[int]],
    dynamic: Mapping[int, Sequence[int]],
    taps: str,
) -> Constraints:
    """Give each parity a slot: one bit of state, held from its first source until it is read."""
    roles = np.full(length, FROZEN, np.int32)
    roles[list(info_set)] = PAYLOAD
    roles[list(tested)] = CHECK

    check_slots = np.full(length, NO_SLOT, np.int32)
    check_slots[list(tested)] = range(len(tested))
    sources = [(slot, [*terms, index]) for slot, (index, terms) in enumerate(tested.items())]

    offset_slots = np.full(length, NO_SLOT, np.int32)
    slot_count = len(tested)
    in_use: list[tuple[int, int]] = []  # a heap of (position that reads it, slot)
    offsets = _offsets(length, info_set, dynamic, taps)
    for index in sorted(offsets, key=lambda index: min(offsets[index])):
        if in_use and in_use[0][0] <= min(offsets[index]):
            slot = heapq.heappop(in_use)[1]
        else:
            slot, slot_count = slot_count, slot_count + 1
        heapq.heappush(in_use, (index, slot))
        offset_slots[index] = slot
        sources.append((slot, list(offsets[index])))

    feeds = np.zeros((length, -(-slot_count // 32)), np.uint32)
    for slot, terms in sources:
        feeds[terms, slot // 32] |= np.uint32(1 << slot % 32)
    return Constraints(roles, offset_slots, check_slots, feeds.view(np.int32))


def _offsets(
    length: int, info_set: Sequence[int], dynamic: Mapping[int, Sequence[int]], taps: str
) -> dict[int, set[int]]:
    """For each bit of u, find the earlier information bits of v that are added to it."""
    if not dynamic and taps == "1":
        return {}
    terms = {index: {index} for index in info_set}
    for index in sorted(dynamic):
        terms[index] = set()
        for source in dynamic[index]:
            terms[index] ^= terms.get(source, set())

    delays = [delay for delay, tap in enumerate(taps) if tap == "1"]
    offsets = {}
    for index in range(length):
        total: set[int] = set()
        for delay in delays:
            total ^= terms.get(index - delay, set())
        if total := total - {index}:
            offsets[index] = total
    return offsets
