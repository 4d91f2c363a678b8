"""Every CPU form decides as the plain decoder does, within its arrays, and gives the same counts.

Numba fixes its target when it starts, so each form runs in a process of its own.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from list_tasks import list_task

from polarsim import construct
from polarsim.kernels.vectors import cpu

# Against the plain decoder and against brute force, for every family and list size.
DECODER_TESTS = ["test_decoder.py", "-k", "equal_those_of_the_plain or maximum_likelihood"]
SETTINGS = {
    "avx2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2"},
    "portable": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_BOUNDSCHECK": "1"},
    "native": {"NUMBA_BOUNDSCHECK": "1"},
}


def digest_of_failures():
    digest = hashlib.sha256()
    code = construct("mwd", 128, 58, crc="crc6", precoder="1011011")
    for channel, value in {"awgn": 1.5, "rayleigh": 3.0, "bsc": 0.07, "bec": 0.45}.items():
        for list_size in (1, 3, 16, 40):
            for metric in ("min-sum", "exact"):
                task = list_task(code, list_size, metric, channel, value, seed=0)
                failures = task.run(2**32 - 1100, 1100).failures
                assert len(failures) > 10
                digest.update(failures.tobytes())
    return digest.hexdigest()


@pytest.mark.parametrize(
    "name", ["avx2", "portable", pytest.param("native", marks=pytest.mark.slow)]
)
def test_another_form_decides_and_counts_the_same(name):
    if name == "avx2" and cpu.form() != "avx512":
        pytest.skip("this CPU has no AVX2, or runs every other test with it")
    if name == "portable" and cpu.form() == "neon":
        pytest.skip("every 64-bit ARM CPU has NEON")
    here = Path(__file__)
    options = {"env": os.environ | SETTINGS[name], "cwd": here.parent, "text": True}
    done = subprocess.run([sys.executable, here], capture_output=True, **options)
    form = cpu.form() if name == "native" else name
    assert done.stdout.split()[-2:] == [form, digest_of_failures()], done.stdout + done.stderr
    assert done.returncode == 0, done.stdout


if __name__ == "__main__":
    status = pytest.main([*DECODER_TESTS, "-q", "-p", "no:cacheprovider", "-n", "0"])
    print(cpu.form(), digest_of_failures())
    sys.exit(status)
