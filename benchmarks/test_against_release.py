"""This tree against the first release: the same failing frames, in less time and no more memory.

The release comes from `git archive`, or from the folder that POLARSIM_RELEASED names. Each tree
runs in a process of its own. They take turns, and are timed by the CPU time of one thread.
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from workloads import NEIGHBOURS, WORKLOADS

from polarsim.kernels.vectors import cpu

RELEASE = "e156494"
HERE = Path(__file__).parent
EVERY = WORKLOADS | NEIGHBOURS
ROUTES = {"default": ("min-sum", False), "full": ("min-sum", True), "exact": ("exact", False)}
MISSED = pytest.mark.xfail(reason="docs/performance.md gives the figure", raises=AssertionError)


class Reply(NamedTuple):
    seconds: float
    failures: list
    memory: int


class Tree:
    def __init__(self, folder, environment=os.environ):
        environment = environment | {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'tests'}"}
        line, pipe = [sys.executable, HERE / "frame_server.py"], subprocess.PIPE
        self.process = subprocess.Popen(line, env=environment, stdin=pipe, stdout=pipe, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def run(self, workload, route, first, count):
        (code, list_size, ebn0, _), (metric, full_decode) = workload, ROUTES[route]
        crc = code.crc and int(code.crc)
        point = code.length, code.info_set, crc, list_size, metric, ebn0, full_decode
        print(json.dumps([point, first, count]), file=self.process.stdin, flush=True)
        return Reply(*json.loads(self.process.stdout.readline()))


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    if "POLARSIM_RELEASED" in os.environ:
        return Path(os.environ["POLARSIM_RELEASED"]).resolve()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, capture_output=True)
    if archive.returncode:
        pytest.skip(f"git does not have {RELEASE}, and POLARSIM_RELEASED is not set")
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def gain(released):
    """Return a function that gives the median ratio of the release's time to this tree's."""

    @cache
    def measure(workload, route, seconds=0.08, rounds=7):
        frames = 16
        old.run(workload, route, 0, frames)
        while (taken := old.run(workload, route, 0, frames).seconds) < seconds / 3:
            frames *= 3
        frames = 16 * max(4, round(frames * seconds / taken / 16))
        turns = [
            [tree.run(workload, route, turn * frames, frames) for tree in (old, new)]
            for turn in range(rounds + 2)
        ]
        assert all(before.failures == now.failures for before, now in turns)
        return statistics.median(before.seconds / now.seconds for before, now in turns[2:])

    with Tree(released) as old, Tree(HERE.parent) as new:
        yield measure


@pytest.mark.parametrize("route", ROUTES)
def test_no_workload_or_neighbour_is_slower(gain, route):
    gains = {name: round(gain(workload, route), 2) for name, workload in EVERY.items()}
    print(f"\n{cpu.form()}, {route}: {gains}")
    assert min(gains.values()) >= 0.95


@pytest.mark.parametrize("name", WORKLOADS)
def test_no_eb_n0_is_slower(gain, name):
    points = (WORKLOADS[name]._replace(ebn0=ebn0) for ebn0 in (-2.0, 1.0, 2.0, 3.0, 5.0, 10.0))
    gains = {point.ebn0: round(gain(point, "default", 0.03, 5), 2) for point in points}
    print(f"\n{name}, {cpu.form()}: {gains}")
    assert min(gains.values()) >= 0.95


@pytest.mark.parametrize(
    ("route", "target"),
    [
        pytest.param("default", 1.6, marks=MISSED),
        ("full", 1.3),
        pytest.param("exact", 2.5, marks=MISSED),
    ],
)
def test_the_geometric_mean_of_a_to_f(gain, route, target):
    mean = statistics.geometric_mean(gain(WORKLOADS[name], route) for name in "ABCDEF")
    print(f"\nA-F, {cpu.form()}, {route}: {mean:.2f}x")
    if cpu.form() != "avx2":
        pytest.skip("the target is for AVX2")
    assert mean >= target


@MISSED
@pytest.mark.parametrize("name", "DEIJ")
def test_long_codes_are_two_and_a_half_times_as_fast(gain, name):
    assert gain(WORKLOADS[name], "default") >= 2.5


def test_memory_is_no_higher(released):
    with Tree(released) as old, Tree(HERE.parent) as new:
        before, now = (tree.run(WORKLOADS["I"], "default", 0, 256).memory for tree in (old, new))
    print(f"\n{before / 1e6:.0f} MB before, and {now / 1e6:.0f} MB now")
    assert now <= before


@pytest.mark.slow
@pytest.mark.parametrize("route", ["default", "full"])
@pytest.mark.parametrize("name", WORKLOADS)
def test_the_same_frames_fail_in_a_long_run(released, name, route):
    """The release runs in the CPU's best form, whichever this tree is told to use."""
    workload, frames = WORKLOADS[name], 10**5 if name == "I" else 10**6
    with Tree(HERE.parent) as new:
        failures = new.run(workload, route, 0, frames).failures
    print(f"\n{name}, {cpu.form()}, {route}: {len(failures)} of {frames} frames fail")
    assert failures == released_failures(released, workload, frames)


@cache
def released_failures(folder, workload, frames):
    native = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_CPU")}
    with Tree(folder, native) as old:
        return old.run(workload, "default", 0, frames).failures
