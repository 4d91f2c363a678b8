"""Square QAM with the labels of TS 38.211, behind a bit interleaver."""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polarsim import checks
from polarsim.channels.awgn import Awgn
from polarsim.channels.base import Channel, Link
from polarsim.channels.catalog import BITS_PER_SYMBOL, DEMAPPERS, INTERLEAVERS, QAMS
from polarsim.channels.rayleigh import Rayleigh
from polarsim.checks import Bits, Floats, Integers, Llrs
from polarsim.codes.base import Code
from polarsim.frozen import set_fields
from polarsim.kernels.arrays import LANES
from polarsim.kernels.qam.records import COSTS, Modem


@dataclass(frozen=True)
class Qam(Channel):
    """In white Gaussian noise. A bit's LLR depends on the other bits of its symbol."""

    kind, title = Awgn.kind, Awgn.title

    modulation: str
    demapper: str = "exact"
    interleaver: str = "random"

    def __post_init__(self) -> None:
        set_fields(
            self,
            modulation=checks.choice("modulation", self.modulation, QAMS),
            demapper=checks.choice("demapper", self.demapper, DEMAPPERS),
            interleaver=checks.choice("interleaver", self.interleaver, INTERLEAVERS),
        )

    @property
    def fades(self) -> bool:
        return False

    @property
    def bits_per_symbol(self) -> int:
        return BITS_PER_SYMBOL[self.modulation]

    @property
    def phrases(self) -> list[str]:
        shown = {
            f"{1 << self.bits_per_symbol}-QAM": True,
            self.title: self.fades,
            "max-log": self.demapper == "max-log",
            "no interleaver": self.interleaver == "none",
        }
        return [phrase for phrase, is_shown in shown.items() if is_shown]

    def levels(self, rate: float, ebn0: float) -> Floats:
        """Return the amplitude of each label, in deviations of the noise in one dimension."""
        labelled = amplitudes(self.bits_per_symbol // 2)
        esn0 = rate * self.bits_per_symbol * 10 ** (ebn0 / 10)
        return labelled * math.sqrt(esn0 / np.mean(labelled**2))

    def places(self, length: int) -> Integers:
        """Return the bits of a word that label each amplitude. `length` stands for a padded zero.

        A symbol's even bits make its real part, and its odd bits its imaginary part.
        """
        order = random_order(length) if self.interleaver == "random" else np.arange(length)
        padded = np.append(order, np.full(-length % self.bits_per_symbol, length))
        half = self.bits_per_symbol // 2
        return padded.reshape(-1, half, 2).swapaxes(1, 2).reshape(-1, half)

    def noise_size(self, code: Code) -> int:
        return -(-code.length // self.bits_per_symbol) * (4 if self.fades else 2)

    def llrs(self, link: Link, noise: Llrs, words: Bits) -> Llrs:
        from polarsim.kernels.qam.demap import send_and_demap  # Numba takes a while to import

        levels = self.levels(link.code.rate, link.value).astype(np.float32)
        places = np.ascontiguousarray(self.places(link.code.length), np.int32)
        modem = Modem(levels, places, self.demapper == "exact", self.fades)
        room = np.zeros((COSTS + len(levels)) * LANES, np.float32)
        llrs, noise = np.empty(words.shape, np.float32), np.ascontiguousarray(noise, np.float32)
        send_and_demap(modem, noise, np.ascontiguousarray(words), room, llrs)
        return llrs

    def capacity_limit(self, rate: float) -> float:
        """Neither BPSK nor Gaussian symbols of the same spectral efficiency do worse."""
        efficiency = rate * self.bits_per_symbol
        return max(super().capacity_limit(rate), 10 * math.log10((2**efficiency - 1) / efficiency))


@dataclass(frozen=True)
class FadedQam(Qam):
    """Each symbol has its own complex Gaussian gain, of mean power 1, which the receiver knows."""

    kind, title, step_factor = Rayleigh.kind, Rayleigh.title, Rayleigh.step_factor

    @property
    def fades(self) -> bool:
        return True


def amplitudes(bits: int) -> Floats:
    """Return the odd amplitude of each label, whose lowest bit is the first one sent.

    >>> amplitudes(2).tolist()
    [1.0, -1.0, 3.0, -3.0]
    """
    if not bits:
        return np.zeros(1)
    sizes = 2 ** (bits - 1) - amplitudes(bits - 1)
    return np.column_stack([sizes, -sizes]).ravel()


@lru_cache(maxsize=16)
def random_order(length: int) -> Integers:
    """Return the bit that is sent in each place. A hash never changes, as NumPy may."""
    keys = hashlib.shake_128(f"interleaver {length}".encode()).digest(8 * length)
    return np.argsort(np.frombuffer(keys, "<u8"), kind="stable")
