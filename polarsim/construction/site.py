"""A code on a channel, and the bounds on its synthetic channels' error rates there."""

from dataclasses import dataclass
from functools import lru_cache

from polarsim.analysis.evolution import ErrorBounds, error_bounds
from polarsim.channels.base import Channel
from polarsim.channels.densities import BitChannels, bit_channels
from polarsim.codes.base import Code


@dataclass(frozen=True)
class Site:
    """Where a code is to work: a channel, and any code that sends the same bits of its mother."""

    code: Code
    rate: float
    channel: Channel

    def bounds(self, point: float) -> ErrorBounds:
        return ErrorBounds(*(each.copy() for each in _cached_bounds(self, point)))

    def bit_channels(self, point: float) -> BitChannels:
        return bit_channels(self.channel, self.code.length, self.rate, point)


@lru_cache(maxsize=16)
def _cached_bounds(site: Site, point: float) -> ErrorBounds:
    return error_bounds(site.code.blocks[0], site.bit_channels(point))
