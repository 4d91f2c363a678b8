"""The command line on Windows: Ctrl-C, code pages and files in use. `.ci/windows` runs these."""

import ctypes
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from fake_link import tally
from loopback_cluster import wait_until

import polarsim as ps

POLARSIM = [sys.executable, "-m", "polarsim"]
SWEEP = [*POLARSIM, "sweep", "-N", "64", "-K", "32", "--construction", "5g", "--ebn0", "4"]
ENDLESS = [*SWEEP, "--max-errors", "1e15", "--json", "-o", "run.h5"]
CODE = ps.construct("5g", 64, 32)
RESULTS, SPARE = Path("run.h5"), Path("run.h5.unsaved")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ps.simulate(CODE, 0, max_errors=1)  # so that no child process has to compile


def finished(*command, status=0, **options):
    run = subprocess.run(command, capture_output=True, **options)
    assert run.returncode == status, run.stderr
    return run


@contextmanager
def running(*command):
    """Start a program on a console of its own, so that a key pressed there reaches it alone."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, creationflags=subprocess.CREATE_NO_WINDOW, **pipes) as run:
        try:
            yield run
        finally:
            run.kill()


def press_ctrl_c(run):
    """Return a program's output and messages."""
    finished(sys.executable, Path(__file__).with_name("press_ctrl_c.py"), str(run.pid))
    return run.communicate(timeout=20)


def frames_in(path):
    return ps.load(path)[0].frames.sum() if path.exists() else 0


def assert_resumes():
    errors = int(ps.load(RESULTS)[0].errors[0]) + 50
    run = finished(*SWEEP, "--max-errors", str(errors), "-o", RESULTS)
    assert b"going on from the stored counts" in run.stderr
    assert tally(ps.load(RESULTS)[0]) == tally(ps.simulate(CODE, 4, max_errors=errors))


def test_the_installed_command_runs():
    program = Path(sys.executable).with_name("polarsim.exe")
    assert finished(program, "--version").stdout.split() == [b"polarsim", ps.__version__.encode()]


def test_ctrl_c_saves_and_prints_the_counts_and_the_run_resumes():
    with running(*ENDLESS) as run:
        wait_until(RESULTS.exists)
        printed, messages = press_ctrl_c(run)
    assert run.returncode == 130, messages
    assert b"Traceback" not in messages
    assert json.loads(printed) == [curve.summary() for curve in ps.load(RESULTS)]
    assert_resumes()


def test_a_run_bars_a_second_writer_until_it_is_killed():
    with running(*ENDLESS):
        wait_until(RESULTS.exists)
        assert b"another run is writing" in finished(*ENDLESS, status=2).stderr
    assert_resumes()


def test_a_file_that_is_held_to_the_end_loses_no_count():
    finished(*SWEEP, "--max-errors", "5", "-o", RESULTS)
    with RESULTS.open("rb"):
        run = finished(*SWEEP, "--max-errors", "60", "-o", RESULTS, "--json", status=1)
    assert SPARE.name.encode() in run.stderr.splitlines()[-1]
    assert ps.load(RESULTS)[0].errors.tolist() == [5]

    finished(*SWEEP, "--max-errors", "5", "-o", RESULTS)  # which has no frame to run
    assert json.loads(run.stdout) == [curve.summary() for curve in ps.load(RESULTS)]
    assert not SPARE.exists()


def test_a_file_that_is_let_go_catches_up_as_the_run_goes_on():
    finished(*SWEEP, "--max-errors", "5", "-o", RESULTS)
    with RESULTS.open("rb") as held, running(*ENDLESS) as run:
        wait_until(SPARE.exists)
        held.close()
        wait_until(lambda: not SPARE.exists())
        printed, messages = press_ctrl_c(run)
    assert run.returncode == 130, messages
    assert json.loads(printed) == [curve.summary() for curve in ps.load(RESULTS)]


def test_a_reader_that_polls_never_fails():
    with running(*ENDLESS) as run:
        wait_until(RESULTS.exists)
        seen, deadline = set(), time.monotonic() + 60
        while len(seen) < 4 and time.monotonic() < deadline:
            seen.add(frames_in(RESULTS))
        press_ctrl_c(run)
    assert len(seen) == 4


def test_an_export_that_is_open_elsewhere_is_named_and_kept():
    ps.simulate(CODE, 1, out=RESULTS)
    table = Path("run.csv")
    table.write_text("old")
    with table.open():
        run = finished(*POLARSIM, "export", RESULTS, "-o", table, status=1)
    assert b"run.csv: " in run.stderr
    assert b".tmp" not in run.stderr
    assert table.read_text() == "old"
    assert not list(Path().glob("*.tmp"))


@pytest.mark.parametrize("page", [None, "cp932"])  # None: the system's own
def test_output_in_a_legacy_code_page_escapes_what_it_lacks(page):
    environment = os.environ | {"PYTHONUTF8": "0", "PYTHONIOENCODING": page or ""}
    label, out = "Erdős é 极", "σ 极.h5"
    encoding = page or f"cp{ctypes.windll.kernel32.GetACP()}"
    run = finished(*SWEEP, "--label", label, "-o", out, "--plot", "极.png", env=environment)
    assert label.encode(encoding, "backslashreplace") in run.stdout
    assert ps.load(out)[0].label == label
    assert Path("极.png").read_bytes().startswith(b"\x89PNG")
    printed = finished(*POLARSIM, "export", out, "--json", env=environment).stdout
    assert json.loads(printed.decode(encoding))[0]["label"] == label


def test_a_pattern_of_files_is_expanded_as_a_shell_would():
    for seed in (1, 2):
        ps.simulate(CODE, 1, seed=seed, out=f"part{seed}.h5")
    finished(*POLARSIM, "merge", "part*.h5", "-o", RESULTS)
    assert ps.load(RESULTS)[0].seeds == (1, 2)
