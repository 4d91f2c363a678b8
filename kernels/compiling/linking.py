"""Compile a large step once, and let other kernels call it by name.

Numba copies a callee into each of its callers, and optimises it again at every level above. With
the list decoder at the bottom, that would take minutes.
"""

import gc
import threading
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin

from polarsim.kernels.compiling.jit import Function, kernel
from polarsim.kernels.vectors.vector_types import declare

_unlinked: list[Callable[[], None]] = []
_lock = threading.Lock()


def linked(function: Function) -> Function:
    """Compile a function for the types that it is annotated with, when `link` is next called."""
    *arguments, result = map(_numba_type, function.__annotations__.values())
    compiled: Any = kernel(function, no_cpython_wrapper=True)
    symbol = f"{function.__module__}.{function.__name__}"

    def lower_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.call_conv.get_function_type(result, arguments)
        callee = cgutils.get_or_insert_function(builder.module, kind, symbol)
        status, value = context.call_conv.call_function(builder, callee, result, arguments, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return value

    def publish() -> None:
        compiled.compile(result(*arguments))
        (built,) = compiled.overloads.values()
        address = built.library.get_pointer_to_function(built.fndesc.llvm_func_name)
        llvmlite.binding.add_symbol(symbol, address)

    vars(function)["compiled"] = compiled  # which owns the machine code
    declare(function, lambda *given: result(*arguments))
    lower_builtin(function, *arguments)(lower_call)
    _unlinked.append(publish)
    return function


def link() -> None:
    """Compile or load each linked function. Call this before any kernel that calls one."""
    with _lock:
        while _unlinked:
            with _rare_collections():
                _unlinked[0]()
            del _unlinked[0]


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Compiling makes millions of objects that live on, and Python would scan them many times."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _numba_type(annotation: Any) -> Any:
    parts = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Annotated:  # (an array's type, its dtype, its axes)
        return types.Array(numba.from_dtype(np.dtype(parts[1])), parts[2], "C")
    if typing.get_origin(annotation) is tuple:
        return types.Tuple([_numba_type(part) for part in parts])
    if hasattr(annotation, "_fields"):
        fields = [_numba_type(field) for field in annotation.__annotations__.values()]
        return types.BaseTuple.from_types(fields, annotation)
    return numba.typeof(annotation and annotation())
