"""The figures, tables and claims of the paper by Piao et al., run on the ordinary engine."""
