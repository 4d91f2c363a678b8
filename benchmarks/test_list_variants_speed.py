"""The adaptive list and 8-bit SC against AFF3CT's fastest forms: whole chains, on one thread.

Both sides decode the same systematic code, and their error rates must agree. They take turns, and
are timed by the CPU's clock. Run with `-s` to see the figures.
"""

import pytest
from test_other_decoders_speed import aff3ct_chain, our_chain, speed_up, timed
from timing import needs_aff3ct

import polarsim as ps

pytestmark = needs_aff3ct

ADAPTIVE = (
    "-D ASCL --crc-type 32-GZIP --crc-implem FAST --dec-simd INTRA "
    "--dec-polar-nodes {R0,R0L,R1,REP,REPL,SPC_4}"
)
EIGHT_BITS = "-p 8 -D SC --dec-simd INTER -F 32 --qnt-bits 6 --qnt-dec 1 --qnt-implem FAST"
MISSED = pytest.mark.xfail(reason="docs/list-decoders.md says where the target is missed, and why")


def against_aff3ct(crc, ebn0, name, options, decoder, frames, folder):
    code = ps.construct("ga", 2048, 1723, crc=crc, design_ebn0=ebn0, systematic=True)
    ours = our_chain(code, ebn0, name, options)
    theirs = aff3ct_chain(code, ebn0, decoder, folder, "FAST")
    start_up = min(timed(theirs, 1)[0] for _ in range(3))
    return speed_up(f"{name} {options}, {ebn0} dB", ours, theirs, 2 * frames, frames, start_up)


@pytest.mark.parametrize(
    ("list_size", "ebn0", "frames"),
    [
        pytest.param(32, 3.5, 6_000, marks=MISSED),
        pytest.param(32, 3.75, 12_000, marks=MISSED),
        pytest.param(32, 4.0, 24_000, marks=MISSED),
        pytest.param(8, 3.5, 8_000, marks=MISSED),
        pytest.param(8, 4.0, 24_000, marks=MISSED),
        (8, 4.25, 32_000),
    ],
)
def test_the_adaptive_list(list_size, ebn0, frames, tmp_path):
    options, decoder = {"list_size": list_size}, f"{ADAPTIVE} -L {list_size}"
    ratio = against_aff3ct(0x104C11DB7, ebn0, "adaptive-list", options, decoder, frames, tmp_path)
    assert ratio >= 5


@pytest.mark.parametrize("ebn0", [pytest.param(3.5, marks=MISSED), 4.0, 4.5])
def test_sc_in_8_bits(ebn0, tmp_path):
    options = {"list_size": 1, "channel_bits": 6, "fraction_bits": 1, "inner_limit": 127}
    assert against_aff3ct(None, ebn0, "scl", options, EIGHT_BITS, 32_000, tmp_path) >= 2
