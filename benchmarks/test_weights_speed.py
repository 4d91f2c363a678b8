"""How long exact weights take. PTPC_BIN may name a build of andreaszunker/PTPC to time beside."""

import os
import re
import subprocess

import pytest

import polarsim as ps


def pac_code():
    return ps.construct("rm-polar", 128, 64, precoder="1011011")


def timed(benchmark, function, *arguments, rounds=5):
    """Return the function's result and its best time in seconds, with the kernels loaded."""
    result = benchmark.pedantic(function, arguments, rounds=rounds, warmup_rounds=1)
    return result, benchmark.stats["min"]


def test_all_of_table_2(benchmark):
    def table():
        sizes = [(name, 128, dimension) for name in ("5g", "mwd") for dimension in range(8, 128, 8)]
        return [ps.min_weight(ps.construct(*size, crc="crc6")) for size in sizes]

    entries, seconds = timed(benchmark, table, rounds=3)
    assert len(entries) == 30
    assert seconds < 2


def test_the_pac_code(benchmark):
    found, seconds = timed(benchmark, ps.min_weight, pac_code(), rounds=50)
    assert found == (16, 3120)
    assert seconds < 0.010


@pytest.mark.skipif("PTPC_BIN" not in os.environ, reason="PTPC_BIN names no binary")
def test_the_pac_code_beside_ptpc(benchmark):
    """PTPC's example is this code. It counts only words as light as the lightest row."""
    output = subprocess.run([os.environ["PTPC_BIN"]], capture_output=True, text=True, check=True)
    distance, count, mean = re.search(
        r"wmin: (\d+), A_wmin: (\d+).*runs: (\S+) s", output.stdout, re.DOTALL
    ).groups()
    found, seconds = timed(benchmark, ps.min_weight, pac_code(), rounds=50)
    benchmark.extra_info.update(ptpc_seconds=float(mean), ratio=seconds / float(mean))
    print(f"\npolarsim {seconds * 1e3:.2f} ms, PTPC {float(mean) * 1e3:.2f} ms")
    assert found == (int(distance), int(count))
    assert seconds < 8 * float(mean)  # 10 ms where PTPC takes 1.2 ms


@pytest.mark.parametrize(
    ("construction", "length", "dimension", "options"),
    [
        ("plus", 512, 256, {"design_ebn0": 2}),
        ("plus", 512, 384, {"design_ebn0": 4}),
        ("mwd", 512, 256, {"precoder": "1011011"}),
        ("5g", 1024, 512, {"crc": "crc11"}),
    ],
    ids=["plus-512-256", "plus-512-384", "pac-512-256", "crc11-1024-512"],
)
def test_a_long_code_within_a_sweeps_patience(benchmark, construction, length, dimension, options):
    code = ps.construct(construction, length, dimension, **options)
    _, seconds = timed(benchmark, ps.min_weight, code, rounds=3)
    assert seconds < 1


def test_a_whole_spectrum_of_2_to_the_32_words(benchmark):
    spectrum, seconds = timed(benchmark, ps.weight_spectrum, ps.construct("pw", 64, 32), rounds=1)
    assert sum(spectrum.values()) == 2**32 - 1
    assert seconds < 5
