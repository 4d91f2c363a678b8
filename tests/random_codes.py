"""Seeded random codes of every family, and noisy words for them."""

import numpy as np

from polarsim import PolarCode

FAMILIES = ("plain", "crc", "pac", "dynamic", "mixed")


def random_code(rng, family, length, size=None, disorder=0.7):
    """Draw an information set that leans to the reliable positions, and constraints on it."""
    size = size or int(rng.integers(1, length + 1))
    bits = (np.arange(length)[:, None] >> np.arange(16)) & 1
    merit = bits @ 2 ** (np.arange(16) / 4) + disorder * rng.standard_normal(length)
    info = sorted(np.argsort(merit)[-size:].tolist())
    options = {}
    if family in ("crc", "mixed") and size > 1:
        degree = int(rng.integers(1, min(size - 1, 32 if length > 64 else 6) + 1))
        terms = [f"x^{power}" for power in range(1, degree) if rng.random() < 0.5]
        options["crc"] = "+".join([f"x^{degree}", *terms, "1"])
    if family in ("pac", "mixed"):
        options["precoder"] = [1, *rng.integers(0, 2, rng.choice([2, 5, 40])).tolist(), 1]
    if family in ("dynamic", "mixed"):
        frozen = [index for index in range(length) if index not in info and rng.random() < 0.7]
        options["dynamic_frozen"] = {i: np.flatnonzero(rng.random(i) < 0.5) for i in frozen}
    return PolarCode(length, info, **options)


def noisy_words(rng, code, frames, ebn0):
    """Return random payloads, and their LLRs after the AWGN channel."""
    payloads = rng.integers(0, 2, (frames, code.dimension))
    mean = 4 * code.rate * 10 ** (ebn0 / 10)
    signs = 1 - 2.0 * code.encode(payloads)
    return payloads, mean * signs + np.sqrt(2 * mean) * rng.standard_normal(signs.shape)
