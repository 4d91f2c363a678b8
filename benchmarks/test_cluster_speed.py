"""What a Dask cluster costs: against local threads, for one task, and at 10,000 threads."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import polarsim as ps
from polarsim.running import pace
from polarsim.running.crew import BATCHES_A_WORKER
from polarsim.running.local import available_threads
from tests.loopback_cluster import LoopbackCluster, wait_until

SECONDS = 8
WINDOW_SECONDS = 25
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


def cpu_seconds(cluster):
    processes = {"driver": psutil.Process(), "scheduler": psutil.Process(cluster.scheduler.pid)}
    return {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}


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
    monkeypatch.setattr(pace.Pace, "size", lambda *_: 1)
    tasks, before = 1000, cpu_seconds(cluster)
    benchmark.pedantic(lambda: timed(max_frames=tasks, client=cluster.client), rounds=1)
    costs = {name: (after - before[name]) / tasks for name, after in cpu_seconds(cluster).items()}
    benchmark.extra_info.update(costs)
    print("\na task costs", ", ".join(f"the {name} {costs[name] * 1e3:.1f} ms" for name in costs))
    assert sum(costs.values()) < pace.TURN_SECONDS  # so they keep up even in one process


def test_the_fixed_cost_of_a_sweep_by_address(benchmark, cluster):
    """A figure is hundreds of sweeps, and each connects and checks the workers."""
    options = {"max_frames": 1, "client": cluster.address}
    benchmark.pedantic(lambda: timed(**options), rounds=20)
    print(f"\na sweep of one frame takes {benchmark.stats['median'] * 1e3:.0f} ms")
    assert benchmark.stats["median"] < 0.25


@pytest.fixture
def large_cluster(tmp_path, workers, threads):
    resource = pytest.importorskip("resource")
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 2**14), most_files))
    with LoopbackCluster(tmp_path) as running, (tmp_path / "workers.log").open("w") as log:
        arguments = map(str, [running.address, workers, threads, tmp_path])
        command = [sys.executable, "-m", "benchmarks.sleeping_workers", *arguments]
        running.workers.append(subprocess.Popen(command, stdout=log, stderr=log))
        running.wait_for_workers(workers)
        yield running


@pytest.mark.parametrize(("workers", "threads"), [(40, 256), (313, 32)])
def test_one_driver_feeds_10000_threads_and_stops(large_cluster, tmp_path, workers, threads):
    """The driver, the scheduler and the workers are real. Only the frames are slept through."""
    cluster, one = large_cluster, [next(iter(large_cluster.client.nthreads()))]
    seats = workers * BATCHES_A_WORKER

    def spans():
        return cluster.client.run(lambda dask_worker: dask_worker.spans, workers=one)[one[0]]

    def is_nearly_full():
        time.sleep(1)
        return sum(last is None for _, last in spans()) >= 0.9 * seats

    def watch():
        try:
            wait_until(is_nearly_full)
            start, before = time.time(), cpu_seconds(cluster)
            time.sleep(WINDOW_SECONDS)
            used = {name: after - before[name] for name, after in cpu_seconds(cluster).items()}
            return start, time.time(), used
        finally:
            signal.raise_signal(signal.SIGTERM)

    with ThreadPoolExecutor(1) as pool:
        began, watching = time.time(), pool.submit(watch)
        with pytest.raises(ps.Interrupted) as stop:
            timed(max_frames=1e15, client=cluster.client, out=tmp_path / "run.h5", mwub=False)
        stopped = time.time()
    start, end, used = watching.result()
    wait_until(lambda: all(last for _, last in spans()))
    batches, window = spans(), end - start
    busy = sum(max(0, min(last, end) - max(first, start)) for first, last in batches) / window
    tasks = sum(start <= first < end for first, _ in batches)
    idle = max(last for _, last in batches)
    print(f"\n{workers * threads} threads: 90% busy after {start - began:.0f} s")
    print(f"then {busy / seats:.1%} busy, on {tasks / window:.0f} tasks a second")
    for name, seconds in used.items():
        print(f"{name}: {seconds / window:.0%} of a core, {seconds / tasks * 1e3:.1f} ms a task")
    print(f"saved and stopped in {stopped - end:.2f} s; workers idle in {idle - end:.1f} s")
    assert ps.load(tmp_path / "run.h5") == stop.value.curves
    assert busy / seats >= 0.9
    assert sum(used.values()) < window
    assert stopped - end < 2 and idle - end < 5
