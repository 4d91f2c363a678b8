"""Real runs that are killed, stopped, starved of disk, or started many at once."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from fake_link import tally
from loopback_cluster import wait_until

import polarsim
from polarsim.construction.catalog import construct
from polarsim.results.store import load
from polarsim.running.sweep import simulate

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

CODE = construct("5g", 64, 32)
ENDLESS = {"ebn0": [4], "max_errors": None, "max_frames": 1e12}
SCRIPT = """
import json, signal, sys
from polarsim import construct, simulate
from polarsim.running import ledger
from polarsim.running.sweep import Interrupted, SaveFailed

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
{setup}
try:
    curves, ending = [simulate(construct("5g", 64, 32), **json.loads(sys.argv[1]))], "done"
except (Interrupted, SaveFailed) as stop:
    curves, ending = stop.curves, type(stop).__name__
print(json.dumps([ending, [curve.frames.tolist() for curve in curves]]))
"""


@pytest.fixture
def path(tmp_path):
    simulate(CODE, [0], max_errors=1)  # so that no child process has to compile
    return tmp_path / "run.h5"


@contextmanager
def running(setup="", environment=None, folder=None, **options):
    command = [sys.executable, "-c", SCRIPT.format(setup=setup), json.dumps(options, default=str)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, env=os.environ | (environment or {}), cwd=folder, **pipes
    ) as run:
        try:
            yield run
        finally:
            run.kill()


def result(run):
    output, errors = run.communicate(timeout=600)
    assert run.returncode == 0, errors
    return json.loads(output)


def frames_saved(path):
    return load(path)[0].frames.sum() if path.exists() else 0


def first_frames(frames):
    return tally(simulate(CODE, **ENDLESS | {"max_frames": frames}))


@pytest.mark.parametrize("kills", [2, pytest.param(25, marks=pytest.mark.slow)])
def test_kill_9_in_the_midst_of_saving_leaves_a_file_that_resumes(path, kills):
    # With small batches and a save after each, the process spends most of its time saving.
    setup = "from polarsim.running import pace\nledger.SAVE_SECONDS = 0\n"
    setup += "pace.BATCH_SECONDS = 1e-4"
    for _ in range(kills):
        before = frames_saved(path)
        with running(setup, out=path, **ENDLESS):
            wait_until(lambda before=before: frames_saved(path) > before)
    budget = {"ebn0": [4], "max_errors": int(load(path)[0].errors[0]) + 50}
    assert tally(simulate(CODE, out=path, **budget)) == tally(simulate(CODE, **budget))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_saves_and_stops_a_run_that_others_may_read_but_not_write(path, number):
    with running(out=path, **ENDLESS) as run:
        wait_until(lambda: frames_saved(path))
        with pytest.raises(ValueError, match="another run is writing"):
            simulate(CODE, [1], out=path)
        run.send_signal(number)
        run.send_signal(number)  # as `timeout` does
        ending, [[frames]] = result(run)
    assert ending == "Interrupted"
    assert tally(load(path)[0]) == first_frames(frames)


def test_a_run_gives_back_the_signal_handlers():
    numbers = signal.SIGINT, signal.SIGTERM
    before = [signal.getsignal(number) for number in numbers]
    simulate(CODE, [1])
    assert [signal.getsignal(number) for number in numbers] == before


def test_a_write_that_the_system_cuts_short_keeps_the_last_good_file(path):
    saved = simulate(CODE, [1], out=path)
    setup = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    with running(setup, ebn0=[1, 2], out=path) as run:
        assert result(run) == ["SaveFailed", [simulate(CODE, [1, 2]).frames.tolist()]]
    assert load(path) == [saved]


def test_counts_do_not_depend_on_threads_or_on_other_python_threads(tmp_path):
    def run(number):
        out = tmp_path / f"{number}.h5"
        return tally(simulate(CODE, [1, 3, 4], threads=1 + number % 2, out=out))

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, range(6))) == [run(6)] * 6


def test_max_seconds_ends_a_point_on_a_prefix_of_its_frames(path):
    options = ENDLESS | {"max_seconds": 0.05, "out": path}
    curve = simulate(CODE, **options)
    assert curve.seconds[0] >= 0.05
    assert tally(curve) == first_frames(curve.frames[0])
    assert simulate(CODE, **options) == curve


@pytest.mark.slow
def test_processes_that_start_cold_at_once_agree_and_leave_a_sound_cache(tmp_path):
    expected = ["done", [simulate(CODE, [1, 3]).frames.tolist()]]
    options = {"environment": {"POLARSIM_CACHE_DIR": str(tmp_path)}, "ebn0": [1, 3]}
    with running(**options) as first, running(**options) as second:
        assert result(first) == result(second) == expected
    with running(**options) as later:
        output, errors = later.communicate()
    assert json.loads(output) == expected
    assert "compiling" not in errors


@pytest.mark.slow
def test_a_read_only_install_with_no_cache_folder_runs(tmp_path):
    install = tmp_path / "install"
    for folder in ("polarsim", "kernels"):
        source = Path(polarsim.__file__).parents[1] / folder
        shutil.copytree(source, install / folder, ignore=shutil.ignore_patterns("__pycache__"))
    # Modes do not stop root, but nobody can make a folder where a file stands.
    for folder in [place for place in install.rglob("*") if place.is_dir()]:
        (folder / "__pycache__").touch()
    nowhere = str(install / "polarsim" / "__pycache__")
    names = "HOME", "XDG_CACHE_HOME", "POLARSIM_CACHE_DIR", "NUMBA_CACHE_DIR"
    listing = sorted(install.rglob("*"))
    setup = f"assert ledger.__file__.startswith({str(install)!r})"
    out = tmp_path / "run.h5"
    with running(setup, dict.fromkeys(names, nowhere), install, ebn0=[1], out=out) as run:
        assert result(run) == ["done", [simulate(CODE, [1]).frames.tolist()]]
    assert sorted(install.rglob("*")) == listing
