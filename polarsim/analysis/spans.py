"""The whole weight spectrum of a block, from all its words or from all those of its dual.

A binary vector is a Python integer here, with entry j in bit j.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from polarsim.analysis.budget import Budget
from polarsim.checks import Bits
from polarsim.codes.base import Block, Mother
from polarsim.codes.transform import polar_transform
from polarsim.kernels.codes.records import CHECK, PAYLOAD
from polarsim.kernels.weights.span import TALLIES, Words, tally_span

_MAX_DIMENSION = 32
_MAX_MOTHER_CHECKS = 4096  # eliminating more would take longer than the count
_INNER_DIMENSION = 9


def span_cost(block: Block) -> float:
    """Return the work of `whole_spectrum` in words of 64 bits, or infinity if it is not offered."""
    length, dimension = block.sources.size, block.mother.dimension
    listed = length - dimension if _lists_dual(block) else dimension
    return 2.0**listed * math.ceil(length / 64) if listed <= _MAX_DIMENSION else math.inf


def obstacle(block: Block) -> str:
    """Say why `whole_spectrum` is not offered."""
    if block.sources.size - block.mother.dimension > _MAX_DIMENSION:
        return f"the whole spectrum needs K or N - K to be at most {_MAX_DIMENSION}"
    return f"the whole spectrum needs a mother code with at most {_MAX_MOTHER_CHECKS} checks"


def whole_spectrum(block: Block, limit: int, budget: Budget) -> Iterator[int]:
    """Yield how many payloads give a word of weight 0, 1, ... `limit`."""
    length, dimension = block.sources.size, block.mother.dimension
    if _lists_dual(block):
        basis = _dual_basis(block)
        rank = length - len(basis)
        counts = _macwilliams(_span_spectrum(basis, length, budget), min(limit, length), budget)
    else:
        rows = block.mother.encode(np.eye(dimension, dtype=np.uint8))[:, block.sources]
        basis = _echelon(map(_packed, rows))
        rank, counts = len(basis), iter(_span_spectrum(basis, length, budget)[: limit + 1])
    # Puncturing can leave several payloads with one word.
    return (count << (dimension - rank) for count in counts)


def _lists_dual(block: Block) -> bool:
    mother = block.mother
    is_smaller = block.sources.size < 2 * mother.dimension
    return is_smaller and mother.length - mother.dimension <= _MAX_MOTHER_CHECKS


def _span_spectrum(basis: Mapping[int, int], length: int, budget: Budget) -> list[int]:
    """Count the sums of an echelon basis by weight."""
    # With the all-one word in the span, the words that end in 1 mirror those that end in 0.
    mirrored = not _reduced((1 << length) - 1, basis)
    rows = [row for top, row in basis.items() if not (mirrored and top == length)]
    inner = _words([0], length)
    for row in _words(rows[:_INNER_DIMENSION], length):
        inner = np.concatenate([inner, inner ^ row])
    outer = _words([*rows[_INNER_DIMENSION:], 0], length)
    tables = (np.ascontiguousarray(inner.T), outer, np.zeros_like(outer[0]))
    weights, tallies = np.zeros(len(inner), np.int32), np.zeros((TALLIES, length + 1), np.int64)

    tally_span(*tables, 0, 0, weights, tallies)  # compile before the clock starts
    budget.begin(f"listing 2^{len(basis)} words")
    steps, stride = 1 << (len(outer) - 1), 2**25 // inner.size
    for first in range(0, steps, stride):
        if first:
            budget.report(first, steps)
        tally_span(*tables, first, min(first + stride, steps), weights, tallies)
    counts = tallies.sum(axis=0)
    return [int(count) for count in (counts + counts[::-1] if mirrored else counts)]


def _macwilliams(dual: list[int], limit: int, budget: Budget) -> Iterator[int]:
    """Yield a code's spectrum from its dual's, by the recurrence of the Krawtchouk polynomials."""
    length, size = len(dual) - 1, sum(dual)
    slopes = [length - 2 * weight for weight, count in enumerate(dual) if count]
    before, terms = [0] * len(slopes), [count for count in dual if count]
    budget.begin("transforming the spectrum of its dual")
    for weight in range(limit + 1):
        yield sum(terms) // size
        following = [
            (slope * term - (length - weight + 1) * old) // (weight + 1)
            for slope, term, old in zip(slopes, terms, before, strict=True)
        ]
        before, terms = terms, following
        if weight % 64 == 63:
            budget.report(weight, limit)


def _dual_basis(block: Block) -> dict[int, int]:
    """Return an echelon basis of the checks that hold on the bits sent."""
    sent, length = block.sources.size, block.mother.length
    # Each mother bit is read from its first copy. Punctured bits get the top columns, so that the
    # elimination uses up checks on them first. Shortened bits are zero, and get no column.
    seen, firsts = np.unique(block.sources, return_index=True)
    punctured = np.setdiff1d(np.flatnonzero(block.copies == 0), block.shortened).astype(int)
    rows = []
    for check in _checks_on_u(block.mother):
        # u = x·F, so the check h on u is F·h on x. Reversing the indices transposes F.
        on_x = polar_transform(_unpacked(check, length)[::-1])[::-1]
        row = np.concatenate([np.zeros(sent, np.uint8), on_x[punctured]])
        row[firsts] = on_x[seen]
        rows.append(_packed(row))
    originals = firsts[np.searchsorted(seen, block.sources)].tolist()
    rows += [1 << copy | 1 << first for copy, first in enumerate(originals) if copy != first]
    return {top: row for top, row in _echelon(rows).items() if top <= sent}


def _checks_on_u(code: Mother) -> Iterator[int]:
    """Run the code's constraints on symbols: each slot holds the bits of u that it adds up."""
    roles, offset_slots, check_slots, feeds = code.constraints
    slots: defaultdict[int, int] = defaultdict(int)
    for position, role in enumerate(roles.tolist()):
        bit = 1 << position ^ slots.pop(int(offset_slots[position]), 0)
        if role != PAYLOAD:
            yield bit ^ (slots[int(check_slots[position])] if role == CHECK else 0)
        fed = np.unpackbits(feeds[position].view(np.uint8), bitorder="little")
        for slot in np.flatnonzero(fed).tolist():
            slots[slot] ^= bit


def _echelon(rows: Iterable[int]) -> dict[int, int]:
    """Return a basis of the span of `rows`, keyed by bit length."""
    basis: dict[int, int] = {}
    for row in rows:
        if rest := _reduced(row, basis):
            basis[rest.bit_length()] = rest
    return basis


def _reduced(row: int, basis: Mapping[int, int]) -> int:
    while row.bit_length() in basis:
        row ^= basis[row.bit_length()]
    return row


def _packed(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _unpacked(row: int, length: int) -> Bits:
    return np.unpackbits(_words([row], length).view(np.uint8), count=length, bitorder="little")


def _words(rows: list[int], length: int) -> Words:
    width = math.ceil(length / 64)
    data = bytearray().join(row.to_bytes(8 * width, "little") for row in rows)
    return np.frombuffer(data, np.uint64).reshape(len(rows), width)
