"""The instructions of a full decode on ARM, from qemu's trace. `.ci/arm instructions` runs this."""

import os
import re

import pytest
from trees import HERE, Tree
from workloads import WORKLOADS

PYTHON = os.environ.get("POLARSIM_ARM_PYTHON", "").split()

# Memory that is mapped after this gap lies above it. So the trace leaves out Python and LLVM.
GAP = 2**40
BEYOND_A_GAP = f"""
import mmap, runpy, sys, numba, numpy
gap = mmap.mmap(-1, {GAP}, mmap.MAP_PRIVATE, prot=0)
runpy.run_path(sys.argv[1])
"""


def instructions(lines, sizes):
    """Count those in a part of a trace. `sizes` keeps the length of each block that it lists."""
    total, block = 0, None
    for line in lines:
        if line.startswith("Trace"):
            total += sizes[int(line.split("/")[1], 16)]
        elif line.startswith("IN:"):
            block = None
        elif found := re.match(r"0x(\w+): *(\w*)", line):
            if block is None:
                sizes[block := int(found[1], 16)] = 0
            sizes[block] += bool(found[2])
        elif line.startswith("OBJD-T:"):  # a qemu without a disassembler prints the bytes
            sizes[block] += len(line.split()[1]) // 8
    return total


def per_frame(folder, trace):
    """Return the instructions of a frame, without those of the call, and some failing frames."""
    workload, sizes, totals = WORKLOADS["B"], {}, []
    with Tree(folder, python=PYTHON) as tree:  # compile without the trace
        failures = tree.run(workload._replace(ebn0=1.5), "full", 0, 256).failures
    tracing = {"QEMU_LOG": "in_asm,exec,nochain", "QEMU_LOG_FILENAME": str(trace)}
    tracing["QEMU_DFILTER"] = f"{GAP:#x}..{2**48:#x}"
    trace.touch()
    with (
        trace.open() as lines,
        Tree(folder, os.environ | tracing, [*PYTHON, "-P", "-c", BEYOND_A_GAP]) as tree,
    ):
        for frames in (16, 16, 48):
            tree.run(workload, "full", 0, frames)
            totals.append(instructions(lines, sizes))
    trace.unlink()
    return (totals[2] - totals[1]) / 32, failures


@pytest.mark.skipif(not PYTHON, reason="POLARSIM_ARM_PYTHON is not set")
def test_a_full_decode_takes_half_the_instructions_of_the_release(released, tmp_path):
    now, failures = per_frame(HERE.parent, tmp_path / "trace")
    print(f"\n{now:.0f} instructions a frame")
    before, earlier_failures = per_frame(released, tmp_path / "trace")
    print(f"{before:.0f} in the release: a share of {now / before:.2f}")
    assert failures and failures == earlier_failures
    assert 0 < now <= before / 2
