"""Teach Numba a vector of 16 lanes, with Python's operators. LLVM maps it to the CPU's registers.

A scalar beside a vector stands for itself in every lane. `>>` shifts zeros in. No operation is
fused or approximated, so every CPU gives the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from polarsim.kernels.arrays import LANES

Rule = Callable[..., Any]  # from the types of the arguments to a signature, or to None


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"{element}x{LANES}")


FLOATS, INTS, MASK = map(VectorType, (types.float32, types.int32, types.boolean))


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


@lower_cast(types.Number, VectorType)  # type: ignore[untyped-decorator]
@lower_cast(types.Boolean, VectorType)  # type: ignore[untyped-decorator]
def _broadcast(context: Any, builder: Any, scalar: Any, vector: VectorType, value: Any) -> Any:
    empty = context.get_value_type(vector)(ir.Undefined)
    element = context.cast(builder, value, scalar, vector.element)
    first = builder.insert_element(empty, element, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, constant([0] * LANES))


def constant(values: list[int]) -> Any:
    """Return an LLVM vector of 32-bit integers."""
    return ir.VectorType(ir.IntType(32), len(values))(values)


def vector_among(*arguments: Any) -> Any:
    """Return the first vector type, or None."""
    return next((kind for kind in arguments if isinstance(kind, VectorType)), None)


def vector_of(element: Any) -> VectorType:
    """Return the vector type that holds a scalar type."""
    if isinstance(element, types.Boolean):
        return MASK
    return FLOATS if isinstance(element, types.Float) else INTS


def declare(function: Any, rule: Rule) -> None:
    """Let kernels call `function` with the types that `rule` accepts."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return rule(*map(types.unliteral, arguments))

    infer_global(function, types.Function(Template))


class OpenArray(NamedTuple):
    """An array, as an instruction sees it. LLVM's pointers do not say what they point to."""

    data: Any
    nitems: Any
    element: Any


def opaque(pointer: Any) -> Any:
    """Return the same pointer without the type that Numba may have given it."""
    return ir.FormattedConstant(ir.PointerType(), pointer.get_reference())


def _opened(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    return OpenArray(opaque(array.data), array.nitems, context.get_data_type(kind.dtype))


def instruction(rule: Rule) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Turn `emit(builder, *values)`, which writes LLVM, into a function that kernels can call.

    Numba's `intrinsic` does the same, but takes several times as long to compile.
    """

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.numba_context, builder.numba_types = context, signature.args
            pairs = zip(signature.args, values, strict=True)
            result = emit(builder, *(_opened(context, builder, *pair) for pair in pairs))
            return context.get_dummy_value() if signature.return_type == types.none else result

        declare(emit, rule)
        lower_builtin(emit, types.VarArg(types.Any))(lower)
        return emit

    return define


def _define_operator(name: str, emit: Callable[..., Any], result: Any = None) -> None:
    def rule(*arguments: Any) -> Any:
        vector = vector_among(*arguments)
        return vector and (result or vector)(*[vector] * len(arguments))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, signature.args[0] == FLOATS, *values)

    for spelling in (f"__{name}__", f"__i{name}__"):
        if function := getattr(operator, spelling, None):
            declare(function, rule)
            lower_builtin(function, VectorType, VectorType)(lower)


def _arithmetic(name: str, for_ints: str, for_floats: str = "") -> None:
    def emit(builder: Any, floats: bool, a: Any, b: Any) -> Any:
        return getattr(builder, for_floats if floats else for_ints)(a, b)

    _define_operator(name, emit)


def _comparison(name: str, symbol: str) -> None:
    def emit(builder: Any, floats: bool, a: Any, b: Any) -> Any:
        return (builder.fcmp_ordered if floats else builder.icmp_signed)(symbol, a, b)

    _define_operator(name, emit, MASK)


_arithmetic("add", "add", "fadd")
_arithmetic("sub", "sub", "fsub")
_arithmetic("mul", "mul", "fmul")
_arithmetic("truediv", "sdiv", "fdiv")
_arithmetic("and", "and_")
_arithmetic("or", "or_")
_arithmetic("xor", "xor")
_arithmetic("lshift", "shl")
_arithmetic("rshift", "lshr")
_comparison("lt", "<")
_comparison("le", "<=")
_comparison("gt", ">")
_comparison("ge", ">=")
_comparison("eq", "==")
_comparison("ne", "!=")
