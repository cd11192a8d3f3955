"""Machine operations that Numba has no word for: pointers, bit casts and short vectors.

Numba calls each function below with types, and it returns a signature and a code generator.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from spdecore.compiled.jit import TARGET

WIDTH = 16 if "+avx512f" in TARGET else 8
"""The doubles in a `Lanes` value: two registers with AVX-512 or AVX2, four on ARM."""

POINTER = types.CPointer(types.float64)
FORMULA = types.void(POINTER, POINTER, POINTER, POINTER, types.float64, types.intp)

Pointer = Any
_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class Lanes(types.Type):
    """WIDTH doubles that stay in registers."""

    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Lanes) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(get_or_insert_function(builder.module, signature, name), arguments)


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT, WIDTH)(None))


def _as_vector(builder: Any, pointer: Any) -> Any:
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic
def at(_: Any, memory: Any, offset: Any) -> Any:
    """A pointer into a contiguous array, or past another pointer. It counts no references."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        base = values[0]
        if isinstance(memory, types.Array):
            base = context.make_array(memory)(context, builder, base).data
        return builder.gep(base, [values[1]])

    return types.CPointer(memory.dtype)(memory, types.intp), generate


@intrinsic
def zeros(_: Any) -> Any:
    return Lanes()(), lambda *_: _VECTOR(None)


@intrinsic
def load(_: Any, pointer: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load(_as_vector(builder, values[0]), align=8, typ=_VECTOR)

    return Lanes()(POINTER), generate


@intrinsic
def store(_: Any, pointer: Any, lanes: Any, count: Any) -> Any:
    """Write the first `count` lanes, or all if there are fewer."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        target, lanes, count = _as_vector(builder, values[0]), values[1], values[2]
        with builder.if_else(builder.icmp_signed(">=", count, count.type(WIDTH))) as (full, part):
            with full:
                builder.store(lanes, target, align=8)
            with part:
                indices = ir.VectorType(count.type, WIDTH)(list(range(WIDTH)))
                mask = builder.icmp_signed("<", indices, _splat(builder, count))
                name = f"llvm.masked.store.v{WIDTH}f64.p0"
                _call(builder, name, ir.VoidType(), [lanes, target, _INT(8), mask])

    return types.void(POINTER, Lanes(), types.intp), generate


@intrinsic
def add_multiple(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """total + factor · lanes"""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        arguments = [_splat(builder, values[1]), values[2], values[0]]
        return _call(builder, f"llvm.fmuladd.v{WIDTH}f64", _VECTOR, arguments)

    return Lanes()(Lanes(), types.float64, Lanes()), generate


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return _call(builder, "llvm.fma.f64", _DOUBLE, list(values))

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused only if the processor can: without that, `fma` is very slow."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return _call(builder, "llvm.fmuladd.f64", _DOUBLE, list(values))

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def to_bits(_: Any, number: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(64))

    return types.uint64(types.float64), generate


@intrinsic
def from_bits(_: Any, bits: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.bitcast(values[0], _DOUBLE)

    return types.float64(types.uint64), generate


@intrinsic
def call_formula(_: Any, address: Any, y: Any, dW: Any, v: Any, x: Any, h: Any, n: Any) -> Any:
    """Call a compiled formula by its address, so that the caller is the same for all formulas."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        signature = ir.FunctionType(ir.VoidType(), [value.type for value in values[1:]])
        builder.call(builder.inttoptr(values[0], signature.as_pointer()), values[1:])

    return types.void(types.uintp, *FORMULA.args), generate
