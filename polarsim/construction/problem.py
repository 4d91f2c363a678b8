"""What a construction is asked, and what it answers."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polarsim.checks import Floats, Integers
from polarsim.construction.gaussian import channel_means, ga_log_means
from polarsim.construction.sequences import best_first
from polarsim.construction.site import Site


class Profile(NamedTuple):
    """An information set, and the frozen bits that are parities of earlier bits."""

    info_set: list[int]
    dynamic_frozen: Mapping[int, list[int]] = {}


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose `count` of a polar transform's `length` channels, avoiding those that are `barred`."""

    length: int
    count: int  # the payload and its CRC
    rate: float  # payload bits for each bit sent: it sets the noise
    barred: tuple[int, ...] = ()
    gains: Floats | None = None  # under rate matching, each code bit's share of the LLR mean
    ebn0: float = math.nan  # for the constructions that take a design Eb/N0
    list_size: int = 1
    seed: int = 0
    parent_distance: int | None = None
    site: Site | None = None  # for tal-vardy, which designs for any channel
    probability: float | None = None  # in place of `ebn0`, on the BSC and the BEC

    @property
    def means(self) -> Floats:
        """The channel's LLR means at the design Eb/N0."""
        return channel_means(self.rate, self.ebn0, self.gains)

    def usable(self, order: Integers) -> Integers:
        """Return `order` without the barred channels."""
        return order[~np.isin(order, self.barred)]

    def first(self, order: Integers) -> Profile:
        """Return the code that takes the first usable channels of `order`."""
        return Profile(self.usable(order)[: self.count].tolist())

    def reliability_order(self) -> Integers:
        """Return the usable channels by falling GA mean."""
        return self.usable(best_first(ga_log_means(self.means, self.length)))

    def ebn0_for_sc_errors(self, level: float) -> float:
        """Return the Eb/N0, to 0.1 dB, at which the best channels' error rates add up to `level`.

        By the GA, that sum bounds the block error rate of successive cancellation.
        """

        def is_enough(ebn0: float) -> bool:
            log_means = ga_log_means(channel_means(self.rate, ebn0, self.gains), self.length)
            best = np.sort(np.delete(log_means, self.barred))[-self.count :]
            return sum(map(math.erfc, np.exp(best / 2) / 2)) / 2 <= level

        halfway = [(tenths + 0.5) / 10 for tenths in range(-20, 300)]
        return (bisect.bisect_left(halfway, True, key=is_enough) - 20) / 10
