"""A Dask cluster gives the counts of a local run, or says why it cannot."""

import logging
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import tutorial
from fake_link import tally
from list_tasks import list_task
from loopback_cluster import NO_POLARSIM, PATIENCE_SECONDS, LoopbackCluster, wait_until

from polarsim.construction.catalog import construct
from polarsim.estimators.request import Sweep
from polarsim.results.store import load
from polarsim.running import cluster as cluster_module
from polarsim.running import demand, pace, session
from polarsim.running.cluster import ClusterBackend, ClusterError
from polarsim.running.crew import BATCHES_A_WORKER
from polarsim.running.sweep import Interrupted, run_sweeps, simulate

CODE = construct("5g", 64, 32)
ENDLESS = {"ebn0": [4], "max_errors": None, "max_frames": 1e12}


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as running:
        yield running


@pytest.fixture
def cluster(scheduler):
    yield scheduler
    scheduler.remove_workers()


@pytest.fixture
def in_thread():
    """Start a run beside the test. One that the test leaves behind is interrupted."""
    abandoned = threading.Event()

    def check(_):
        if abandoned.is_set():
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as pool:
        patch.setattr(session.StopRequest, "check", check)
        yield pool.submit
        abandoned.set()


def test_a_threaded_worker_gives_the_local_counts_for_every_kind_of_sweep(cluster):
    sweeps = [
        Sweep(CODE, [1, 4]),
        Sweep(construct("5g", 100, 40, crc="crc6"), [2], max_frames=5001, max_errors=None),
        Sweep(construct("mwd", 64, 32, precoder="1011011"), channel="bec", probability=[0.4]),
        Sweep(lambda ebn0: construct("ga", 64, 32, design_ebn0=ebn0), target_bler=1e-2, seed=3),
    ]
    cluster.add_worker(threads=3)
    local = [tally(curve) for curve in run_sweeps(sweeps)]
    for client in (cluster.client, cluster.address):
        assert [tally(curve) for curve in run_sweeps(sweeps, client=client)] == local
    assert cluster.client.status == "running"
    wait_until(lambda: not cluster.tasks_held())


DIES_IN_A_BATCH = """
import os
from polarsim.estimators.counting.task import FrameTask

def run_or_die(task, first, *rest, run=FrameTask.run):
    return run(task, first, *rest) if first < 2000 else os._exit(9)

FrameTask.run = run_or_die
"""


def test_counts_survive_the_death_of_every_worker_and_a_newcomer(
    cluster, in_thread, monkeypatch, caplog
):
    caplog.set_level(logging.INFO, "polarsim")
    monkeypatch.setattr(pace.Pace, "size", lambda *_: 500)
    options = {"ebn0": [3], "max_errors": 200}
    run = in_thread(simulate, CODE, client=cluster.address, **options)
    wait_until(lambda: "waiting for a Dask worker" in caplog.text)
    cluster.add_worker(preload=DIES_IN_A_BATCH)
    wait_until(lambda: "every Dask worker has left" in caplog.text)
    assert not run.done()
    assert 0 < cluster.tasks_held() <= BATCHES_A_WORKER
    cluster.add_worker()
    wait_until(run.done)
    assert tally(run.result()) == tally(simulate(CODE, **options))


@pytest.mark.slow
def test_counts_survive_one_worker_joining_and_another_dying(cluster, in_thread, tmp_path):
    first = cluster.add_worker()
    path = tmp_path / "run.h5"
    in_thread(simulate, CODE, client=cluster.client, out=path, **ENDLESS)
    wait_until(path.exists)
    second = cluster.add_worker()
    wait_until(lambda: cluster.tasks_run().get(second.pid, 0) > 3)
    first.kill()
    before = load(path)[0].frames[0]
    wait_until(lambda: cluster.tasks_run()[second.pid] > 8 and load(path)[0].frames[0] > before)
    (curve,) = load(path)
    assert tally(curve) == tally(simulate(CODE, **ENDLESS | {"max_frames": curve.frames[0]}))


OTHER_KERNELS = "from polarsim.running import worker; worker.fingerprint = lambda: 'other'"
OTHER_VERSION = "import polarsim; polarsim.__version__ = '0.0.1'"


@pytest.mark.parametrize(
    ("preload", "message"),
    [
        (OTHER_KERNELS, r"worker at tcp://127.0.0.1:\d+ has another version"),
        pytest.param(OTHER_VERSION, r"another version \(polarsim 0.0.1", marks=pytest.mark.slow),
        (NO_POLARSIM, "every Dask worker needs polarsim"),
    ],
    ids=["kernels", "version", "missing"],
)
def test_a_worker_with_another_install_is_named(cluster, in_thread, preload, message):
    worker = cluster.add_worker(preload=preload)
    run = in_thread(simulate, CODE, [1], client=cluster.client)
    wait_until(lambda: run.done() or worker.poll() is not None)
    assert worker.poll() is None
    with pytest.raises(ClusterError, match=message):
        run.result()


@pytest.mark.slow
def test_a_late_worker_is_checked_too_and_earlier_counts_are_kept(cluster, in_thread, tmp_path):
    cluster.add_worker()
    path = tmp_path / "run.h5"
    run = in_thread(simulate, CODE, client=cluster.client, out=path, **ENDLESS)
    wait_until(path.exists)
    cluster.add_worker(preload=OTHER_KERNELS)
    wait_until(run.done)
    with pytest.raises(ClusterError, match="another version"):
        run.result()
    assert load(path)[0].frames[0] > 0


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_run_and_keeps_its_counts(in_thread, tmp_path):
    path = tmp_path / "run.h5"
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_worker()
        run = in_thread(simulate, CODE, client=cluster.address, out=path, **ENDLESS)
        wait_until(path.exists)
        cluster.scheduler.kill()
        wait_until(run.done)
    with pytest.raises(ClusterError, match="lost the connection"):
        run.result()
    assert load(path)[0].frames[0] > 0


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:  # bound, so that it stays ours, but not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ValueError, match=f"cannot reach a Dask scheduler at {address}"):
            simulate(CODE, [1], client=address)


def test_a_missing_extra_is_named(monkeypatch, scheduler):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match="its extra 'cluster'"):
        simulate(CODE, [1], client=scheduler.address)


def test_bad_clients_are_refused(scheduler):
    with pytest.raises(TypeError, match="client must be a Dask client or an address"):
        simulate(CODE, [1], client=8786)
    with pytest.raises(ValueError, match="threads has no effect on a cluster"):
        simulate(CODE, [1], client=scheduler.client, threads=2)


def test_two_workers_give_the_local_results_of_a_users_decoder_and_of_replicas(cluster, tmp_path):
    own = tutorial.save_decoder(tmp_path)
    counted, estimated = Sweep(CODE, [2, 4], decoder=own), Sweep(CODE, [3, 7], estimator="rare")
    cluster.add_worker(), cluster.add_worker()
    local = run_sweeps([counted, estimated])
    (tmp_path / "mine.py").unlink()  # the workers get the class itself
    cluster.wait_for_workers(2)
    remote = run_sweeps([counted, estimated], client=cluster.client)
    assert tally(remote[0]) == tally(local[0])
    assert remote[1].bler.tolist() == local[1].bler.tolist()
    assert min(cluster.tasks_run().values()) > 1


HOURS_IN_A_BATCH = """
import pathlib, time
from polarsim.estimators.counting.task import FrameTask

def run_until_cancelled(task, first, count, threads, max_errors, cancel):
    pathlib.Path({log!r}).write_text(f"running on {{threads}} threads")
    while not cancel.is_set():
        time.sleep(0.01)
    pathlib.Path({log!r}).write_text("cancelled")

FrameTask.run, FrameTask.warm_up = run_until_cancelled, lambda *_: None
"""


@pytest.mark.slow
def test_a_batch_takes_a_whole_worker_and_ends_when_it_is_dropped(cluster, tmp_path):
    log, task = tmp_path / "log", list_task(CODE, 8, "min-sum", "awgn", 3.0, seed=0)
    log.touch()
    cluster.add_worker(threads=5, preload=HOURS_IN_A_BATCH.format(log=str(log)))
    with closing(ClusterBackend(cluster.client)) as backend:
        backend.start(task).result()
        batch = backend.submit(task, 0, 1000, 1)
        assert (backend.threads, backend.capacity, backend.vacancies) == (5, 2, 1)
        assert wait_until(log.read_text) == "running on 5 threads"
        batch.cancel()
        wait_until(lambda: log.read_text() == "cancelled")
        assert backend.vacancies == 2


NEVER_READY = """
import threading
from polarsim.estimators.counting.task import FrameTask
FrameTask.warm_up = lambda *_: threading.Event().wait()
"""


@pytest.mark.slow
def test_a_worker_that_is_still_compiling_holds_nothing_up(cluster, in_thread, monkeypatch):
    monkeypatch.setattr(cluster_module, "STRAGGLER_SECONDS", 0)
    cluster.add_worker(preload=NEVER_READY), cluster.add_worker(threads=2)
    cluster.wait_for_workers(2)
    run = in_thread(simulate, CODE, [3, 4], client=cluster.client)
    wait_until(run.done)
    assert tally(run.result()) == tally(simulate(CODE, [3, 4]))


def test_a_scheduler_without_polarsim_asks_for_a_first_worker(cluster, in_thread):
    def target():
        return cluster.client.run_on_scheduler(
            lambda dask_scheduler: dask_scheduler.adaptive_target()
        )

    in_thread(simulate, CODE, [1], client=cluster.address)
    assert wait_until(target) == 1


@pytest.mark.slow
@pytest.mark.parametrize("minimum", [0, 1])
def test_an_adaptive_cluster_grows_for_a_long_point_and_shrinks_after_it(
    minimum, tmp_path, monkeypatch
):
    from distributed import Client, LocalCluster

    def stop_at_three_workers(_):
        assert time.monotonic() < deadline, "waited in vain"
        if len(adaptive.scheduler.workers) == 3 and path.exists():
            raise KeyboardInterrupt

    path, deadline = tmp_path / "run.h5", time.monotonic() + PATIENCE_SECONDS
    monkeypatch.setattr(session.StopRequest, "check", stop_at_three_workers)
    monkeypatch.setattr(demand, "POST_SECONDS", 2)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    workers = {"threads_per_worker": 2, "processes": False, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=0, **loopback, **workers) as adaptive,
        Client(adaptive, set_as_default=False) as client,
    ):
        adaptive.adapt(minimum=minimum, maximum=3, interval="100ms")
        with pytest.raises(Interrupted):
            simulate(CODE, client=client, out=path, **ENDLESS)
        wait_until(lambda: len(adaptive.scheduler.workers) == minimum)
    monkeypatch.undo()
    (curve,) = load(path)
    assert tally(curve) == tally(simulate(CODE, **ENDLESS | {"max_frames": curve.frames[0]}))
