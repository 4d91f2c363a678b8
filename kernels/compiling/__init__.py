"""How kernels are compiled, cached and linked."""

from polarsim.kernels.compiling.fit import check_numba

check_numba()
