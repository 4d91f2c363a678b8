"""Check that this Numba has the inner parts that the kernels build on, before any is used."""

import pkgutil
from importlib.metadata import version

import numba

TESTED = "0.68"
_PARTS = {
    "numba.core.caching:FunctionCache": ("load_overload", "save_overload", "flush"),
    "numba.core.callconv:CPUCallConv": ("call_function", "return_status_propagate"),
    "numba.core.cgutils": ("do_boundscheck", "get_or_insert_function", "global_constant"),
    "numba.core.codegen:JITCodeLibrary": (
        "_finalize_final_module",
        "_get_module_for_linking",
        "_optimize_final_module",
        "add_ir_module",
    ),
    "numba.core.codegen:JITCPUCodegen": ("magic_tuple",),
    "numba.core.compiler:Compiler": ("compile_extra",),
    "numba.core.dispatcher:Dispatcher": ("get_call_template",),
    "numba.core.event": ("Listener", "register"),
    "numba.core.registry": ("cpu_target",),
    "numba.core.serialize": ("dumps",),
    "numba.core.typing.templates": ("AbstractTemplate", "infer_global"),
    "llvmlite.ir": ("FormattedConstant", "MDValue"),
    "llvmlite.ir:PointerType": ("is_opaque",),
}


def check_numba() -> None:
    if numba.config.DISABLE_JIT:
        raise RuntimeError("the kernels run only when compiled: unset NUMBA_DISABLE_JIT")
    if missing := [part for owner, names in _PARTS.items() for part in _absent(owner, names)]:
        raise RuntimeError(
            f"Numba {numba.__version__} with llvmlite {version('llvmlite')} lacks "
            f'{", ".join(missing)}. Upgrade polarsim, or run: pip install "numba=={TESTED}.*"'
        )


def _absent(owner: str, names: tuple[str, ...]) -> list[str]:
    try:
        found = pkgutil.resolve_name(owner)
    except (ImportError, AttributeError):
        return [owner]
    return [f"{owner}.{name}" for name in names if not hasattr(found, name)]
