"""The options that choose a channel."""

from polarsim.channels.catalog import (
    BITS_PER_SYMBOL,
    CHANNELS,
    DEMAPPERS,
    INTERLEAVERS,
    choose_channel,
)
from polarsim.cli.parser import Options, Parser, given, refuse

OF_A_DESIGN = ("channel", "modulation", "interleaver")
NAMES = (*OF_A_DESIGN, "demapper")


def add_channel_options(parser: Parser) -> None:
    """Add those that a construction may take too."""
    add = parser.section("channel")
    add("--channel", metavar="NAME", help=f"{', '.join(CHANNELS)} (awgn)")
    add("--modulation", metavar="NAME", help=f"{', '.join(BITS_PER_SYMBOL)} (bpsk)")
    add("--interleaver", metavar="|".join(INTERLEAVERS), help="of the bits, for QAM (random)")


def add_demapper_option(parser: Parser) -> None:
    parser.section("channel")("--demapper", metavar="|".join(DEMAPPERS), help="for QAM (exact)")


def check_channel_options(options: Options) -> None:
    """Refuse those that mean nothing on the channel that is named."""
    channel = choose_channel(given(options, "channel").get("channel", "awgn"))
    if channel.worst_probability:
        refuse(options, NAMES[1:], f"has no meaning on the {channel.title}")
