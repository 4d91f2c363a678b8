"""Ctrl-C and SIGTERM end a sweep within 2 s, whatever it is doing."""

import os
import signal
import subprocess
import sys
import time

import pytest

import polarsim as ps

SMALL = "-N 256 -K 128 -L 16 --ebn0 5 --max-errors 1e9"
# For each case: the options, the seconds to let it run, and whether it starts with no kernels.
CASES = {
    "small": (SMALL, 4, False),
    "longest code": ("-N 65536 -K 32768 -L 1024 --ebn0 0 --full-decode", 10, False),
    "largest list": ("-N 16384 -K 8192 -L 4096 --ebn0 0 --metric exact", 10, False),
    "counting weights": ("-N 1024 -K 512 --crc crc24c --precoder 1011011 --ebn0 9", 2, False),
    "compiling, early": (SMALL, 3, True),
    "compiling, late": (SMALL, 10, True),
}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
@pytest.mark.parametrize("case", CASES)
def test_a_signal_ends_a_sweep_within_two_seconds(benchmark, tmp_path, case, number):
    options, seconds, is_cold = CASES[case]
    ps.simulate(ps.construct("pw", 128, 64, crc="crc6"), 0, max_errors=1)  # compile
    command = [sys.executable, "-m", "polarsim.sweep", "--construction", "pw", *options.split()]
    environment = os.environ | ({"POLARSIM_CACHE_DIR": str(tmp_path)} if is_cold else {})

    def stop():
        run.send_signal(number)
        return run.wait(60)

    with subprocess.Popen(
        [*command, "--quiet", "-o", str(tmp_path / "run.h5")],
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            time.sleep(seconds)
            status = benchmark.pedantic(stop, rounds=1)
        finally:
            run.kill()
        messages = run.stderr.read()
    print(f"\n{case}: {number.name} ends the run in {benchmark.stats['max']:.2f} s")
    assert status == 130, messages
    assert ("compiling" in messages) == is_cold
    assert benchmark.stats["max"] < 2
