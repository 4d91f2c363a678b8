"""Numba kernels. They see arrays and numbers only, and trust their input."""
