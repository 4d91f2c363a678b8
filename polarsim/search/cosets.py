"""Count the light words that each row of the transform leads, as they weigh when sent."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from polarsim.checks import Floats, Integers
from polarsim.codes.pattern import Layout

_HUGE = 1e100  # the counts of long codes would overflow


@lru_cache(maxsize=4)
def coset_spectra(layout: Layout, heaviest: int) -> Floats:
    """Return, for each i, how many words of each weight have the first one of u at i.

    This is SC decoding of the zero word, with polynomials in place of likelihoods. A bit has a pair
    of them, which count by weight the ways for it to be zero, and to be one. Most pairs are alike,
    so the tree holds only their places in a table. Words that are sent alike count once.

    >>> from polarsim.codes.rate_matching import plan_rate_matching
    >>> coset_spectra(plan_rate_matching(4, 2), 4).astype(int).tolist()
    [[0, 4, 0, 4, 0], [0, 0, 4, 0, 0], [0, 0, 2, 0, 0], [0, 0, 0, 0, 1]]
    """
    copies = layout.copies
    copies[list(layout.shortened)] = heaviest + 1
    weights, places = np.unique(copies[None], return_inverse=True)
    table = (np.outer(weights, [0, 1])[..., None] == np.arange(heaviest + 1)).astype(float)
    places = places.reshape(1, -1)
    while places.shape[1] > 1:
        table, places = _polarised(table, places)
    spectra: Floats = table[places[:, 0], 1]
    return spectra


def row_sums(copies: Integers) -> Integers:
    """Return the weight that each row of the transform has when sent."""
    sums = copies.copy()
    for level in range(copies.size.bit_length() - 1):
        pairs = sums.reshape(-1, 2, 1 << level)
        pairs[:, 1] += pairs[:, 0]
    return sums


def _polarised(table: Floats, places: Integers) -> tuple[Floats, Integers]:
    """Go down one level, from each row of `places` to two of half the length."""
    top, bottom = np.hsplit(places, 2)
    pairs, found = np.unique(top * len(table) + bottom, return_inverse=True)
    first, second = table[pairs // len(table)], table[pairs % len(table)]
    alike, unlike = _products(first, second), _products(first, second[:, ::-1])
    sums = np.stack([alike.sum(axis=1), unlike.sum(axis=1)], axis=1)
    table = np.concatenate([sums / sums[:, :1, :1], alike]).clip(max=_HUGE)
    found = found.reshape(top.shape)
    return table, np.hstack([found, found + len(pairs)]).reshape(2 * len(top), -1)


def _products(first: Floats, second: Floats) -> Floats:
    """Multiply polynomials along the last axis, and drop the terms beyond it."""
    terms = first.shape[-1]
    shifts = sliding_window_view(np.pad(second, [(0, 0), (0, 0), (terms - 1, 0)]), terms, axis=-1)
    products: Floats = np.einsum("pbdt,pbt->pbd", shifts, first[..., ::-1].copy())
    return products
