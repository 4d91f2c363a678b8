"""What whole commands cost: a deep point, the paper's figures, and memory."""

import json
import subprocess
import sys
import time

import psutil
import pytest
from list_tasks import list_task
from workloads import WORKLOADS

import polarsim as ps


def sweep(options, folder):
    """Return the curves of a sweep in a new process, and its peak memory in MB."""
    line = [sys.executable, "-m", "polarsim.sweep", *options.split(), "--json", "--quiet"]
    output, peak = folder / "curves.json", 0
    with output.open("w") as file, subprocess.Popen(line, cwd=folder, stdout=file) as run:
        while run.poll() is None:  # the system's own peak would include this process, its parent
            peak = max(peak, psutil.Process(run.pid).memory_info().rss)
            time.sleep(0.02)
    return json.loads(output.read_text()), peak / 1e6


@pytest.fixture(autouse=True, scope="module")
def compiled():
    list_task(ps.PolarCode(2, [1])).warm_up(threads=2)
    ps.min_weight(WORKLOADS["C"].code)


def test_the_deep_pac_point_takes_under_a_minute(benchmark, tmp_path):
    options = "-N 128 -K 64 --construction rm-polar --precoder 1011011 -L 128 --ebn0 3.5"
    (curve,), _ = benchmark.pedantic(sweep, (f"{options} --threads 2", tmp_path), rounds=1)
    print(f"\n{benchmark.stats['min']:.1f} s: {curve['points'][0]}")
    assert curve["points"][0]["errors"] == 100
    assert benchmark.stats["min"] < 60


def test_the_bare_command_takes_under_three_minutes(benchmark, tmp_path):
    _, memory = benchmark.pedantic(sweep, ("--threads 2", tmp_path), rounds=1)
    print(f"\nFigs. 4-8: {benchmark.stats['min']:.0f} s, {memory:.0f} MB")
    assert benchmark.stats["min"] < 180


@pytest.mark.parametrize("name", WORKLOADS)
def test_memory_is_under_500_mb_and_does_not_grow_with_the_frames(name, tmp_path):
    code, list_size, ebn0, _ = WORKLOADS[name]
    ps.save_code(code, tmp_path / "code.json")
    options = f"--code code.json -L {list_size} --ebn0 {ebn0} --max-errors 1e9 -o run.h5"
    short, long = (sweep(f"{options} --max-seconds {s}", tmp_path)[1] for s in (0.5, 5))
    print(f"\n{name}: {short:.0f} MB after 0.5 s, and {long:.0f} MB after 5 s")
    assert long < min(500, 1.1 * short)
