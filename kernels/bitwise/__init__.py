"""A list decoder that visits every bit and returns its whole list.

It takes none of the short cuts of `scl`, which hold neither where sums saturate nor where the
probability of each dropped path is wanted.
"""
