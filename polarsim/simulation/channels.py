"""The channels, and how a point on one becomes tables for the noise kernel."""

# Counts from different generators are never added. Change this name with any change to the noise
# or the messages that a seed gives.
NOISE_GENERATOR = "threefry4x32-20/xoshiro128++/box-muller-40"

CHANNELS = ("awgn", "rayleigh", "bsc", "bec")
PROBABILITY_CHANNELS = ("bsc", "bec")
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2}
