"""Plain versions of the list decoder's variants, on top of `reference`. Each decodes one frame."""

import numpy as np
from reference import ListDecoder, carriers, polar_transform, precoded, v_of

from polarsim import PolarCode


def payload_of(code, v):
    return v[..., carriers(code)[: code.dimension]]


def is_valid(code, v):
    return bool((v_of(code, payload_of(code, v)) == v).all())


def word_of(code, v):
    return polar_transform(np.stack([precoded(code, v, i) for i in range(code.length)], axis=-1))


def adaptive(code, sizes, decode):
    """Return the payload, the lists that were tried, and the narrowest margin among them."""
    margin = np.inf
    for attempt, size in enumerate(sizes, 1):
        found = decode(size)
        margin = min(margin, found.margin)
        if size == sizes[-1] or any(is_valid(code, v) for v in found.v):
            return found.payload, sizes[:attempt], margin
    raise AssertionError("no size was given")


def ensemble(code, llr, orders, list_size, metric):
    """Return the payload of the valid word that correlates best with the LLRs, and the margin."""
    plain, words, margin = PolarCode(code.length, code.info_set), [], np.inf
    for order in orders:
        member = ListDecoder(plain, llr[order], list_size, metric)
        words += list(polar_transform(member.v)[:, np.argsort(order)])
        margin = min(margin, member.margin)
    best = max(words, key=lambda x: (is_valid(code, polar_transform(x)), llr @ (1 - 2 * x)))
    return payload_of(code, polar_transform(best)), margin


class SoftList(ListDecoder):
    """`chances` are the probabilities of the listed words, and `unlisted` that of the others."""

    def __init__(self, code, llr, list_size):
        self.free, self.unlisted = carriers(code)[: code.dimension], 0.0
        super().__init__(code, llr, list_size, "exact")
        total = np.exp(-self.metrics).sum() + self.unlisted
        self.chances, self.unlisted = np.exp(-self.metrics) / total, self.unlisted / total
        self.word_llrs = self._llrs(word_of(code, self.v), 1 / (1 + np.exp(llr)))
        self.payload_llrs = self._llrs(payload_of(code, self.v), 0.5)

    def _llrs(self, bits, chance_of_one):
        zero = self.chances @ (1 - bits) + self.unlisted * (1 - chance_of_one)
        with np.errstate(divide="ignore"):
            return np.log(zero) - np.log(self.chances @ bits + self.unlisted * chance_of_one)

    def _decide(self, llr, index):
        parents = np.arange(len(llr))
        if index in self.free:
            parents = np.tile(parents, 2)
        v = self.v[parents]
        v[:, index] = [v_of(self.code, payload_of(self.code, row))[index] for row in v]
        v[len(llr) :, index] = 1
        u = precoded(self.code, v, index)
        metrics = self.metrics[parents] + np.logaddexp(0, (2 * u - 1) * llr[parents])
        kept = self._best(metrics, self.list_size)
        frozen_later = sum(i not in self.free for i in range(index + 1, self.code.length))
        self.unlisted += np.exp(-np.delete(metrics, kept)).sum() / 2**frozen_later
        self.v, self.metrics = v[kept], metrics[kept]
        return u[kept, None], parents[kept]


class FixedList:
    """The arithmetic of docs/fixed-point.md, in Python's integers. A path is (metric, v, u)."""

    margin = np.inf  # its ties are part of the definition

    def __init__(
        self, code, llr, list_size, channel_bits, fraction_bits, inner_limit, metric_limit
    ):
        self.inner_limit = inner_limit
        steps = [round(float(x) * 2.0**fraction_bits) for x in np.float32(llr)]
        llr = [clip(clip(x, 2 ** (channel_bits - 1) - 1), inner_limit) for x in steps]
        paths, dynamic = [(0, [], [])], dict(code.dynamic_frozen)
        for index in range(code.length):
            branches = []
            for metric, v, u in paths:
                leaf, frozen = self._leaf(llr, u), sum(v[i] for i in dynamic.get(index, ())) % 2
                for bit in (0, 1) if index in code.info_set else (frozen,):
                    new = int(precoded(code, np.array([*v, bit]), index))
                    total = min(metric + max(0, leaf if new else -leaf), metric_limit)
                    branches.append((total, [*v, bit], [*u, new]))
            paths = sorted(branches)[:list_size]
            paths = [(metric - paths[0][0], v, u) for metric, v, u in paths]
        self.v = np.array([v for _, v, _ in paths])
        self.payload = payload_of(code, next((v for v in self.v if is_valid(code, v)), self.v[0]))

    def _leaf(self, llr, u):
        """Return the LLR of the bit that follows the bits u."""
        if len(llr) == 1:
            return llr[0]
        half = len(llr) // 2
        pairs = list(zip(llr[:half], llr[half:], strict=True))
        if len(u) < half:
            return self._leaf([min(abs(a), abs(b)) * (-1) ** (a * b < 0) for a, b in pairs], u)
        sums = polar_transform(np.array(u[:half])).tolist()
        added = [b - a if s else b + a for (a, b), s in zip(pairs, sums, strict=True)]
        return self._leaf([clip(x, self.inner_limit) for x in added], u[half:])


def clip(value, limit):
    return max(-limit, min(value, limit))
