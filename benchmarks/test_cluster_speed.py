"""What a Dask cluster costs: two workers against two threads, and the price of one task."""

import time

import psutil
import pytest

import polarsim as ps
from polarsim.running import runner
from polarsim.running.local import available_threads
from tests.loopback_cluster import LoopbackCluster

SECONDS = 8
POINT = {"code": ps.construct("mwd", 256, 128), "ebn0": 3.5, "list_size": 16, "max_errors": None}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as running:
        running.add_worker()
        running.add_worker()
        running.wait_for_workers(2)
        ps.simulate(**POINT, max_frames=10**5, client=running.client)  # load the kernels
        yield running


def timed(**options):
    start = time.perf_counter()
    curve = ps.simulate(**POINT, **options)
    return curve.errors.tolist(), time.perf_counter() - start


@pytest.mark.skipif(available_threads() < 2, reason="needs two cores")
def test_two_one_thread_workers_reach_85_percent_of_two_threads(benchmark, cluster):
    frames = SECONDS * int(ps.simulate(**POINT, max_seconds=1, threads=2).frames[0])
    local, remote = [], []
    benchmark.pedantic(
        lambda: remote.append(timed(max_frames=frames, client=cluster.client)),
        setup=lambda: local.append(timed(max_frames=frames, threads=2)),
        rounds=2,
    )
    ratio = min(seconds for _, seconds in local) / min(seconds for _, seconds in remote)
    benchmark.extra_info.update(share_of_local_speed=ratio)
    print(f"\ntwo workers reach {ratio:.1%} of two threads")
    assert remote[0][0] == local[0][0]
    assert ratio >= 0.85


def test_the_cpu_time_that_one_task_costs_the_driver_and_the_scheduler(
    benchmark, cluster, monkeypatch
):
    monkeypatch.setattr(runner._Batches, "_next_size", lambda *_: 1)
    tasks = 2000
    processes = {"driver": psutil.Process(), "scheduler": psutil.Process(cluster.scheduler.pid)}
    before = {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}
    benchmark.pedantic(lambda: timed(max_frames=tasks, client=cluster.client), rounds=1)
    for name, process in processes.items():
        cost = (sum(process.cpu_times()[:2]) - before[name]) / tasks
        threads_fed = runner.BATCH_SECONDS / cost
        benchmark.extra_info.update({f"{name}_seconds": cost, f"{name}_feeds": threads_fed})
        print(f"\n{name}: {cost * 1e3:.2f} ms a task, enough for {threads_fed:.0f} worker threads")
    assert min(benchmark.extra_info[f"{name}_feeds"] for name in processes) >= 100


def test_the_fixed_cost_of_a_sweep_by_address(benchmark, cluster):
    """A figure is hundreds of sweeps, and each connects and checks the workers."""
    options = {"max_frames": 1, "client": cluster.address}
    benchmark.pedantic(lambda: timed(**options), rounds=20)
    print(f"\na sweep of one frame takes {benchmark.stats['median'] * 1e3:.0f} ms")
    assert benchmark.stats["median"] < 0.25
