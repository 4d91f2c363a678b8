"""A cluster runs several points and sweeps at once, and gives what it would give in turn."""

import signal
import threading
import time
from concurrent.futures import Future

import pytest
from fake_link import CODE, OTHER_CODE, FakeBackend, tally, use_fake
from loopback_cluster import PATIENCE_SECONDS

from polarsim.estimators.request import Sweep
from polarsim.results.store import load
from polarsim.running import sweep
from polarsim.running.sweep import Interrupted, run_sweeps


class Gated(FakeBackend):
    """Holds back the batches that `is_held` picks, until one comes that `opens` picks."""

    def __init__(self, is_held=lambda task: False, opens=lambda task: False):
        super().__init__(capacity=16)
        self.is_held, self.opens = is_held, opens
        self.held, self.was_opened, self.lock = [], False, threading.Lock()
        self.deadline = time.monotonic() + PATIENCE_SECONDS

    def forecast(self, run, seconds):
        assert time.monotonic() < self.deadline, "waited in vain"

    def submit(self, task, *arguments):
        with self.lock:
            future = super().submit(task, *arguments)
            self.was_opened |= bool(self.opens(task))
            if self.is_held(task):
                self.held.append((future.result(), future := Future()))
            while self.was_opened and self.held:
                outcome, waiting = self.held.pop()
                if waiting.set_running_or_notify_cancel():
                    waiting.set_result(outcome)
            return future


@pytest.fixture
def on(monkeypatch):
    def run(backend, sweeps, **options):
        with monkeypatch.context() as patch:
            patch.setattr(sweep, "open_backend", lambda *_: backend)
            return run_sweeps(sweeps, client="a cluster", **options)

    use_fake(monkeypatch)
    return run


def untimed(curves):
    return [(curve.label, curve.seeds, tally(curve)) for curve in curves]


@pytest.mark.parametrize(
    "options", [{}, {"min_bler": 1e-2}, {"target_bler": 1e-2}, {"max_frames": 5000}], ids=str
)
def test_later_points_run_beside_the_first_and_count_only_if_it_comes_to_them(
    on, options, tmp_path
):
    sweeps = [Sweep(CODE, [1, 2, 3, 3.5, 4], **options)]
    backend = Gated(lambda task: task.value == 1, lambda task: task.value == 4)
    curves = on(backend, sweeps, out=tmp_path / "run.h5")
    assert backend.was_opened
    assert untimed(curves) == untimed(load(tmp_path / "run.h5")) == untimed(run_sweeps(sweeps))


def test_a_point_that_was_finished_ahead_is_not_run_again(on):
    class Patient(Gated):
        def submit(self, task, *arguments):
            future = super().submit(task, *arguments)
            if task.value == 2:  # open the gate only once that run has ended
                threading.Thread(target=self.open_after, args=[threading.current_thread()]).start()
            return future

        def open_after(self, run):
            run.join()
            outcome, waiting = self.held.pop()
            waiting.set_result(outcome)

    backend = Patient(lambda task: task.value == 1)
    on(backend, [Sweep(CODE, [1, 2], max_errors=5)])
    assert sorted(task.value for task, *_ in backend.batches) == [1, 2]


def test_sweeps_run_side_by_side_into_the_file_that_they_give_in_turn(on, tmp_path):
    sweeps = [
        Sweep(CODE, [1, 2], list_size=1),
        Sweep(OTHER_CODE, target_bler=1e-2, list_size=2),
        Sweep(lambda ebn0: CODE if ebn0 < 1 else OTHER_CODE, [0, 2], list_size=4),
        Sweep(CODE, [2, 3], list_size=1, seed=1),
        Sweep(CODE, [2], list_size=1, max_errors=300),
    ]
    sizes = [lambda task, size=size: task.experiment.decoder.list_size == size for size in (1, 4)]
    backend, paths = Gated(*sizes), [tmp_path / "abreast.h5", tmp_path / "in turn.h5"]
    assert untimed(on(backend, sweeps, out=paths[0])) == untimed(run_sweeps(sweeps, out=paths[1]))
    assert backend.was_opened
    assert untimed(load(paths[0])) == untimed(load(paths[1]))


def test_a_sweep_with_a_time_limit_has_the_cluster_to_itself(on):
    timed = Sweep(CODE, [8, 9], max_errors=None, max_seconds=0.15)
    backend = FakeBackend(bler=lambda task: 0, capacity=16)
    on(backend, [timed, Sweep(OTHER_CODE, [1], max_frames=10)])
    values = [task.value for task, *_ in backend.batches]
    assert values == sorted(values, key=[8, 9, 1].index)


@pytest.mark.parametrize("ending", [Interrupted, ZeroDivisionError])
def test_a_signal_or_an_error_ends_all_sweeps_and_keeps_their_counts(on, ending, tmp_path):
    def end(task):
        if task.experiment.code == OTHER_CODE and task.value == 2:
            return signal.raise_signal(signal.SIGTERM) if ending is Interrupted else 1 / 0
        return False

    sweeps = [Sweep(lambda _, code=code: code, [1, 2]) for code in (CODE, OTHER_CODE)]
    backend = Gated(lambda task: task.value == 2, end)
    with pytest.raises(ending):
        on(backend, sweeps, out=tmp_path / "run.h5")
    assert [curve.errors.tolist() for curve in load(tmp_path / "run.h5")] == [[100], [100]]
    assert all(future.cancelled() for _, future in backend.held)
