"""The parts of a search, in few words."""

from dataclasses import replace

from polarsim.channels.awgn import Awgn
from polarsim.decoders.scl.decoder import Scl
from polarsim.running.signals import StopRequest
from polarsim.search.brief import Brief, Kind
from polarsim.search.budget import Work

BRIEF = Brief(64, 32, Scl(8, "min-sum"), Awgn(), 1e-3)


def brief_of(length, dimension, **changes):
    return replace(BRIEF, length=length, dimension=dimension, **changes)


def kind_of(family, crc_length=0, length=64):
    return Kind(family, crc_length, "repeat", length)


def work(frames=10**15):
    return Work(frames, 64, StopRequest(), progress=False)
