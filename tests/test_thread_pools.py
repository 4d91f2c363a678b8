"""A run lives beside any of Numba's threading layers, with forks and with other parallel code."""

import ctypes
import json
import os
import signal
import subprocess
import sys

import pytest

import polarsim as ps

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks, and sets CPU affinity")

PRELUDE = """
import multiprocessing, threading, numba, numpy as np

@numba.njit(parallel=True, nogil=True)
def double(numbers):
    for place in numba.prange(len(numbers)):
        numbers[place] *= 2

def theirs(_=None):
    double(np.zeros(10**5))

def ours(_=None):
    import polarsim as ps
    return ps.simulate(ps.construct("5g", 64, 32), 3, threads=2, mwub=False).frames.tolist()

def forked(work):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map(work, [0])[0]
"""
BESIDE = """
ours(), theirs()
runs = threading.Thread(target=lambda: [ours() for _ in range(20)])
runs.start()
while runs.is_alive():
    theirs()
print(ours())
"""
SWEEP = "sweep -N 64 -K 32 --construction 5g --ebn0 3 --no-mwub --json"


@pytest.fixture(scope="module")
def frames():
    return ps.simulate(ps.construct("5g", 64, 32), 3, mwub=False).frames.tolist()


def printed(*arguments, **environment):
    """Return the JSON that Python prints. The time limit only guards against a hang."""
    with subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | {"NUMBA_NUM_THREADS": "2"} | environment,
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as run:
        try:
            output, _ = run.communicate(timeout=120)
        except subprocess.TimeoutExpired:
            os.killpg(run.pid, signal.SIGKILL)
            raise
    assert run.returncode == 0
    return json.loads(output)


def test_a_call_leaves_numbas_pool_unstarted(frames):
    script = "from numba.np.ufunc import parallel; print(ours() + [+parallel._is_initialized])"
    assert printed("-c", PRELUDE + script) == [*frames, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layer", "script"),
    [
        ("default", "theirs(); print(forked(ours))"),
        ("omp", "theirs(); print(forked(ours))"),
        ("omp", "ours(); print(forked(ours))"),
        ("default", "ours(); forked(theirs); print(ours())"),
        ("workqueue", BESIDE),
    ],
    ids=["ours forked", "ours forked, omp", "ours twice, omp", "theirs forked", "side by side"],
)
def test_a_run_and_other_parallel_code_do_not_harm_each_other(frames, layer, script):
    assert printed("-c", PRELUDE + script, NUMBA_THREADING_LAYER=layer) == frames


@pytest.mark.slow
def test_the_command_runs_its_threads_by_prange():
    pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    script = f"""
import atexit, io, sys
from polarsim.cli import run

@atexit.register
def report():
    from polarsim.kernels.scl.threads import run_in_parallel
    print(len(run_in_parallel.signatures), file=sys.__stdout__)

sys.stdout = io.StringIO()
run(*{SWEEP.split()})
"""
    assert printed("-c", script) == 1


@pytest.mark.slow
@pytest.mark.parametrize("environment", [{}, {"NUMBA_THREADING_LAYER": "tbb"}], ids=str)
def test_a_process_with_tbb_and_one_cpu_exits(frames, environment):
    try:
        ctypes.CDLL("libtbb.so.12")
    except OSError:
        pytest.skip("needs TBB, which .ci/tbb installs")
    pin = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
    assert printed("-c", f"{pin}{PRELUDE}print(ours())", **environment) == frames
    command = f"{pin}from polarsim.cli import run; run(*{SWEEP.split()})"
    (curve,) = printed("-c", command, **environment)
    assert [point["frames"] for point in curve["points"]] == frames
