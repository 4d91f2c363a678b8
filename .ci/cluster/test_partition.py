"""Workers on both sides of a link that is cut give the local counts. Run by `.ci/slurm`."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack

from distributed import Client
from endless import IDLER, run_during, wait_for_batches, wait_for_progress

HOSTS = {"NEAR": "192.0.2.1", "FAR": "192.0.2.2"}  # the driver and the scheduler are near
SCHEDULER = f"tcp://{HOSTS['NEAR']}:8786"


def set_link(state):
    subprocess.run(["ip", "-n", os.environ["FAR"], "link", "set", "link0", state], check=True)


def test_a_partition_delays_a_run_and_changes_no_count(tmp_path):
    path = tmp_path / "run.h5"

    def launch(side, role, *options):
        command = ["nsenter", f"--net=/run/netns/{os.environ[side]}", sys.executable, "-m"]
        command += [f"distributed.cli.dask_{role}", *options, "--host", HOSTS[side]]
        log = stack.enter_context((tmp_path / f"{side}-{role}.log").open("a"))
        process = subprocess.Popen([*command, "--no-dashboard"], stdout=log, stderr=log)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    def add_worker(side, threads):
        options = ["--nthreads", str(threads), "--no-nanny", "--local-directory", str(tmp_path)]
        return launch(side, "worker", SCHEDULER, *options, *IDLER)

    def cut_briefly_then_for_good():
        wait_for_batches(client, 2)
        workers = client.nthreads()
        set_link("down")
        time.sleep(5)
        set_link("up")
        wait_for_batches(client, 2)
        assert client.nthreads() == workers

        set_link("down")
        cut = time.monotonic()
        wait_for_batches(client, 1)
        wait_for_progress(path)
        print(f"\nthe run had gone on {time.monotonic() - cut:.0f} s after the link was cut")

        far.kill()
        set_link("up")
        add_worker("FAR", 3)
        wait_for_batches(client, 2)
        wait_for_progress(path)

    with ExitStack() as stack:
        launch("NEAR", "scheduler")
        client = stack.enter_context(Client(SCHEDULER, timeout=120, set_as_default=False))
        add_worker("NEAR", 1)
        far = add_worker("FAR", 2)
        run_during(cut_briefly_then_for_good, client, path)
