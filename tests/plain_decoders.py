"""SC-Flip, SCAN, BP, Fano's algorithm and OSD as their papers give them, one frame at a time.

They share no code with polarsim, read only a code's public fields, and work in float64.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np
from reference import carriers, encode, precoded, v_of


@cache
def kronecker_power(length):
    return np.kron([[1, 0], [1, 1]], kronecker_power(length // 2)) if length > 1 else np.eye(1)


def polar_transform(bits):
    return bits @ kronecker_power(len(bits)) % 2


def box_plus(a, b, metric, scale=1):
    """Return the LLR of the sum of two bits. Either may be infinite."""
    signs, low = np.sign(a) * np.sign(b), np.minimum(abs(a), abs(b))
    if metric == "min-sum" and scale == 1:
        return signs * low
    is_finite = np.isfinite(a) & np.isfinite(b)
    if metric == "min-sum":
        return signs * low * np.where(is_finite, scale, 1)
    a, b = np.where(is_finite, a, 0), np.where(is_finite, b, 0)
    return np.where(is_finite, np.logaddexp(0, a + b) - np.logaddexp(a, b), signs * low)


def next_llr(llr, u, metric):
    """Return the LLR of the bit of u that follows those given."""
    if len(llr) == 1:
        return llr[0]
    half = len(llr) // 2
    if len(u) < half:
        return next_llr(box_plus(llr[:half], llr[half:], metric), u, metric)
    signs = 1 - 2 * polar_transform(np.array(u[:half]))
    return next_llr(llr[half:] + signs * llr[:half], u[half:], metric)


def payload_of(code, v):
    return np.asarray(v)[carriers(code)[: code.dimension]]


def passes(code, v):
    return (v_of(code, payload_of(code, v)) == v).all()


def flipped_sc(code, llr, flips, metric):
    """Return v, and |LLR| at each decision, when SC reverses the decisions at `flips`."""
    v, u, sizes = np.zeros(code.length, int), [], {}
    for index in range(code.length):
        if index in code.info_set:
            own = next_llr(llr, u, metric)
            sizes[index] = abs(own)
            v[index] = precoded(code, v, index) ^ int(own < 0) ^ (index in flips)
        else:
            v[index] = v[list(dict(code.dynamic_frozen).get(index, ()))].sum() % 2
        u.append(precoded(code, v, index))
    return v, sizes


def sc_flip(code, llr, flips, order, alpha, metric):
    """Return the payload and the number of attempts."""
    queue, words = [(0, ())], []
    while queue and len(words) <= flips:
        _, tried = queue.pop(0)
        v, sizes = flipped_sc(code, llr, tried, metric)
        words.append(v)
        if passes(code, v):
            return payload_of(code, v), len(words)
        toll = 0
        for index, size in sizes.items():
            toll += math.log1p(math.exp(-alpha * size)) / alpha if alpha else 0
            if len(tried) < order and index > max(tried, default=-1):
                queue.append((toll + sum(sizes[i] for i in (*tried, index)), (*tried, index)))
        queue.sort(key=lambda entry: entry[0])
    return payload_of(code, words[0]), len(words)


class FactorGraph:
    """Column 0 is u and column n the codeword. `left` flows towards u, and `right` away from it."""

    def __init__(self, code, llr, metric, scale=1):
        self.code, self.depth = code, code.length.bit_length() - 1
        self.plus = lambda a, b: box_plus(a, b, metric, scale)
        self.left, self.right = np.zeros((2, self.depth + 1, code.length))
        self.left[-1] = llr
        frozen = np.isin(np.arange(code.length), code.frozen_set)
        for column in range(self.depth + 1):
            self.right[column, frozen.reshape(-1, 2**column).all(axis=1).repeat(2**column)] = np.inf

    def send_up_left(self, column, top):
        low, left, right = top + 2**column, self.left[column + 1], self.right[column]
        self.left[column, top] = self.plus(left[top], left[low] + right[low])

    def send_down_left(self, column, top):
        low, left, right = top + 2**column, self.left[column + 1], self.right[column]
        self.left[column, low] = left[low] + self.plus(left[top], right[top])

    def send_right(self, column, top):
        low, left, right = top + 2**column, self.left[column + 1], self.right[column]
        self.right[column + 1, top] = self.plus(right[top], left[low] + right[low])
        self.right[column + 1, low] = right[low] + self.plus(left[top], right[top])

    def scan(self, column=None, start=0):
        column = self.depth - 1 if column is None else column
        if column >= 0:
            top = start + np.arange(2**column)
            self.send_up_left(column, top)
            self.scan(column - 1, start)
            self.send_down_left(column, top)
            self.scan(column - 1, start + 2**column)
            self.send_right(column, top)

    def bp(self):
        tops = [np.flatnonzero(~np.arange(self.code.length) >> c & 1) for c in range(self.depth)]
        for column in reversed(range(self.depth)):
            self.send_up_left(column, tops[column])
            self.send_down_left(column, tops[column])
        for column in range(self.depth):
            self.send_right(column, tops[column])

    def run(self, schedule, iterations, early_stop):
        """Return the LLRs of the payload and of the codeword, and the iterations taken."""
        for count in range(1, iterations + 1):
            getattr(self, schedule)()
            of_u, of_word = (self.left + self.right)[[0, -1]]
            u = (of_u < 0).astype(int)
            is_settled = (polar_transform(u) == (of_word < 0)).all() and passes(self.code, u)
            if count == iterations or (early_stop and is_settled):
                break
        return payload_of(self.code, of_u), of_word, count


def fano(code, llr, biases, delta, max_steps, metric):
    """Return the payload, or None at the limit, and the number of steps forward."""

    def children(node):
        """A node is (metric, v, u). The likelier child comes first."""
        score, v, u = node
        index, own = len(v), next_llr(llr, u, metric)
        padded = np.array([*v, *[0] * (code.length - index)])
        is_free = index in carriers(code)[: code.dimension]
        found = []
        for bit in (0, 1) if is_free else (v_of(code, payload_of(code, padded))[index],):
            padded[index] = bit
            sent = precoded(code, padded, index)
            gain = 1 - np.logaddexp(0, (2 * sent - 1) * own) / math.log(2) - biases[index]
            found.append((score + gain, (*v, bit), (*u, sent)))
        return sorted(found, key=lambda child: -child[0])

    path, ranks, threshold, steps = [(0, (), ())], [0], 0, 0
    while len(path) <= code.length:
        if steps == max_steps:
            return None, steps
        ahead = children(path[-1])[ranks[-1] :]
        if ahead and ahead[0][0] >= threshold:
            if path[-1][0] < threshold + delta:
                threshold += delta * math.floor((ahead[0][0] - threshold) / delta)
            path, ranks, steps = [*path, ahead[0]], [*ranks, 0], steps + 1
        elif len(path) > 1 and path[-2][0] >= threshold:
            path, ranks = path[:-1], [*ranks[:-2], ranks[-2] + 1]
        else:
            threshold, ranks[-1] = threshold - delta, 0
    return payload_of(code, path[-1][1]), steps


def osd(code, llr, order):
    """Return the likeliest payload of all that the test patterns give."""
    identity = np.eye(code.dimension, dtype=int)
    rows, pivots = np.hstack([[encode(code, payload) for payload in identity], identity]), []
    for bit in np.argsort(-abs(llr)):
        rank = len(pivots)
        if rows[rank:, bit].any():
            holder = rank + rows[rank:, bit].argmax()
            rows[[rank, holder]] = rows[[holder, rank]]
            rows ^= np.outer(rows[:, bit] ^ identity[rank], rows[rank])
            pivots.append(bit)
    first = (llr[pivots] < 0) @ rows % 2
    patterns = (p for weight in range(order + 1) for p in combinations(range(len(rows)), weight))
    words = np.array([first ^ rows[list(pattern)].sum(axis=0) % 2 for pattern in patterns])
    return words[np.argmin(words[:, : code.length] @ llr), code.length :]
