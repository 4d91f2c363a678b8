"""How long a user waits for the first compile, for a small sweep, and for the help."""

import os
import subprocess
import sys
import time

import pytest
from trees import HERE

SMALL_SWEEP = ["sweep", "-N", "128", "-K", "64", "-L", "8", "--ebn0", "1", "2"]
NOTICE = "compiling kernels"


def polarsim(*arguments, **environment):
    """Run the command in a new process, and return its messages."""
    line = [sys.executable, "-P", "-m", "polarsim", *map(str, arguments)]
    run = subprocess.run(line, env=os.environ | environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stderr


def test_compiling_takes_at_most_30_seconds_once_and_says_so(benchmark, tmp_path):
    def sweep():  # the CRC brings in the kernels that count weights
        return polarsim(*SMALL_SWEEP, "--crc", "crc6", POLARSIM_CACHE_DIR=str(tmp_path))

    assert NOTICE in benchmark.pedantic(sweep, rounds=1)
    assert NOTICE not in sweep()
    assert benchmark.stats["min"] <= 30


def test_the_first_compile_is_no_slower_than_the_releases(released, tmp_path):
    def seconds(tree, turn):
        started, cache = time.perf_counter(), str(tmp_path / f"{tree.name}-{turn}")
        messages = polarsim(*SMALL_SWEEP, POLARSIM_CACHE_DIR=cache, PYTHONPATH=str(tree))
        assert NOTICE in messages
        return time.perf_counter() - started

    turns = [[seconds(tree, turn) for tree in (released, HERE.parent)] for turn in range(2)]
    before, now = map(min, zip(*turns, strict=True))
    print(f"\nthe first sweep takes {now:.1f} s, and {before:.1f} s in the release")
    assert now <= before


@pytest.mark.parametrize("options", [[], ["--crc", "crc6"]], ids=["plain", "crc"])
def test_a_small_sweep_takes_under_2_seconds(benchmark, tmp_path, options):
    out = tmp_path / "run.h5"
    benchmark.pedantic(
        lambda: polarsim(*SMALL_SWEEP, *options, "-o", out),
        setup=lambda: out.unlink(missing_ok=True),  # stored counts would leave nothing to do
        rounds=3,
        warmup_rounds=1,
    )
    assert benchmark.stats["min"] < 2


@pytest.mark.parametrize("command", ["", "sweep", "construct", "design"])
def test_help_takes_under_half_a_second(benchmark, command):
    benchmark.pedantic(polarsim, (*command.split(), "--help"), rounds=5, warmup_rounds=1)
    assert benchmark.stats["min"] < 0.5
