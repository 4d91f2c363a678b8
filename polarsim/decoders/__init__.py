"""Decoders. `base` has the protocol, `catalog` the names, and `own` takes in those of users."""
