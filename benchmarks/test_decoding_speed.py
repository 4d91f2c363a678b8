"""The engine against AFF3CT, against its own full decode, and against the cost of the noise.

Run with `-s` to see the figures. NUMBA_CPU_NAME and NUMBA_CPU_FEATURES select another CPU form;
the floors on ratios to AFF3CT hold for AVX-512 alone.
"""

import math
import statistics
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from list_tasks import block_engine
from timing import aff3ct, batches, microseconds, needs_aff3ct, time_ratio
from workloads import NEIGHBOURS, WORKLOADS, Workload

import polarsim as ps
from polarsim.kernels.channels.draw import draw_llrs, draw_rough_llrs
from polarsim.kernels.vectors import cpu
from polarsim.kernels.vectors.lanes import lane_numbers
from polarsim.kernels.vectors.rows import vector_rows
from tests.compiled import compiled

EVERY = WORKLOADS | NEIGHBOURS
LISTS = "ABCDE"


@cache
def ours(name, full_decode):
    return microseconds(batches(EVERY[name].task(full_decode)))[0]


def ratio(name, full_decode):
    return aff3ct(EVERY[name])[0] / ours(name, full_decode)


def hold(measured, floor):
    if cpu.form() != "avx512":
        pytest.skip(f"the floor is for AVX-512, and this is the {cpu.form()} form")
    assert measured >= floor


@pytest.mark.parametrize("route", ["default", "full-decode", "exact-metric"])
@pytest.mark.parametrize("name", WORKLOADS)
def test_time_for_each_frame(benchmark, name, route):
    metric = "exact" if route == "exact-metric" else "min-sum"
    run, frames = batches(WORKLOADS[name].task(route == "full-decode", metric))
    benchmark.pedantic(run, rounds=5)
    each = benchmark.extra_info["microseconds_per_frame"] = benchmark.stats["min"] * 1e6 / frames
    print(f"\n{name} {route}, {cpu.form()}: {each:.3g} us")


@needs_aff3ct
@pytest.mark.parametrize("name", EVERY)
def test_against_aff3ct(name):
    print(f"\n{name}: AFF3CT {aff3ct(EVERY[name])[0]:.3g} us", end="")
    for route, flag in {"full decode": True, "default": False}.items():
        print(f"; {route} {ours(name, flag):.3g} us, {ratio(name, flag):.1f}x", end="")
    hold(ratio(name, False), EVERY[name].floor)
    hold(ratio(name, True), 5 if name in LISTS else 1)


@needs_aff3ct
@pytest.mark.parametrize(("full_decode", "floor"), [(True, 8), (False, 50)])
def test_the_geometric_mean_against_aff3ct(full_decode, floor):
    mean = statistics.geometric_mean(ratio(name, full_decode) for name in LISTS)
    print(f"\nA-E, full_decode={full_decode}: {mean:.1f}x")
    hold(mean, floor)


@needs_aff3ct
@pytest.mark.parametrize("name", "CE")
def test_against_the_adaptive_decoder_of_aff3ct(name):
    """It needs a CRC, and it is not exact: its BLER is printed beside that of the fixed list."""
    workload = WORKLOADS[name]
    theirs, frames, errors = aff3ct(workload, "ASCL", seconds=8.0)
    fixed = ps.simulate(workload.code, [workload.ebn0], list_size=workload.list_size)
    print(f"\n{name}: adaptive {theirs:.3g} us, {theirs / ours(name, False):.1f}x;", end="")
    print(f" BLER {errors / frames:.2g} ({errors} errors) against {fixed.bler[0]:.2g}")
    hold(theirs / ours(name, False), 1)


@compiled
def draw_only(channel, llrs, frames, rough):
    for first in range(0, frames, 16):
        if rough:
            draw_rough_llrs(channel, lane_numbers() + first, llrs, 0)
        else:
            draw_llrs(channel, lane_numbers() + first, llrs, 0)


@pytest.mark.parametrize("name", WORKLOADS)
def test_the_noise_is_the_limit(name):
    workload = WORKLOADS[name]
    channel, length = block_engine(workload.task()).source, workload.code.length
    llrs, frames = vector_rows(1, length, np.float32)[0], 2**26 // length
    runs = ((partial(draw_only, channel, llrs, frames, flag), frames) for flag in (False, True))
    noise, rough = microseconds(*runs)
    print(f"\n{name}: noise alone {noise:.3g} us, rough {rough:.3g} us;", end="")
    print(f" the default takes {ours(name, False) / noise:.1f}x the noise")
    assert rough < min(noise, ours(name, False))


@pytest.mark.parametrize("full_decode", [True, False])
@pytest.mark.parametrize("name", LISTS)
def test_two_threads_nearly_double_the_speed(name, full_decode):
    task = WORKLOADS[name].task(full_decode)
    gain = time_ratio(batches(task), batches(task, threads=2), rounds=51)
    print(f"\n{name}, full_decode={full_decode}: {gain:.2f}x")
    assert gain >= 1.8


@pytest.mark.parametrize("name", WORKLOADS)
def test_the_default_is_never_much_slower_than_a_full_decode(name):
    shares = {}
    for ebn0 in (-4.0, -1.0, 0.0, 1.0, 1.5, 2.0, 2.5, 3.0):
        task = replace(WORKLOADS[name].task(), value=ebn0)
        runs = (batches(replace(task, full_decode=flag), seconds=0.03) for flag in (False, True))
        shares[ebn0] = round(time_ratio(*runs), 2)
    print(f"\n{name}: time as a share of a full decode, by Eb/N0: {shares}")
    assert max(shares.values()) <= 1.1


def test_time_grows_no_faster_than_l_n_log_n():
    """Full decodes at 1.5 dB, where the list is always busy, in ns for each unit of L·N·log N."""
    costs = {}
    for length in (128, 512, 2048, 8192):
        for list_size in (4, 16, 64, 256, 1024):
            task = Workload(ps.construct("pw", length, length // 2), list_size, 1.5).task(True)
            (each,) = microseconds(batches(task, seconds=0.1), rounds=3)
            costs[length, list_size] = round(
                each * 1e3 / (list_size * length * math.log2(length)), 2
            )
    print(f"\n{costs}")
    # A wide list, from L = 32 up, has a larger constant than one that fits in a vector.
    for (_, list_size), cost in costs.items():
        assert cost <= 1.25 * costs[128, 4 if list_size <= 16 else 64]


def test_pucch_keeps_up_with_its_mother_code():
    for payload, length, ebn0 in [(16, 108, 4.0), (32, 108, 4.0), (64, 300, 3.0), (400, 1200, 2.5)]:
        code = ps.NRCode("pucch", payload, length)
        mother = code.blocks[0].mother
        tasks = (Workload(each, 8, ebn0).task() for each in (code, mother))
        chain, alone = microseconds(*map(batches, tasks))
        alone *= len(code.blocks)
        print(f"\nPUCCH ({length},{payload}): {chain:.3g} us, {chain / alone:.2f}x its mother")
        assert chain <= 2 * alone
