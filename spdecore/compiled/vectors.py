"""LLVM's instructions for short vectors, for `intrinsics` and `lanes` to emit."""

from typing import Any

from llvmlite import ir

from spdecore.compiled.numba_adapter.codegen import get_or_insert_function
from spdecore.compiled.numba_adapter.compiler import TARGET

WIDTH = 16 if "+avx512f" in TARGET else 8
"""The doubles in two registers with AVX-512 or AVX2, and in four on ARM."""

_INT = ir.IntType(32)


def call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(get_or_insert_function(builder.module, signature, name), arguments)


def splat(builder: Any, value: Any, lanes: int) -> Any:
    """The same value in every lane."""
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT, lanes)(None))


def merge(builder: Any, *branches: tuple[Any, Any]) -> Any:
    """The value of the branch that was taken. Each is given as its value and its last block."""
    merged = builder.phi(branches[0][0].type)
    for value, block in branches:
        merged.add_incoming(value, block)
    return merged


def read(builder: Any, pointer: Any, lanes: int, count: Any) -> Any:
    """A vector from memory, of which no more than `count` values are touched."""
    kind = ir.VectorType(pointer.type.pointee, lanes)
    source = builder.bitcast(pointer, kind.as_pointer())
    with builder.if_else(builder.icmp_signed(">=", count, count.type(lanes)), True) as (full, part):
        with full:
            whole = builder.load(source, align=8, typ=kind), builder.block
        with part:
            some = read_where(builder, pointer, _mask(builder, lanes, count)), builder.block
    return merge(builder, whole, some)


def read_where(builder: Any, pointer: Any, mask: Any) -> Any:
    """A vector from memory in the lanes that a mask picks, and zeros in the others."""
    kind = ir.VectorType(pointer.type.pointee, mask.type.count)
    name = f"llvm.masked.load.v{kind.count}{kind.element.intrinsic_name}.p0"
    source = builder.bitcast(pointer, kind.as_pointer())
    return call(builder, name, kind, [source, _INT(8), mask, kind(None)])


def write(builder: Any, pointer: Any, vector: Any, count: Any) -> None:
    """Put a vector of doubles in memory, but no more than `count` of them."""
    lanes, target = vector.type.count, builder.bitcast(pointer, vector.type.as_pointer())
    with builder.if_else(builder.icmp_signed(">=", count, count.type(lanes)), True) as (full, part):
        with full:
            builder.store(vector, target, align=8)
        with part:
            arguments = [vector, target, _INT(8), _mask(builder, lanes, count)]
            call(builder, f"llvm.masked.store.v{lanes}f64.p0", ir.VoidType(), arguments)


def _mask(builder: Any, lanes: int, count: Any) -> Any:
    indices = ir.VectorType(count.type, lanes)(list(range(lanes)))
    return builder.icmp_signed("<", indices, splat(builder, count, lanes))
