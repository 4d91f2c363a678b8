"""All that depends on the CPU: two moves between lanes, which LLVM cannot find by itself."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.jit import target
from polarsim.kernels.vectors.vector_types import constant


@cache
def form() -> str:
    """Return the best form that the CPU which Numba compiles for can run."""
    features = target()[2].split(",")
    if "+avx512f" in features:
        return "avx512"
    return "avx2" if "+avx2" in features else "portable"


def permute(builder: Any, vector: Any, sources: Any) -> Any:
    """Emit LLVM in which lane i takes lane `sources[i] % 16` of a vector of integers."""
    forms = {"avx512": _permute_avx512, "avx2": _permute_avx2, "portable": _permute_portable}
    return forms[form()](builder, vector, sources)


def store_packed(builder: Any, address: Any, vector: Any, mask: Any) -> None:
    """Emit LLVM that writes the lanes in `mask` side by side, and anything in the other places."""
    if form() == "avx512":  # in a register: straight to memory is very slow on some CPUs
        packed = call(
            builder, "llvm.x86.avx512.mask.compress.v16i32", vector.type, vector, vector, mask
        )
        builder.store(packed, address, align=4)
        return
    address = builder.bitcast(address, vector.type.element.as_pointer())
    for index in map(ir.IntType(32), range(LANES)):
        builder.store(builder.extract_element(vector, index), address)
        step = builder.zext(builder.extract_element(mask, index), ir.IntType(64))
        address = builder.gep(address, [step])


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Emit a call to one of LLVM's own functions."""
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _permute_avx512(builder: Any, vector: Any, sources: Any) -> Any:
    return call(builder, "llvm.x86.avx512.permvar.si.512", vector.type, vector, sources)


def _permute_avx2(builder: Any, vector: Any, sources: Any) -> Any:
    """Each half of the result picks from both halves of the vector, and blends the two."""

    def halves(whole: Any) -> list[Any]:
        ranges = (list(range(8)), list(range(8, 16)))
        return [builder.shuffle_vector(whole, whole, constant(lanes)) for lanes in ranges]

    def pick(wanted: Any) -> Any:
        low, high = (
            call(builder, "llvm.x86.avx2.permd", half.type, half, wanted) for half in halves(vector)
        )
        from_high = builder.icmp_signed(
            "<", builder.shl(wanted, constant([28] * 8)), low.type(None)
        )
        return builder.select(from_high, high, low)

    return builder.shuffle_vector(*map(pick, halves(sources)), constant(list(range(LANES))))


def _permute_portable(builder: Any, vector: Any, sources: Any) -> Any:
    sources = builder.and_(sources, constant([LANES - 1] * LANES))
    result = vector
    for index in map(ir.IntType(32), range(LANES)):
        element = builder.extract_element(vector, builder.extract_element(sources, index))
        result = builder.insert_element(result, element, index)
    return result
