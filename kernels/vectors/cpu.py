"""All that depends on the CPU: the moves between lanes, which LLVM cannot find by itself.

A *part* is the lanes that one instruction can permute: all 16 under AVX-512, and 8 elsewhere.
"""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.caching import target
from polarsim.kernels.vectors.vector_types import constant, opaque

_BYTE, _INT, _LONG = map(ir.IntType, (8, 32, 64))


@cache
def form() -> str:
    """Return the best form that the CPU which Numba compiles for can run."""
    triple, _, features = target()
    if triple.startswith(("aarch64", "arm64")):
        return "neon"
    if "+avx512f" in features.split(","):
        return "avx512"
    return "avx2" if "+avx2" in features.split(",") else "portable"


PART = LANES if form() == "avx512" else 8

# Above this level of the tree, a list keeps its LLRs in strips, which need no permutes.
LANE_LEVEL = 8 if form() == "avx512" else 6


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Emit a call to one of LLVM's own functions."""
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def split(builder: Any, vector: Any, size: int) -> list[Any]:
    """Emit LLVM that cuts a vector into pieces of `size` lanes."""
    starts = range(0, vector.type.count, size)
    pieces = (constant(list(range(start, start + size))) for start in starts)
    return [builder.shuffle_vector(vector, vector, lanes) for lanes in pieces]


def join(builder: Any, pieces: list[Any]) -> Any:
    """Emit LLVM that puts pieces end to end."""
    if len(pieces) == 1:
        return pieces[0]
    low, high = join(builder, pieces[: len(pieces) // 2]), join(builder, pieces[len(pieces) // 2 :])
    return builder.shuffle_vector(low, high, constant(list(range(2 * low.type.count))))


def load_part(builder: Any, address: Any) -> Any:
    """Emit a load of integers that are about to be permuted."""
    part = ir.VectorType(_INT, PART)
    if form() == "avx2":  # LLVM would fuse a plain load with the permute, which is slower on Zen
        loaded = call(builder, "llvm.x86.avx.ldu.dq.256", ir.VectorType(_BYTE, 32), address)
        return builder.bitcast(loaded, part)
    return builder.load(address, align=4, typ=part)


def permute(builder: Any, vector: Any, sources: Any, span: int) -> Any:
    """Emit LLVM in which lane i of some integers takes lane `sources[i]`, modulo their number.

    `span` is 4, 8 or 16, and no lane's source may lie outside its own run of so many lanes.
    """
    forms = {"avx512": _avx512, "avx2": _avx2, "neon": _neon, "portable": _portable}
    return forms[form()](builder, vector, sources, span)


def lane_bits(builder: Any, mask: Any) -> Any:
    """Emit LLVM that makes an integer of a mask, with lane i as bit i."""
    if form() != "avx2":
        return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), _LONG)
    bits = _INT(0)
    for index, part in enumerate(split(builder, mask, PART)):
        signs = builder.sext(part, ir.VectorType(_INT, PART))
        signs = builder.bitcast(signs, ir.VectorType(ir.FloatType(), PART))
        found = call(builder, "llvm.x86.avx.movmsk.ps.256", _INT, signs)
        bits = builder.or_(bits, builder.shl(found, _INT(index * PART)))
    return builder.zext(bits, _LONG)


def store_packed(builder: Any, address: Any, vector: Any, mask: Any) -> None:
    """Emit LLVM that writes the lanes in `mask` side by side, and anything in the other places."""
    if form() == "avx512":  # in a register: straight to memory is very slow on some CPUs
        packed = call(
            builder, "llvm.x86.avx512.mask.compress.v16i32", vector.type, vector, vector, mask
        )
        builder.store(packed, address, align=4)
        return
    orders, row = _packing_orders(builder.module), ir.VectorType(_BYTE, PART)
    for part, wanted in zip(split(builder, vector, PART), split(builder, mask, PART), strict=True):
        bits = lane_bits(builder, wanted)
        order = builder.load(builder.gep(orders, [bits], source_etype=row), typ=row)
        packed = permute(builder, part, builder.zext(order, part.type), PART)
        builder.store(packed, address, align=4)
        address = builder.gep(address, [builder.ctpop(bits)], source_etype=_INT)


def _packing_orders(module: Any) -> Any:
    """Return a table that lists, for each mask of a part, the lanes that are set."""
    if "packing_orders" not in module.globals:
        orders = (sorted(range(PART), key=lambda i: ~bits >> i & 1) for bits in range(1 << PART))
        table = ir.Constant.literal_array([*map(ir.VectorType(_BYTE, PART), orders)])
        cgutils.global_constant(module, "packing_orders", table)
    return opaque(module.globals["packing_orders"])


def _avx512(builder: Any, vector: Any, sources: Any, span: int) -> Any:
    return call(builder, "llvm.x86.avx512.permvar.si.512", vector.type, vector, sources)


def _avx2(builder: Any, vector: Any, sources: Any, span: int) -> Any:
    def within(part: Any, wanted: Any) -> Any:
        if span > 4:
            return call(builder, "llvm.x86.avx2.permd", part.type, part, wanted)
        floats = builder.bitcast(part, ir.VectorType(ir.FloatType(), PART))
        moved = call(builder, "llvm.x86.avx.vpermilvar.ps.256", floats.type, floats, wanted)
        return builder.bitcast(moved, part.type)

    def across(wanted: Any) -> Any:
        low, high = (within(part, wanted) for part in parts)
        top = builder.shl(wanted, constant([28] * PART))
        return builder.select(builder.icmp_signed("<", top, top.type(None)), high, low)

    parts, wanted = split(builder, vector, PART), split(builder, sources, PART)
    return join(builder, [*(map(across, wanted) if span > PART else map(within, parts, wanted))])


def _neon(builder: Any, vector: Any, sources: Any, span: int) -> Any:
    """`tbl` picks 16 bytes from a table of up to four registers."""
    count, register, width = vector.type.count, ir.VectorType(_BYTE, 16), span // 4
    places = builder.and_(sources, constant([span - 1] * count))
    places = builder.mul(places, constant([0x04040404] * count))
    places = builder.add(places, constant([0x03020100] * count))
    registers = [builder.bitcast(piece, register) for piece in split(builder, vector, 4)]
    picked = []
    for index, piece in enumerate(split(builder, places, 4)):
        table = *registers[index & -width :][:width], builder.bitcast(piece, register)
        picked.append(call(builder, f"llvm.aarch64.neon.tbl{width}.v16i8", register, *table))
    return builder.bitcast(join(builder, picked), vector.type)


def _portable(builder: Any, vector: Any, sources: Any, span: int) -> Any:
    count = vector.type.count
    sources = builder.and_(sources, constant([count - 1] * count))
    result = vector
    for index in map(_INT, range(count)):
        element = builder.extract_element(vector, builder.extract_element(sources, index))
        result = builder.insert_element(result, element, index)
    return result
