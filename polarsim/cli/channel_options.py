"""The options that choose a channel."""

from polarsim.channels.catalog import (
    BITS_PER_SYMBOL,
    CHANNELS,
    DEMAPPERS,
    INTERLEAVERS,
    choose_channel,
)
from polarsim.cli.parser import Options, Parser, given, refuse

NAMES = ("channel", "modulation", "demapper", "interleaver")


def add_channel_options(parser: Parser, title: str = "channel", with_demapper: bool = True) -> None:
    add = parser.section(title)
    add("--channel", metavar="NAME", help=f"{', '.join(CHANNELS)} (awgn)")
    add("--modulation", metavar="NAME", help=f"{', '.join(BITS_PER_SYMBOL)} (bpsk)")
    if with_demapper:
        add("--demapper", metavar="|".join(DEMAPPERS), help="for QAM (exact)")
    add("--interleaver", metavar="|".join(INTERLEAVERS), help="of the bits, for QAM (random)")


def check_channel_options(options: Options) -> None:
    """Refuse those that mean nothing on the channel that is named."""
    channel = choose_channel(given(options, "channel").get("channel", "awgn"))
    if channel.worst_probability:
        refuse(options, NAMES[1:], f"has no meaning on the {channel.title}")
