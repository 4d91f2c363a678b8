"""Map, add noise and demap, with an amplitude in each lane."""

import math

import numpy as np
from numpy.typing import NDArray

from polarsim.kernels.arrays import LANES, Float32s, Float32Table
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.qam.records import COSTS, LLR, NOISE, POWER, SENT, Modem
from polarsim.kernels.vectors.elementary import expm1, log
from polarsim.kernels.vectors.lanes import FloatLanes, broadcast, load, minimum, square_root, store

_NEGLIGIBLE = 20.0  # e^-20 is lost in rounding beside 1


@kernel
def send_and_demap(
    modem: Modem, noise: Float32Table, words: NDArray[np.uint8], room: Float32s, llrs: Float32Table
) -> None:
    """Write aligned LLRs. The noise has a number for each amplitude, then two for each gain."""
    (count, bits), length = modem.places.shape, words.shape[1]
    for frame in range(len(words)):
        word, aligned = words[frame], llrs[frame]
        for first in range(0, count, LANES):
            lanes = min(LANES, count - first)
            for lane in range(lanes):
                _send(modem, noise[frame], word, first + lane, room[lane:])
            _find_costs(modem, room)
            for bit in range(bits):
                store(room, LLR, _cost_of(modem, room, bit, 1) - _cost_of(modem, room, bit, 0))
                for lane in range(lanes):
                    place = modem.places[first + lane, bit]
                    if place < length:
                        aligned[place] = room[LLR * LANES + lane] * np.float32(1 - 2 * word[place])


@inline
def _send(
    modem: Modem, noise: Float32s, word: NDArray[np.uint8], index: int, lane: Float32s
) -> None:
    (count, bits), label = modem.places.shape, 0
    for bit in range(bits):
        place = modem.places[index, bit]
        label |= (word[place] + 0 if place < len(word) else 0) << bit
    lane[SENT * LANES], lane[NOISE * LANES] = modem.levels[label], noise[index]
    lane[POWER * LANES] = 1.0
    if modem.fades:  # the receiver undoes the phase, so only the size of the gain is left
        real, imaginary = noise[count + (index & -2)], noise[count + (index | 1)]
        lane[POWER * LANES] = (real * real + imaginary * imaginary) / 2


@inline
def _find_costs(modem: Modem, room: Float32s) -> None:
    """Give each label −ln of its likelihood over the sent one's. This form cancels nothing."""
    gain = square_root(load(room, POWER))
    for label in range(len(modem.levels)):
        distance = (modem.levels[label] - load(room, SENT)) * gain
        store(room, COSTS + label, distance * (distance * 0.5 - load(room, NOISE)))


@inline
def _cost_of(modem: Modem, room: Float32s, bit: int, value: int) -> FloatLanes:
    """Return −ln of the likelihood of the labels in which a bit has a value."""
    least, total = broadcast(math.inf), broadcast(0.0)
    for label in range(len(modem.levels)):
        if label >> bit & 1 == value:
            least = minimum(least, load(room, COSTS + label))
    if not modem.is_exact:
        return least
    for label in range(len(modem.levels)):
        if label >> bit & 1 == value:
            total += 1.0 / (expm1(minimum(load(room, COSTS + label) - least, _NEGLIGIBLE)) + 1.0)
    return least - log(total)
