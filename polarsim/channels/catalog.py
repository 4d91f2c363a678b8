"""The channels by name."""

from polarsim import checks
from polarsim.channels.base import Channel
from polarsim.described import listed_class
from polarsim.wording import spelt

CHANNELS = {
    "awgn": "awgn:Awgn",
    "rayleigh": "rayleigh:Rayleigh",
    "bsc": "bsc:Bsc",
    "bec": "bec:Bec",
}
QAM_CHANNELS = {"awgn": "qam:Qam", "rayleigh": "qam:FadedQam"}

QAMS = {"16qam": 4, "64qam": 6, "256qam": 8}
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2} | QAMS
DEMAPPERS = ("exact", "max-log")
INTERLEAVERS = ("random", "none")


def choose_channel(
    name: str, modulation: str = "bpsk", demapper: str = "exact", interleaver: str = "random"
) -> Channel:
    """Return the channel of a name. QPSK is two uses of BPSK, so it has the same counts."""
    name = checks.choice("channel", name, CHANNELS)
    modulation = checks.choice("modulation", modulation, BITS_PER_SYMBOL)
    if modulation in QAMS:
        if name not in QAM_CHANNELS:
            raise ValueError(f"{modulation} needs the channel awgn or rayleigh, not {name}")
        return _built(QAM_CHANNELS[name], modulation, demapper, interleaver)
    for option, value, (default, other) in (
        ("demapper", demapper, DEMAPPERS),
        ("interleaver", interleaver, INTERLEAVERS),
    ):
        if checks.choice(option, value, (default, other)) == other:
            raise ValueError(f"{spelt(option)} is for QAM, and has no effect on {modulation}")
    return _built(CHANNELS[name])


def _built(place: str, *options: str) -> Channel:
    channel: Channel = listed_class("polarsim.channels", place)(*options)
    return channel
