"""The distribution of a bit's true LLR on each channel, as if its bits were independent."""

import math
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from polarsim.channels.awgn import Awgn
from polarsim.channels.base import Channel
from polarsim.channels.bec import Bec
from polarsim.channels.bsc import Bsc
from polarsim.channels.qam import Qam
from polarsim.channels.rayleigh import Rayleigh
from polarsim.checks import Floats, Integers

_CELLS = 2048  # of the received amplitude
_REACH = 13.0  # deviations of the noise, beyond which one cell takes all
_LOG_POWERS = np.arange(-36, 3.5, 0.5)  # of a fading gain, for the trapezoid rule


class Outputs(NamedTuple):
    """A channel with many outputs: the probability of each, if the bit is 0 and if it is 1."""

    given_zero: Floats
    given_one: Floats


class BitChannels(NamedTuple):
    kinds: list[Outputs]
    kind_of_bit: Integers  # for each bit sent


@singledispatch
def bit_channels(channel: Channel, length: int, rate: float, value: float) -> BitChannels:
    """Return the channel that each bit of a word sees at a point."""
    raise TypeError(f"the distribution of LLRs on the channel {channel.name} is not known")


@bit_channels.register
def _(channel: Bsc, length: int, rate: float, value: float) -> BitChannels:
    chances = np.array([1 - value, value])
    return BitChannels([Outputs(chances, chances[::-1])], np.zeros(length, np.int64))


@bit_channels.register
def _(channel: Bec, length: int, rate: float, value: float) -> BitChannels:
    chances = np.array([1 - value, value, 0])
    return BitChannels([Outputs(chances, chances[::-1])], np.zeros(length, np.int64))


@bit_channels.register
def _(channel: Awgn | Rayleigh, length: int, rate: float, value: float) -> BitChannels:
    levels = np.array([1, -1]) * math.sqrt(2 * rate * 10 ** (value / 10))
    kinds = _amplitude_bits(levels, isinstance(channel, Rayleigh))
    return BitChannels(kinds, np.zeros(length, np.int64))


@bit_channels.register
def _(channel: Qam, length: int, rate: float, value: float) -> BitChannels:
    places, kind_of_bit = channel.places(length), np.zeros(length + 1, np.int64)
    kind_of_bit[places] = np.arange(places.shape[1])
    kinds = _amplitude_bits(channel.levels(rate, value), channel.fades)
    return BitChannels(kinds, kind_of_bit[:length])


def _amplitude_bits(levels: Floats, fades: bool) -> list[Outputs]:
    """Return the channel of each bit of a label, whose other bits are random."""
    from scipy.special import ndtr  # SciPy takes a while to import

    powers = np.exp(_LOG_POWERS) if fades else np.ones(1)
    weights = powers * np.exp(-powers)
    means = np.multiply.outer(levels, np.sqrt(powers))[..., None]
    edges = np.linspace(-1, 1, _CELLS + 1) * (means.max(axis=0) + _REACH)
    edges[:, 0], edges[:, -1] = -np.inf, np.inf
    beyond = ndtr(-abs(edges - means))  # the nearer tail, which keeps small chances precise
    holds_mean = (edges[:, :-1] < means) & (means <= edges[:, 1:])
    cells = np.where(holds_mean, 1 - beyond[..., :-1] - beyond[..., 1:], abs(np.diff(beyond)))
    chances = (cells * weights[:, None] / weights.sum()).reshape(len(levels), -1)
    labels = np.arange(len(levels))
    return [
        Outputs(*(chances[labels >> bit & 1 == value].mean(axis=0) for value in (0, 1)))
        for bit in range(len(levels).bit_length() - 1)
    ]
