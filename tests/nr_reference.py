"""TS 38.212's polar chain, one clause a function and one bit at a time.

It shares only the polar sequence with the package. The input interleaver is not copied from
Table 5.3.1.1-1 but derived from the CRC, as the table was.
"""

import math
from functools import cache

from polarsim.construction.sequences import nr_sequence

CRC6 = (6, 5, 0)
CRC11 = (11, 10, 9, 5, 0)
CRC24C = (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0)
SUB_BLOCKS = [0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19]
SUB_BLOCKS += [31 - block for block in reversed(SUB_BLOCKS)]


def crc(bits, powers):
    """5.1: long division."""
    degree = powers[0]
    rest = list(bits) + [0] * degree
    for start in range(len(bits)):
        if rest[start]:
            for power in powers:
                rest[start + degree - power] ^= 1
    return rest[-degree:]


@cache
def longest_input_pattern():
    """Each CRC bit of a 140-bit payload follows the bits that it is the first to need."""
    effects = [crc([int(i == j) for j in range(140)], CRC24C) for i in range(140)]
    pattern = []
    for check in range(24):
        pattern += [i for i in range(140) if effects[i][check] and i not in pattern]
        pattern.append(140 + check)
    return pattern


def interleave_input(c):
    """5.3.1.1."""
    skipped = 164 - len(c)
    return [c[entry - skipped] for entry in longest_input_pattern() if entry >= skipped]


def mother_length(k, e, n_max):
    """5.3.1."""
    n1 = math.ceil(math.log2(e))
    if e <= 9 / 8 * 2 ** (n1 - 1) and k / e < 9 / 16:
        n1 -= 1
    n2 = math.ceil(math.log2(8 * k))
    return 2 ** max(min(n1, n2, n_max), 5)


def sub_block_pattern(n):
    """5.4.1.1: J."""
    return [SUB_BLOCKS[32 * i // n] * (n // 32) + i % (n // 32) for i in range(n)]


def information_indices(k, e, n, n_pc):
    """5.4.1.1: Q_I, least reliable first."""
    j, frozen = sub_block_pattern(n), set()
    if e < n and k / e <= 7 / 16:
        end = 3 * n / 4 - e / 2 if e >= 3 * n / 4 else 9 * n / 16 - e / 4
        frozen = {*j[: n - e], *range(math.ceil(end))}
    elif e < n:
        frozen = set(j[e:])
    usable = [index for index in nr_sequence(n).tolist()[::-1] if index not in frozen]
    assert len(usable) >= k + n_pc
    return usable[-(k + n_pc) :]


def place_bits(c, e, n, n_pc):
    """5.3.1.2: u, with its parity-check bits."""
    q_i = information_indices(len(c), e, n, n_pc)
    n_wm = 1 if n_pc and e - len(c) + 3 > 192 else 0
    q_pc = q_i[: n_pc - n_wm]
    if n_wm:
        weights = {index: 2 ** f"{index:b}".count("1") for index in q_i[n_pc:]}
        q_pc.append([index for index in weights if weights[index] == min(weights.values())][-1])
    u, y, bits, members = [0] * n, [0] * 5, iter(c), set(q_i)
    for index in range(n):
        y = [*y[1:], y[0]]
        if index in q_pc:
            u[index] = y[0]
        elif index in members:
            u[index] = next(bits)
            y[0] ^= u[index]
    return u


def transform(u):
    if len(u) == 1:
        return u
    upper, lower = transform(u[: len(u) // 2]), transform(u[len(u) // 2 :])
    return [a ^ b for a, b in zip(upper, lower, strict=True)] + lower


def select_bits(d, k, e):
    """5.4.1.1 and 5.4.1.2."""
    n = len(d)
    y = [d[index] for index in sub_block_pattern(n)]
    if e >= n:
        return [y[i % n] for i in range(e)]
    return y[n - e :] if k / e <= 7 / 16 else y[:e]


def interleave_coded(e):
    """5.4.1.3."""
    side = next(t for t in range(len(e) + 1) if t * (t + 1) // 2 >= len(e))
    bits = iter(e)
    triangle = [[next(bits, None) for _ in range(side - row)] for row in range(side)]
    read = [triangle[row][column] for column in range(side) for row in range(side - column)]
    return [bit for bit in read if bit is not None]


def polar_chain(c, e, n_max, n_pc=0):
    n = mother_length(len(c), e, n_max)
    return select_bits(transform(place_bits(c, e, n, n_pc)), len(c), e)


def pucch(a, g):
    """6.3.1.2 to 6.3.1.5."""
    count = 2 if (len(a) >= 360 and g >= 1088) or len(a) >= 1013 else 1
    powers, n_pc = (CRC6, 3) if len(a) <= 19 else (CRC11, 0)
    filled = [0] * (len(a) % count) + a
    size, word = len(filled) // count, []
    for start in range(0, len(filled), size):
        segment = filled[start : start + size]
        word += interleave_coded(polar_chain(segment + crc(segment, powers), g // count, 10, n_pc))
    return word + [0] * (g % count)


def pdcch(a, e, rnti=0):
    """7.3.1 to 7.3.4."""
    a = a + [0] * (12 - len(a))
    parity = crc([1] * 24 + a, CRC24C)
    masked = [bit ^ int(digit) for bit, digit in zip(parity, f"{rnti:024b}", strict=True)]
    return polar_chain(interleave_input(a + masked), e, 9)


def pbch(a, e):
    """7.1.3 to 7.1.5."""
    return polar_chain(interleave_input(a + crc(a, CRC24C)), e, 9)
