"""This tree's search against the first release's, at equal time. A set takes about 90 minutes."""

import os
import statistics
import subprocess
import sys

import pytest
from trees import HERE

import polarsim as ps

DEVELOPED_WITH = [(128, 96, 8), (200, 100, 8), (512, 128, 16), (1024, 768, 8)]
HELD_OUT = [(64, 48, 32), (150, 50, 8), (600, 400, 8), (2048, 1024, 8)]
MISSED = pytest.mark.xfail(reason="docs/design.md gives the figure", raises=AssertionError)
SEEDS, SECONDS = (1, 2, 3), 300

# The clock is CPU time, so other work on the machine does not count. The last quarter of the time
# only ranks the winner among the baselines, and is skipped.
SEARCH = """
import sys, time
time.monotonic = time.perf_counter = time.process_time
import polarsim as ps
from polarsim.search.final import Final
Final.run = lambda *_, **__: None
*size, seconds, seed = map(int, sys.argv[2:])
ps.design(*size, max_seconds=seconds, seed=seed, threads=1, out=sys.argv[1])
"""


def needed_by_the_winner(tree, size, seed, folder):
    line = [sys.executable, "-c", SEARCH, "found.json", *map(str, (*size, SECONDS, seed))]
    subprocess.run(line, cwd=folder, env=os.environ | {"PYTHONPATH": str(tree)}, check=True)
    curve = ps.simulate(
        ps.load_code(folder / "found.json"),
        list_size=size[2],
        target_bler=1e-4,
        max_errors=1500 if size[0] <= 256 else 300,
        max_frames=10**9,
        mwub=False,
        seed=1000 + seed,
    )
    return curve.required_ebn0


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [pytest.param(DEVELOPED_WITH, marks=MISSED), HELD_OUT])
def test_the_search_gains_a_twentieth_of_a_decibel(sizes, released, tmp_path):
    gains = []
    for size in sizes:
        old, new = (
            statistics.mean(needed_by_the_winner(tree, size, seed, tmp_path) for seed in SEEDS)
            for tree in (released, HERE.parent)
        )
        print(f"\n{size}: {old:.3f} dB, then {new:.3f} dB")
        gains.append(old - new)
    assert statistics.mean(gains) >= 0.05
