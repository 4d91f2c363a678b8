"""The files that users bring, and those that they take to other tools.

A file enters through `source`. `contents` turns it into `values` that keep their names and shapes,
by way of `statements` and `tables` for text, and `arrays` for NumPy and MATLAB. Only then are they
given a meaning, with the words in `names`: as a code by `codes` and `indices`, or as curves by
`rates`. Formats that state their own meaning are in `documents`, `aff3ct` and `pgfplots`.
"""
