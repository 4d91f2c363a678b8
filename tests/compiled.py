"""Call the steps of a kernel from Python."""

from polarsim.kernels.compiling.jit import subroutine


def compiled(function):
    return subroutine(function, no_cpython_wrapper=False, nogil=True)
