"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.core.types import unliteral

from polarsim.kernels.compiling.sources import PACKAGE, source_digest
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
        # Numba reads this setting once, here, so other users of Numba keep their own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def parallel_kernel(function: Function) -> Function:
    """Compile a kernel that holds a `prange` loop."""
    return kernel(function, parallel=True, _nrt=True)


def target() -> tuple[str, str, str]:
    """Return the triple, name and features of the CPU that Numba compiles for."""
    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, name, features


@cache
def cache_folder(module: str) -> Path | None:
    """Return a writable folder for this source, these flags and this CPU, if there is one.

    Numba's own key misses an edit to a callee in another file, and flags such as bounds checking.
    """
    flags = (numba.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT), target())
    key = hashlib.sha256(repr((source_digest(module), flags)).encode()).hexdigest()[:16]
    roots = (
        os.environ.get("POLARSIM_CACHE_DIR"),
        numba.config.CACHE_DIR,
        platformdirs.user_cache_dir("polarsim"),
    )
    for root in filter(None, roots):
        folder = Path(root, key)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says, once in a process, why nothing seems to happen."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith(PACKAGE):
            self.said = True
            later = (
                "Later runs reuse them."
                if cache_folder(module)
                else "No cache folder is writable: set POLARSIM_CACHE_DIR to keep them."
            )
            print(f"polarsim: compiling kernels for this CPU. {later}", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        """Numba requires this method; there is nothing more to say."""


event.register("numba:compile", _CompileNotice())
