"""Channels. `base` has the protocol, `catalog` the names, and each other module one channel."""
