"""Compile the steps of a kernel only as far as the kernel needs them.

Numba would optimise each step and make machine code for it, and do both again for each caller on
the way up. Only a kernel's code ever runs, so a step stays LLVM until a kernel takes it in.
"""

from typing import Any

from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            _keep_loops_rolled(function)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """The kernel does this."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # so it gets no machine code
        super()._finalize_final_module()


class StepCompiler(Compiler):  # type: ignore[misc]
    """Numba's own pipeline, for a function that only compiled code calls."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _StepLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def _keep_loops_rolled(function: Any) -> None:
    """Most loops run a few times, so unrolling them adds only branches that the CPU mispredicts."""
    module, earlier = function.module, set()
    for block in function.blocks:
        earlier.add(block)
        if earlier.intersection(block.terminator.operands):
            hint = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
            loop = ir.MDValue(module, [], name=str(len(module.metadata)))
            loop.operands = (loop, hint)  # LLVM knows a loop by a node that names itself
            block.terminator.set_metadata("llvm.loop", loop)
