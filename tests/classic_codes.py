"""Matrices of textbook codes, built from their definitions."""

import numpy as np


def golay_generator():
    """The shifts of x^11+x^10+x^6+x^5+x^4+x^2+1 in 23 bits, each with a parity bit."""
    first = np.isin(np.arange(23), [0, 2, 4, 5, 6, 10, 11]).astype(np.uint8)
    rows = np.array([np.roll(first, shift) for shift in range(12)])
    return np.c_[rows, rows.sum(axis=1) % 2].astype(np.uint8)


def ebch_parity_check():
    """The (128,64) code: the powers 0, 1, 3, ... 19 of each element of GF(2)[x]/(x^7+x+1)."""
    powers = [1]
    for _ in range(126):
        powers.append(powers[-1] << 1 ^ (0x83 if powers[-1] & 64 else 0))
    rows = [[1] * 128]
    for exponent in range(1, 20, 2):
        values = [powers[place * exponent % 127] for place in range(127)] + [0]
        rows += [[value >> bit & 1 for value in values] for bit in range(7)]
    return np.array(rows, np.uint8)
