"""Permutations that map a plain polar code to itself.

Geiselhart, Elkelesh, Ebada, Cammerer and ten Brink, "On the Automorphism Group of Polar Codes".

Read a position as a vector of n bits. Row i of the transform is then a monomial in the coordinates
where i has zeros, and an invertible matrix permutes the positions. A *block* is a set of
coordinates that may be mixed by any such matrix without leaving the code.
"""

import math
import random
from collections.abc import Sequence

import numpy as np

from polarsim.checks import Flags, Integers


def coordinate_blocks(is_free: Flags) -> list[list[int]]:
    """Return the blocks of the code with these information bits.

    >>> coordinate_blocks(np.array([0, 0, 0, 1, 0, 1, 1, 1], bool))
    [[0, 1, 2]]
    """
    rows = np.flatnonzero(is_free)

    def may_add(source: int, target: int) -> bool:
        """Whether the code holds each of its monomials with one coordinate put for the other."""
        affected = rows[rows >> target & 1 == 0]
        dropped = affected | 1 << target
        return bool(is_free[dropped].all() and is_free[dropped & ~(1 << source)].all())

    blocks: list[list[int]] = []
    for new in range(len(is_free).bit_length() - 1):
        homes = (each for each in blocks if may_add(new, each[0]) and may_add(each[0], new))
        if home := next(homes, None):
            home.append(new)
        else:
            blocks.append([new])
    return blocks


def distinct_automorphisms(is_free: Flags, count: int) -> list[Integers]:
    """Return the identity and other permutations, up to `count`, of which no two are alike to SC.

    They depend on the code alone, and a longer list begins with a shorter one.
    """
    blocks, settled = coordinate_blocks(is_free), _settled_levels(is_free)
    images = [1 << coordinate for coordinate in range(len(is_free).bit_length() - 1)]
    found, rng = {_splits(images, settled): images}, random.Random(0)
    while len(found) < min(count, _class_count(blocks, settled)):
        images = _random_images(blocks, rng)
        found.setdefault(_splits(images, settled), images)
    return [_span(each) for each in found.values()]


def _settled_levels(is_free: Flags) -> int:
    """Return how many levels above the leaves SC decides by maximum likelihood, in any order.

    That is so in a node that is all frozen, all free, a repetition or a single parity check.
    """
    level = 0
    while 2 << level <= len(is_free):
        nodes = is_free.reshape(-1, 2 << level)
        if not (nodes[:, 1:].all(axis=1) | ~nodes[:, :-1].any(axis=1)).all():
            break
        level += 1
    return level


def _splits(images: Sequence[int], settled: int) -> tuple[int, ...]:
    """Return what SC sees of a matrix: which positions it pairs first, which pairs next, and so on.

    Each image matters only up to sums of the later ones, so it is reduced to the least such sum.
    """
    reduced: list[int] = []
    for image in reversed(images[settled:]):
        for earlier in reduced:
            image = min(image, image ^ earlier)
        reduced.append(image)
    return tuple(reduced)


def _class_count(blocks: Sequence[Sequence[int]], settled: int) -> int:
    """The k-th coordinate of a block has 2^k − 1 images, once the later ones are chosen."""
    return math.prod(
        2**rank - 1
        for block in blocks
        for rank, coordinate in enumerate(block, 1)
        if coordinate >= settled
    )


def _random_images(blocks: Sequence[Sequence[int]], rng: random.Random) -> list[int]:
    """Return the image of each unit vector under a random invertible matrix on each block."""
    images: dict[int, int] = {}
    for block in blocks:
        while missing := [coordinate for coordinate in block if coordinate not in images]:
            image = sum(1 << coordinate for coordinate in block if rng.random() < 0.5)
            if image not in _span([images[each] for each in block if each in images]):
                images[missing[0]] = image
    return [images[coordinate] for coordinate in sorted(images)]


def _span(images: Sequence[int]) -> Integers:
    """Return each sum of the images, in the order of the binary numbers that pick them."""
    sums = np.zeros(1, np.int64)
    for image in images:
        sums = np.concatenate([sums, sums ^ image])
    return sums
