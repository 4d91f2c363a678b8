"""SC-Flip and SCAN against AFF3CT, and BP and OSD against Sionna: whole chains, on one thread.

Both sides decode the same code by the same rule, and their error rates must agree. They take turns,
and are timed by the CPU's clock. Run with `-s` to see the figures.
"""

import itertools
import math
import os
import resource
import subprocess
import time

import numpy as np
import pytest
from scipy import stats
from timing import needs_aff3ct

import polarsim as ps
from polarsim.estimators.counting.task import FrameTask
from polarsim.estimators.request import Sweep

ROUNDS = 5

FLIP_CODE = ps.construct("ga", 1024, 869, crc=0x193, design_ebn0=4.75)
SCAN_CODE = ps.construct("ga", 2048, 1723, design_ebn0=4.0, systematic=True)


def cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(run, frames):
    """Return the seconds that some frames take, and their errors."""
    started = cpu_seconds()
    errors = run(frames)
    return cpu_seconds() - started, errors


def our_chain(code, ebn0, name, options):
    sweep = Sweep(code, ebn0, decoder=name, decoder_options=options)
    task, starts = FrameTask(sweep.experiment(code), ebn0, 0), itertools.count(0, 10**7)
    task.warm_up(1)
    return lambda frames: len(task.run(next(starts), frames).failures)


def speed_up(title, ours, theirs, our_frames, their_frames, start_up=0.0):
    """Return the median ratio of their time for a frame to ours."""
    rounds = np.array(
        [timed(ours, our_frames) + timed(theirs, their_frames) for _ in range(ROUNDS)]
    )
    our_times, their_times = rounds[:, 0] / our_frames, (rounds[:, 2] - start_up) / their_frames
    our_errors, their_errors = map(int, rounds[:, 1::2].sum(axis=0))
    ratio = np.median(their_times / our_times)
    print(
        f"\n{title}: {np.median(our_times) * 1e6:.3g} us against {np.median(their_times) * 1e6:.4g}"
        f" us, {ratio:.1f}x; errors {our_errors}/{ROUNDS * our_frames} against "
        f"{their_errors}/{ROUNDS * their_frames}"
    )
    share = our_frames / (our_frames + their_frames)
    assert stats.binomtest(our_errors, our_errors + their_errors, share).pvalue > 1e-3
    return ratio


def aff3ct_chain(code, ebn0, decoder, folder, form="NAIVE"):
    """Its SC-Flip and SCAN come in one form only. The source, modem and noise are its fast ones."""
    order, seeds = folder / "code.pc", itertools.count()
    indices = " ".join(map(str, code.info_set + code.blocks[0].mother.frozen_set))
    order.write_text(f"{code.length}\nawgn\n*\n{indices}\n")
    arguments = f"-C POLAR -N {code.length} -K {len(code.info_set)} -m {ebn0} -M {ebn0} {decoder}"
    arguments += f" -t 1 -e 100000000 --ter-freq 0 --dec-implem {form} --enc-fb-gen-method FILE"
    arguments += "".join(f" --{part}-implem FAST" for part in ("src", "chn", "mdm"))

    def run(frames):
        command = [os.environ["AFF3CT_BIN"], *arguments.split(), "--enc-fb-awgn-path", str(order)]
        command += ["--sim-max-fra", str(frames), "--sim-seed", str(next(seeds))]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        row = [line for line in lines.splitlines() if "||" in line and line[0] != "#"][-1]
        return int(row.split("||")[1].split("|")[2])

    return run


FLIPS = "-D SCF --dec-flips 16 --crc-poly 0x93 --crc-size 8 --enc-no-sys"


@needs_aff3ct
@pytest.mark.parametrize(
    ("code", "ebn0", "name", "options", "decoder", "frames"),
    [
        (FLIP_CODE, 3.5, "sc-flip", {"flips": 16}, FLIPS, 1500),
        (FLIP_CODE, 4.5, "sc-flip", {"flips": 16}, FLIPS, 8000),
        (SCAN_CODE, 4.0, "scan", {"iterations": 1}, "-D SCAN -i 1", 2500),
        (SCAN_CODE, 4.0, "scan", {"iterations": 4, "early_stop": False}, "-D SCAN -i 4", 800),
    ],
    ids=["sc-flip-3.5dB", "sc-flip-4.5dB", "scan-1", "scan-4"],
)
def test_against_aff3ct(code, ebn0, name, options, decoder, frames, tmp_path):
    ours, theirs = our_chain(code, ebn0, name, options), aff3ct_chain(code, ebn0, decoder, tmp_path)
    start_up = min(timed(theirs, 1)[0] for _ in range(3))
    assert speed_up(f"{name} {options}, {ebn0} dB", ours, theirs, 4 * frames, frames, start_up) >= 5


def sionna_chain(code, ebn0, name, options, frames):
    """Return its chain at the best of three batch sizes."""
    torch, fec = pytest.importorskip("torch"), pytest.importorskip("sionna.phy.fec")
    torch.set_num_threads(1)
    frozen, mean = np.array(code.frozen_set), 4 * code.rate * 10 ** (ebn0 / 10)
    encoder = fec.polar.PolarEncoder(frozen, code.length)
    if name == "bp":
        decoder = fec.polar.PolarBPDecoder(frozen, code.length, num_iter=options["iterations"])
    else:
        generator = code.encode(np.eye(code.dimension, dtype=int))
        decoder = fec.linear.OSDecoder(generator, t=options["order"])

    def run(frames, batch):
        errors = 0
        for _ in range(frames // batch):
            payloads = torch.randint(2, (batch, code.dimension)).float()
            words = encoder(payloads)
            logits = mean * (2 * words - 1) + math.sqrt(2 * mean) * torch.randn(words.shape)
            errors += int((decoder(logits) != (payloads if name == "bp" else words)).any(1).sum())
        return errors

    def seconds(batch):
        run(batch, batch)
        return timed(lambda count: run(count, batch), frames)[0]

    best = min((frames, frames // 4, frames // 16), key=seconds)
    return torch.no_grad()(lambda count: run(count, best))


ROUND_TRIPS = {"iterations": 100, "early_stop": False, "metric": "exact"}


@pytest.mark.parametrize(
    ("code", "name", "options", "frames"),
    [
        (ps.construct("5g", 128, 64), "bp", ROUND_TRIPS, 1024),
        (ps.construct("5g", 1024, 512), "bp", ROUND_TRIPS, 64),
        (ps.construct("rm-polar", 128, 64), "osd", {"order": 2}, 512),
        (ps.construct("rm-polar", 128, 64), "osd", {"order": 3}, 32),
    ],
    ids=["bp-128", "bp-1024", "osd-2", "osd-3"],
)
def test_against_sionna(code, name, options, frames):
    ours, theirs = (
        our_chain(code, 2.0, name, options),
        sionna_chain(code, 2.0, name, options, frames),
    )
    assert speed_up(f"{code.label} {name} {options}", ours, theirs, 8 * frames, frames) >= 20
