"""A real Dask scheduler, which lacks polarsim, and worker processes, all on loopback only."""

import json
import subprocess
import sys
import time

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_POLARSIM = "import sys; sys.modules['polarsim'] = None"
PATIENCE_SECONDS = 180


def wait_until(condition):
    """Return the first true value of `condition()`. The deadline only guards against a hang."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class LoopbackCluster:
    def __init__(self, folder):
        self.folder, self.workers, self.client = folder, [], None

    def __enter__(self):
        from distributed import Client

        contact = self.folder / "scheduler.json"
        options = ["--port", "0", "--scheduler-file", str(contact), "--preload", NO_POLARSIM]
        self.scheduler = self._launch("scheduler", *options)
        try:
            wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
            self.address = json.loads(contact.read_text())["address"]
            self.client = Client(self.address, set_as_default=False)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        if self.client:
            self.client.close()
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()

    def add_worker(self, threads=1, preload=None):
        """Start a worker, without waiting for it. `preload` is Python that it runs first."""
        options = ["--nthreads", str(threads), "--no-nanny", "--local-directory", str(self.folder)]
        options += ["--preload", preload] if preload else []
        self.workers.append(self._launch("worker", self.address, *options))
        return self.workers[-1]

    def wait_for_workers(self, count):
        wait_until(lambda: len(self.client.nthreads()) == count)

    def remove_workers(self):
        while self.workers:
            self.workers[-1].kill()
            self.workers.pop().wait()
        self.wait_for_workers(0)

    def tasks_held(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))

    def tasks_run(self):
        """Return how many tasks each living worker has finished, by process id."""

        def report(dask_worker):
            import os

            return os.getpid(), dask_worker.state.executed_count

        return dict(self.client.run(report, on_error="ignore").values())

    def _launch(self, role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *LOOPBACK]
        with (self.folder / f"{role}.log").open("a") as log:
            return subprocess.Popen(command, stdout=log, stderr=log)
