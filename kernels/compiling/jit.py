"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler import Compiler
from numba.core.types import unliteral

from polarsim.kernels.compiling.caching import KernelCache, cache_folder, say_once
from polarsim.kernels.compiling.sources import PACKAGE
from polarsim.kernels.compiling.steps import StepCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts.
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def inline(function: Function) -> Function:
    """Compile a step of a kernel, to be merged into each caller."""
    return subroutine(function, forceinline=True)


def subroutine(function: Function, **options: bool) -> Function:
    """Compile a step of a kernel that is too large to copy into each caller."""
    options = {"no_cpython_wrapper": True} | options
    pipeline = StepCompiler if options["no_cpython_wrapper"] else Compiler
    compiled = numba.njit(function, pipeline_class=pipeline, **(_COMMON | options))
    # Numba would compile it again for each constant that it is given. LLVM folds those anyway.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda given, named: resolve([*map(unliteral, given)], named)
    return cast(Function, compiled)


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function for Python to call. It releases the GIL and is cached on disk."""
    compiled = numba.njit(function, nogil=True, **(_COMMON | options))
    if folder := cache_folder(function.__module__):
        compiled._cache = KernelCache(function, folder)
    return cast(Function, compiled)


def parallel_kernel(function: Function) -> Function:
    """Compile a kernel that holds a `prange` loop."""
    return kernel(function, parallel=True, _nrt=True)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says, once in a process, why nothing seems to happen."""

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(PACKAGE):
            later = (
                "Later runs reuse them."
                if cache_folder(module)
                else "No cache folder is writable: set POLARSIM_CACHE_DIR to keep them."
            )
            say_once(f"compiling kernels for this CPU. {later}")

    def on_end(self, ended: Any) -> None:
        """Numba requires this method; there is nothing more to say."""


event.register("numba:compile", _CompileNotice())
