"""Time polarsim's engine and AFF3CT, in microseconds for each frame."""

import itertools
import os
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest

needs_aff3ct = pytest.mark.skipif("AFF3CT_BIN" not in os.environ, reason="AFF3CT_BIN is not set")


def batches(task, threads=1, seconds=0.25):
    """Return a function that runs the task's next frames for about `seconds`, and how many."""
    task.warm_up(threads)
    frames = 16
    while (taken := min(_seconds(task, frames, threads) for _ in range(2))) < seconds / 4:
        frames *= 2
    frames = max(frames, round(frames * seconds / taken))
    starts = itertools.count(frames, frames)

    def run():
        start, done = next(starts), 0
        while done < frames:
            done += task.run(start + done, frames - done, threads=threads).frames

    return run, frames


def _seconds(task, frames, threads):
    return task.run(0, frames, threads=threads).seconds


def microseconds(*runs, rounds=5):
    """Return the best time a frame of each (function, frames). They take turns, to share drift."""
    return _timed_in_turn(runs, rounds).min(axis=0).tolist()


def time_ratio(first, second, rounds=15):
    """Return the median ratio of back-to-back times, which a busy host disturbs the least."""
    times = _timed_in_turn([first, second], rounds)
    return float(np.median(times[:, 0] / times[:, 1]))


def _timed_in_turn(runs, rounds):
    times = np.zeros((rounds, len(runs)))
    for row in times:
        for index, (run, frames) in enumerate(runs):
            started = time.perf_counter()
            run()
            row[index] = (time.perf_counter() - started) * 1e6 / frames
    return times


@cache
def aff3ct(workload, decoder="SCL", seconds=1.0):
    """Return AFF3CT's best time a frame over three runs, less its start-up, and their counts."""
    start_up = min(_run_aff3ct(workload, decoder, 16, 0)[0] for _ in range(3))
    trial, frames, _ = _run_aff3ct(workload, decoder, 2000, 0)
    frames = max(2000, round(frames * seconds / max(trial - start_up, 1e-3)))
    runs = np.array([_run_aff3ct(workload, decoder, frames, seed) for seed in (1, 2, 3)])
    best = ((runs[:, 0] - start_up) / runs[:, 1]).min() * 1e6
    return best, int(runs[:, 1].sum()), int(runs[:, 2].sum())


def _run_aff3ct(workload, decoder, frames, seed):
    """Return the seconds, frames and block errors of one run of its fastest 32-bit chain."""
    code = workload.code
    arguments = f"-C POLAR -N {code.length} -K {len(code.info_set)} -t 1 --sim-seed {seed}"
    arguments += f" -m {workload.ebn0} -M {workload.ebn0} -e 100000000 --sim-max-fra {frames}"
    arguments += "".join(f" --{part}-implem FAST" for part in ("dec", "src", "chn", "mdm"))
    if workload.list_size > 1:
        arguments += f" -D {decoder} -L {workload.list_size}"
    else:
        arguments += " -D SC --dec-simd INTER -F 16"
    if code.crc:
        arguments += (
            f" --crc-poly {code.crc ^ 1 << code.crc_length:#x} --crc-size {code.crc_length}"
        )
    with tempfile.TemporaryDirectory() as folder:
        order = Path(folder, "code.pc")
        indices = " ".join(map(str, code.info_set + code.frozen_set))
        order.write_text(f"{code.length}\nawgn\n*\n{indices}\n")
        command = [os.environ["AFF3CT_BIN"], *arguments.split(), "--ter-freq", "0"]
        command += ["--enc-fb-gen-method", "FILE", "--enc-fb-awgn-path", str(order)]
        started = time.perf_counter()
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        seconds = time.perf_counter() - started
    row = [line for line in output.splitlines() if "||" in line and not line.startswith("#")][-1]
    frames, _, errors, *_ = row.split("||")[1].split("|")
    return seconds, float(frames), float(errors)
