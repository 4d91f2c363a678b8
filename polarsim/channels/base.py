"""The channels, and how a point on one becomes tables for the noise kernel."""

import hashlib
import math

import numpy as np

from polarsim.estimators.counting import Task
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.channels.records import Source

# Counts from different generators are never added. Change this name with any change to the noise
# or the messages that a seed gives.
NOISE_GENERATOR = "threefry4x32-20/xoshiro128++/box-muller-40"

CHANNELS = ("awgn", "rayleigh", "bsc", "bec")  # in the order of the kernel's numbers for them
PROBABILITY_CHANNELS = ("bsc", "bec")
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2}

SHORTENED_LLR = 1e30  # 65536 of these still add up to a float32
_SURE_LLR = 1024.0  # of a bit that arrives for certain: e^-1024 is nothing, and sums stay precise


def channel_table(task: Task, block_number: int) -> Source:
    """Return what the kernel needs to draw one block's LLRs, for frames below 2^32."""
    block = task.code.blocks[block_number]
    strength = _strength(task)
    copies = block.copies.astype(np.int32)
    means = copies * strength if task.channel == "awgn" else np.zeros(len(copies))
    deviations = np.sqrt(2 * means)
    means[list(block.shortened)] = SHORTENED_LLR
    return Source(
        kind=CHANNELS.index(task.channel),
        key=noise_key(task),
        stream=block_number << 32,
        means=means.astype(np.float32),
        deviations=deviations.astype(np.float32),
        copies=copies,
        strength=strength,
        probability=float(task.value),
    )


def noise_key(task: Task) -> Int32s:
    """Hash the seed and the point. The code is left out, so that codes can share their noise."""
    text = f"{task.seed} {task.channel} {task.value + 0.0:.9g}"
    return np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], "<i4").astype(np.int32)


def _strength(task: Task) -> float:
    """Return the LLR of a bit that arrives at unit gain and without noise."""
    if task.channel not in PROBABILITY_CHANNELS:
        return float(4 * task.code.rate * 10 ** (task.value / 10))
    if task.channel == "bec":
        return _SURE_LLR
    if task.value in (0, 1) or (task.metric == "min-sum" and task.value != 0.5):
        # Min-sum ignores the scale, and a power of two keeps equal metrics exactly equal.
        return math.copysign(_SURE_LLR, 0.5 - task.value)
    return math.log((1 - task.value) / task.value)
