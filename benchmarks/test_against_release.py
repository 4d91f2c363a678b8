"""This tree against the first release: the same failing frames, in less time and no more memory.

The two take turns, and are timed by the CPU time of one thread.
"""

import os
import statistics
from functools import cache

import pytest
from trees import HERE, ROUTES, Tree
from workloads import NEIGHBOURS, WORKLOADS

from polarsim.kernels.vectors import cpu

EVERY = WORKLOADS | NEIGHBOURS
MISSED = pytest.mark.xfail(reason="docs/performance.md gives the figure", raises=AssertionError)
MISSED_ON_AVX512 = MISSED if cpu.form() == "avx512" else lambda test: test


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


@MISSED_ON_AVX512
@pytest.mark.parametrize("route", ROUTES)
def test_no_workload_or_neighbour_is_slower(gain, route):
    gains = {name: round(gain(workload, route), 2) for name, workload in EVERY.items()}
    print(f"\n{cpu.form()}, {route}: {gains}")
    assert min(gains.values()) >= 0.95


@MISSED_ON_AVX512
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
        pytest.param("full", 1.3, marks=MISSED),
        ("exact", 2.5),
    ],
)
def test_the_geometric_mean_of_a_to_f(gain, route, target):
    mean = statistics.geometric_mean(gain(WORKLOADS[name], route) for name in "ABCDEF")
    print(f"\nA-F, {cpu.form()}, {route}: {mean:.2f}x")
    if cpu.form() != "avx2" and route != "exact":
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
