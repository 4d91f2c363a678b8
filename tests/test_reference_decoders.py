"""SC-Flip, SCAN, BP, Fano and OSD give the error rates that others have published.

The counts of SC-Flip, SCAN and Fano are AFF3CT's, from aff3ct/error_rate_references. Those of BP
are from CHEBSB/PolarDecoding, and those of maximum likelihood from the Kaiserslautern database.
"""

import math

import pytest

import polarsim as ps

pytestmark = pytest.mark.slow

ENOUGH_ERRORS = 4  # times theirs: more would hardly narrow the comparison


def compare(code, decoder, options, ebn0, errors, frames, **link):
    """Run up to as many frames as the source did, and more where they are cheap."""
    curve = ps.simulate(
        code, ebn0, decoder=decoder, decoder_options=options, mwub=False, threads=1,
        max_errors=None, max_frames=max(frames, min(ENOUGH_ERRORS * frames, 50_000)), **link,
    )  # fmt: skip
    ours, sent = int(curve.errors[0]), int(curve.frames[0])
    assert_close(f"{curve.label}, {ebn0} dB", ours, sent, errors, frames)
    return curve


def assert_close(label, ours, sent, errors, frames):
    pooled = (ours + errors) / (sent + frames)
    deviation = math.sqrt(pooled * (1 - pooled) * (1 / sent + 1 / frames))
    distance = (ours / sent - errors / frames) / deviation
    print(f"{label}: {ours}/{sent} against {errors}/{frames}, {distance:+.1f} σ")
    assert abs(distance) < 3.3


def listed_code(shared_data, length, name, crc=None):
    indices = (shared_data / "sets" / name).read_text().split()
    return ps.PolarCode(length, map(int, indices), crc)


@pytest.mark.parametrize(
    ("flips", "ebn0", "errors", "frames"),
    [
        (16, 3.5, 507, 2559),
        (16, 4.0, 503, 20076),
        (16, 4.5, 500, 436164),
        (16, 4.75, 500, 2518037),
        (16, 5.0, 178, 6737415),
        (8, 3.5, 511, 1977),
        (8, 4.0, 503, 14812),
        (8, 4.5, 501, 257601),
        (8, 5.0, 500, 9308679),
    ],
)
def test_sc_flip(shared_data, flips, ebn0, errors, frames):
    code = listed_code(shared_data, 1024, "tal-vardy-1024-877.txt", crc=0x193)
    compare(code, "sc-flip", {"flips": flips}, ebn0, errors, frames)


@pytest.mark.parametrize(
    ("iterations", "ebn0", "errors", "frames"),
    [
        (4, 3.5, 508, 3332),
        (4, 4.0, 501, 44815),
        (4, 4.5, 500, 1057294),
        (1, 3.5, 518, 2133),
        (1, 4.0, 502, 22441),
        (1, 4.5, 500, 468537),
    ],
)
def test_scan(shared_data, iterations, ebn0, errors, frames):
    code = ps.SystematicCode(
        listed_code(shared_data, 2048, f"aff3ct-ga-2048-1723-{ebn0:.2f}dB.txt")
    )
    compare(code, "scan", {"iterations": iterations, "early_stop": False}, ebn0, errors, frames)


@pytest.mark.parametrize(
    ("length", "ebn0", "errors", "frames"),
    [
        (128, 2.0, 800, 6832),
        (128, 3.0, 800, 44501),
        (128, 4.0, 800, 413552),
        (128, 5.0, 400, 2908491),
        (1024, 2.0, 800, 25790),
        (1024, 3.0, 800, 626103),
    ],
)
def test_belief_propagation(length, ebn0, errors, frames):
    options = {"iterations": 100, "early_stop": False, "metric": "exact"}
    compare(ps.construct("5g", length, length // 2), "bp", options, ebn0, errors, frames)


@pytest.mark.parametrize(
    ("ebn0", "errors", "frames"),
    [(1.0, 122, 920), (1.5, 111, 2501), (2.0, 107, 9177), (2.5, 101, 68118), (3.0, 100, 553620)],
)
def test_fano(ebn0, errors, frames):
    code = ps.construct("rm-polar", 128, 64, precoder="1011011")
    options = {"bias": "error-probability", "bias_ebn0": 2.35, "max_steps": None}
    compare(code, "fano", options | {"delta": 1 / math.log(2)}, ebn0, errors, frames)


@pytest.mark.parametrize(
    ("ebn0", "errors", "frames"), [(2.0, 100, 6503), (2.5, 100, 24808), (3.5, 97, 1000000)]
)
def test_osd_nears_maximum_likelihood(ebn0, errors, frames):
    curve = compare(ps.construct("rm-polar", 128, 64), "osd", {"order": 5}, ebn0, errors, frames)
    assert curve.ml_errors[0] > 0.9 * curve.errors[0]
