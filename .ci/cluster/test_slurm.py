"""A real SLURM gives the local counts, whatever happens to its jobs. Run by `.ci/slurm`."""

import subprocess
import sys
from pathlib import Path

import pytest
from dask_jobqueue import SLURMCluster
from distributed import Client
from endless import (
    CODE,
    IDLER,
    assert_local_counts,
    frames_saved,
    run_during,
    wait_for_batches,
    wait_for_progress,
)
from fake_link import tally
from loopback_cluster import wait_until

import polarsim as ps

DRIVER = """#!{python}
import logging, pathlib, sys
sys.path.insert(0, {here!r})
from distributed import Client
from endless import CODE, ENDLESS, ps
from test_slurm import slurm_cluster

logging.basicConfig(level=logging.INFO)
with slurm_cluster(pathlib.Path.cwd()) as cluster, Client(cluster) as client:
    cluster.scale(jobs=1)
    ps.simulate(CODE, client=client, out="run.h5", **ENDLESS)
"""


def slurm_cluster(folder):
    return SLURMCluster(
        queue="compute",
        cores=2,
        processes=1,
        memory="2GB",
        walltime="00:10:00",
        log_directory=str(folder),
        local_directory=str(folder),
        worker_extra_args=IDLER,
        scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
    )


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


def jobs():
    return slurm("squeue", "--noheader", "--format=%i")


@pytest.fixture
def cluster(tmp_path):
    with slurm_cluster(tmp_path) as cluster, Client(cluster, set_as_default=False) as client:
        yield cluster, client
    wait_until(lambda: not jobs())


def test_fixed_jobs_run_a_curve_and_one_may_be_cancelled(cluster, tmp_path):
    (cluster, client), path = cluster, tmp_path / "run.h5"
    cluster.scale(jobs=2)
    options = {"target_bler": 1e-2, "mwub": False}
    assert tally(ps.simulate(CODE, client=client, **options)) == tally(ps.simulate(CODE, **options))

    def cancel_a_job():
        wait_for_batches(client, 2)
        slurm("scancel", jobs()[0])
        wait_for_batches(client, 1)
        wait_for_progress(path)

    run_during(cancel_a_job, client, path)


def test_an_adaptive_cluster_grows_from_no_job_and_shrinks_to_none(cluster, tmp_path):
    (cluster, client), path = cluster, tmp_path / "run.h5"
    cluster.adapt(minimum_jobs=0, maximum_jobs=3)
    assert not jobs()

    def grow():
        wait_for_batches(client, 3)
        assert len(jobs()) == 3
        wait_for_progress(path)

    run_during(grow, client, path)
    wait_until(lambda: not jobs())


def test_a_requeued_driver_goes_on_from_its_file(tmp_path):
    script, log, path = (tmp_path / name for name in ("driver.py", "driver.log", "run.h5"))
    script.write_text(DRIVER.format(python=sys.executable, here=str(Path(__file__).parent)))
    options = ["--requeue", "--open-mode=append", f"--output={log}", f"--chdir={tmp_path}"]
    (job,) = slurm("sbatch", "--parsable", "--mem=1G", *options, script)
    wait_for_progress(path)
    slurm("scontrol", "requeue", job)
    wait_until(lambda: "going on from the stored counts" in log.read_text())
    assert "Restarts=1" in slurm("scontrol", "show", "job", job)
    stored = frames_saved(path)
    wait_for_progress(path)
    slurm("scancel", job)
    wait_until(lambda: not jobs())
    assert frames_saved(path) > stored > 0
    assert_local_counts(path)
