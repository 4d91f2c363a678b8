"""A point that never ends, watched through its results file."""

import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from fake_link import tally
from loopback_cluster import wait_until

import polarsim as ps

CODE = ps.construct("5g", 64, 32)
ENDLESS = {"ebn0": [4], "max_errors": None, "max_frames": 1e12, "mwub": False}
IDLER = ["--preload", str(Path(__file__).with_name("idler.py"))]


def frames_saved(path):
    return int(ps.load(path)[0].frames[0]) if path.exists() else 0


def wait_for_progress(path):
    """Wait for two saves with new frames, as the first may hold frames that were already run."""
    for _ in range(2):
        before = frames_saved(path)
        wait_until(lambda before=before: frames_saved(path) > before)


def assert_local_counts(path):
    (curve,) = ps.load(path)
    assert tally(curve) == tally(ps.simulate(CODE, **ENDLESS | {"max_frames": curve.frames[0]}))
    assert not list(path.parent.glob(".*.lock"))


def run_during(events, client, path):
    """Run the point until `events` has returned, stop it by a signal, and check its counts."""
    with ThreadPoolExecutor(1) as pool:
        happened = pool.submit(events)
        happened.add_done_callback(lambda _: signal.raise_signal(signal.SIGTERM))
        with pytest.raises(ps.Interrupted):
            ps.simulate(CODE, client=client, out=path, **ENDLESS)
    happened.result()
    assert_local_counts(path)


def wait_for_batches(client, workers):
    """Wait until so many workers are there, and each has run some more batches."""

    def tasks_run():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    wait_until(lambda: len(client.nthreads()) == workers)
    before = tasks_run()
    wait_until(lambda: all(count > before[name] + 3 for name, count in tasks_run().items()))
