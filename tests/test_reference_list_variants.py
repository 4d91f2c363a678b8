"""The list decoder's variants, fixed point and QAM give the error rates that others have published.

The counts of AED are from MGeiselhart/Polar_AED, and those of SO-SCL from kenrduffy/SO-SCL. The
others are AFF3CT's, from aff3ct/error_rate_references.
"""

import pytest
from test_list_variants import above
from test_reference_decoders import assert_close, compare, listed_code
from test_so_scl import dynamic_reed_muller

import polarsim as ps

pytestmark = pytest.mark.slow

COUNTS = ("ebn0", "errors", "frames")
QUANTISER = {"channel_bits": 6, "fraction_bits": 1}


def long_code(shared_data, info_count, ebn0):
    name, crc = f"aff3ct-ga-2048-{info_count}-{ebn0:.2f}dB.txt", 0x104C11DB7
    return ps.SystematicCode(
        listed_code(shared_data, 2048, name, crc=crc if info_count > 1723 else None)
    )


@pytest.mark.parametrize(
    ("list_size", *COUNTS),
    [
        (32, 3.5, 204, 19173),
        (32, 3.75, 201, 256989),
        (32, 4.0, 200, 4130773),
        (8, 3.5, 105, 2954),
        (8, 3.75, 101, 19838),
        (8, 4.0, 100, 241952),
        (8, 4.25, 100, 3474591),
    ],
)
def test_the_adaptive_list(shared_data, list_size, ebn0, errors, frames):
    code = long_code(shared_data, 1755, ebn0)
    compare(code, "adaptive-list", {"list_size": list_size}, ebn0, errors, frames)


@pytest.mark.parametrize(
    COUNTS,
    [
        (3.5, 206, 18637),
        (3.75, 201, 208938),
        (4.0, 200, 4160468),
    ],
)
def test_the_adaptive_list_in_16_bits(shared_data, ebn0, errors, frames):
    code = long_code(shared_data, 1755, ebn0)
    compare(code, "adaptive-list", {"list_size": 32, **QUANTISER}, ebn0, errors, frames)


@pytest.mark.parametrize(
    COUNTS,
    [
        (3.0, 504, 3734),
        (4.0, 500, 27130),
        (5.0, 500, 395843),
        (6.0, 500, 20386488),
    ],
)
def test_sc_in_8_bits(ebn0, errors, frames):
    code = ps.construct("ga", 128, 96, design_ebn0=ebn0)
    compare(code, "scl", {"list_size": 1, "inner_limit": 63, **QUANTISER}, ebn0, errors, frames)


@pytest.mark.parametrize(
    COUNTS,
    [
        (3.5, 510, 2685),
        (4.0, 500, 24909),
        (4.5, 500, 410823),
    ],
)
def test_sc_in_16_bits(shared_data, ebn0, errors, frames):
    code = long_code(shared_data, 1723, ebn0)
    compare(code, "scl", {"list_size": 1, **QUANTISER}, ebn0, errors, frames)


@pytest.mark.parametrize(
    COUNTS,
    [
        (1.0, 250, 1141),
        (2.0, 250, 7325),
        (3.0, 250, 114364),
        (3.5, 250, 716743),
    ],
)
def test_the_automorphism_ensemble(ebn0, errors, frames):
    code = ps.PolarCode(128, above(27, 128))
    compare(code, "aed", {"ensemble": 8, "list_size": 1}, ebn0, errors, frames)


@pytest.mark.parametrize(
    ("undetected", *COUNTS),
    [
        (63, 2.0, 2239, 10000),
        (24, 3.0, 500, 12089),
        (38, 4.0, 500, 190327),
        (41, 5.0, 500, 8196385),
    ],
)
def test_the_soft_output_list(undetected, ebn0, errors, frames):
    options = {"list_size": 4, "threshold": 0.1}
    curve = compare(dynamic_reed_muller(), "so-scl", options, ebn0, errors, frames)
    ours = int(curve.counters["undetected_errors"][0]), int(curve.frames[0])
    assert_close(f"undetected, {ebn0} dB", *ours, undetected, frames)


@pytest.mark.parametrize(
    ("modulation", *COUNTS),
    [
        ("16qam", 12.0, 511, 1243),
        ("16qam", 14.0, 502, 45529),
        ("64qam", 16.0, 528, 916),
        ("64qam", 18.0, 501, 19952),
    ],
)
def test_uncoded_qam(modulation, ebn0, errors, frames):
    """At rate 1, SC returns the hard decisions."""
    modem = {"modulation": modulation, "demapper": "max-log"}
    compare(ps.construct("pw", 4003, 4003), "scl", {"list_size": 1}, ebn0, errors, frames, **modem)
