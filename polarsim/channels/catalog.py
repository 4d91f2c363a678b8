"""The channels by name."""

from polarsim import checks
from polarsim.channels.base import Channel
from polarsim.described import listed_class

CHANNELS = {
    "awgn": "awgn:Awgn",
    "rayleigh": "rayleigh:Rayleigh",
    "bsc": "bsc:Bsc",
    "bec": "bec:Bec",
}
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2}


def choose_channel(name: str) -> Channel:
    """Return the channel of a name."""
    place = CHANNELS[checks.choice("channel", name, CHANNELS)]
    channel: Channel = listed_class("polarsim.channels", place)()
    return channel
