"""Find the parity check that the most dangerous of some words fail."""

import numpy as np

from polarsim.checks import Bits, Integers

_WIDTH = 15  # bits, all of whose values one transform tries


def best_parity(
    words: Bits, own: Bits, dangers: Integers, start: Bits, tries: int, random: np.random.Generator
) -> Bits:
    """Return a parity, no worse than `start`, under which few words keep their `own` bit.

    This is decoding: the parity is the message, and each word gives one bit of its codeword. A try
    removes the most dangerous independent words, then tries all ways to spare the last of them.
    """
    kept = words[:, start == 1].sum(axis=1) % 2 == own
    best, least = start, int(dangers[kept].sum())
    for _ in range(tries if least else 0):
        order = np.argsort(-dangers * random.integers(64, 256, dangers.size), kind="stable")
        parity, danger = _one_try(words[order], own[order], dangers[order])
        if danger <= least:
            best, least = parity, danger
    return best


def _one_try(words: Bits, own: Bits, dangers: Integers) -> tuple[Bits, int]:
    """An integer holds a bit for each word, and above those the parity that gives them."""
    count, size = words.shape
    octets = np.packbits(words.T, axis=1, bitorder="little")
    columns = [_whole(row) | 1 << count + place for place, row in enumerate(octets)]
    basis = _reduced(columns, count)
    survivors = _whole(np.packbits(1 - own, bitorder="little"))
    for pivot, column in basis.items():
        survivors ^= column if survivors & pivot else 0

    loose = [basis[pivot] for pivot in sorted(basis)[-_WIDTH:]]
    cells = np.zeros(count, np.int64)
    for place, column in enumerate(loose):
        cells |= _bits(column, count + size)[:count].astype(np.int64) << place
    signed = np.where(_bits(survivors, count + size)[:count], dangers, -dangers)
    excess = _hadamard(np.bincount(cells, signed, 1 << len(loose)).astype(np.int64))
    choice = int(excess.argmin())
    for place, column in enumerate(loose):
        survivors ^= column if choice >> place & 1 else 0
    return _bits(survivors, count + size)[count:], int(dangers.sum() + excess[choice]) // 2


def _reduced(columns: list[int], count: int) -> dict[int, int]:
    """Return a basis by each member's lowest bit, which is below `count` and in no other member."""
    basis: dict[int, int] = {}
    for column in columns:
        for pivot, other in basis.items():
            column ^= other if column & pivot else 0
        if (pivot := column & -column).bit_length() <= count:
            basis = {
                key: other ^ column if other & pivot else other for key, other in basis.items()
            }
            basis[pivot] = column
    return basis


def _hadamard(values: Integers) -> Integers:
    for _ in range(values.size.bit_length() - 1):
        values = np.concatenate([values[::2] + values[1::2], values[::2] - values[1::2]])
    return values


def _whole(octets: Bits) -> int:
    return int.from_bytes(octets.tobytes(), "little")


def _bits(whole: int, count: int) -> Bits:
    octets = np.frombuffer(whole.to_bytes(-(-count // 8), "little"), np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little")
