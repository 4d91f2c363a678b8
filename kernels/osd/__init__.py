"""Ordered statistics decoding. A vector holds 32 bits of each of 16 rows of a generator."""
