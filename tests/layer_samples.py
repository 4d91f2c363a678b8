"""Seeded random codes of every family, fit for the layers that wrap them."""

import itertools

import numpy as np

from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import METHODS, RateMatchedCode, plan_rate_matching

FAMILIES = ("plain", "crc", "pac", "dynamic", "checks", "all")


def random_mother(rng, family, length, info_count, barred=()):
    """Return a code on any `info_count` ≥ 6 indices, however unreliable."""
    usable = np.setdiff1d(np.arange(length), barred)
    info_set = np.sort(rng.choice(usable, info_count, replace=False))
    parts = {}
    if family in ("crc", "all"):
        parts["crc"] = "x^3+x+1"
    if family in ("pac", "all"):
        parts["precoder"] = "1011011"
    if family in ("dynamic", "all"):
        frozen = np.setdiff1d(np.arange(length), info_set)
        parts["dynamic_frozen"] = {i: np.flatnonzero(rng.random(i) < 0.4) for i in frozen}
    if family in ("checks", "all"):
        parts["parity_checks"] = {info_set[3]: info_set[[0, 2]], info_set[-1]: info_set[1:5]}
    return PolarCode(length, info_set, **parts)


def random_matched(rng, family, method=None):
    """Return a rate-matched code with few enough words to list them all."""
    length, info_count = int(rng.integers(11, 150)), int(rng.integers(6, 9))
    length += length.bit_count() == 1
    plan = plan_rate_matching(length, info_count, method or rng.choice(METHODS))
    mother = random_mother(rng, family, plan.mother_length, info_count, plan.unsent)
    return RateMatchedCode(mother, length, plan.method)


def every_payload(code):
    return np.array(list(itertools.product((0, 1), repeat=code.dimension)), np.uint8)


def codebook(code):
    return {word.tobytes() for word in code.encode(every_payload(code))}
