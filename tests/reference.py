"""A plain encoder and list decoder, written from the definitions. They share no code with polarsim.

Both read only a code's public fields, work in float64, and copy every path at every fork.
"""

from itertools import product

import numpy as np


def polar_transform(bits):
    """Return bits · F^⊗n along the last axis."""
    if bits.shape[-1] == 1:
        return bits
    left, right = (polar_transform(half) for half in np.split(bits, 2, axis=-1))
    return np.concatenate([left ^ right, right], axis=-1)


def crc_bits(message, polynomial):
    """Return the remainder of long division, highest power first."""
    divisor = [int(digit) for digit in f"{int(polynomial):b}"]
    rest = [*message, *[0] * (len(divisor) - 1)]
    for start in range(len(message)):
        if rest[start]:
            for offset, digit in enumerate(divisor):
                rest[start + offset] ^= digit
    return rest[len(message) :]


def carriers(code):
    """Return the positions of the payload, followed by those of its CRC."""
    return [index for index in code.info_set if index not in dict(code.parity_checks)]


def precoded(code, v, index):
    """Return u at one position, for each row of v."""
    taps = [delay for delay, tap in enumerate(code.precoder or "1") if tap == "1"]
    return v[..., [index - delay for delay in taps if delay <= index]].sum(axis=-1) % 2


def v_of(code, payload):
    v = np.zeros(code.length, int)
    payload = [int(bit) for bit in payload]
    v[carriers(code)] = payload + (crc_bits(payload, code.crc) if code.crc else [])
    for index, sources in sorted([*code.dynamic_frozen, *code.parity_checks]):
        v[index] = v[list(sources)].sum() % 2
    return v


def encode(code, payload):
    v = v_of(code, payload)
    return polar_transform(np.array([precoded(code, v, index) for index in range(code.length)]))


def maximum_likelihood(code, llrs):
    """Return the payload of the likeliest codeword, for each row of LLRs."""
    payloads = np.array(list(product([0, 1], repeat=code.dimension)))
    signs = 1 - 2 * np.array([encode(code, payload) for payload in payloads])
    return payloads[np.argmax(llrs @ signs.T, axis=1)]


class ListDecoder:
    """Decodes one frame. `margin` is the narrowest gap in metric on which the result hangs."""

    def __init__(self, code, llr, list_size, metric):
        self.code, self.list_size, self.exact = code, list_size, metric == "exact"
        self.v, self.metrics = np.zeros((1, code.length), int), np.zeros(1)
        self.margin = np.inf
        self._decode(np.asarray(llr, float)[None], 0)

        payloads = self.v[:, carriers(code)[: code.dimension]]
        valid = np.array(
            [(v_of(code, p) == v).all() for p, v in zip(payloads, self.v, strict=True)]
        )
        finalists = np.flatnonzero(valid if valid.any() else ~valid)
        self.payload = payloads[finalists[self._best(self.metrics[finalists], 1)[0]]]

    def _decode(self, llrs, start):
        """Return each surviving path's partial sums, and the path that it grew from."""
        if llrs.shape[1] == 1:
            return self._decide(llrs[:, 0], start)
        a, b = np.split(llrs, 2, axis=1)
        left, first = self._decode(self._check_node(a, b), start)
        right, second = self._decode(b[first] + (1 - 2 * left) * a[first], start + a.shape[1])
        return np.hstack([left[second] ^ right, right]), first[second]

    def _check_node(self, a, b):
        if self.exact:
            return np.logaddexp(0, a + b) - np.logaddexp(a, b)
        return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))

    def _decide(self, llr, index):
        parents = np.arange(len(llr))
        if index in self.code.info_set:
            parents = np.tile(parents, 2)
            v = self.v[parents]
            v[len(llr) :, index] = 1
        else:
            v = self.v
            v[:, index] = v[:, list(dict(self.code.dynamic_frozen).get(index, ()))].sum(axis=1) % 2
        u = precoded(self.code, v, index)
        against = (2 * u - 1) * llr[parents]
        cost = np.logaddexp(0, against) if self.exact else np.maximum(0, against)
        metrics = self.metrics[parents] + cost
        kept = self._best(metrics, self.list_size)
        self.v, self.metrics = v[kept], metrics[kept]
        return u[kept, None], parents[kept]

    def _best(self, metrics, count):
        order = np.argsort(metrics, kind="stable")
        if len(order) > count:
            inside, outside = metrics[order[count - 1 : count + 1]]
            self.margin = min(self.margin, (outside - inside) / (1 + outside))
        return order[:count]
