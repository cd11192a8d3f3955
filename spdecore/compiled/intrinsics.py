"""Machine operations that Numba does not offer: pointers, and sums that stay in registers.

Numba calls each function below with types, and it returns a signature and a code generator.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from spdecore.compiled.numba_adapter.codegen import array_data
from spdecore.compiled.vectors import WIDTH, call, splat, write

POINTER = types.CPointer(types.float64)
FORMULA = types.void(*[POINTER] * 5, types.float64, types.intp)
"""The values, dW, q, the positions, the constants, the time, and how many points."""

Pointer = Any
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class Vector(types.Type):
    """WIDTH doubles that stay in registers."""

    def __init__(self) -> None:
        super().__init__("Vector")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Vector) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@intrinsic
def at(_: Any, memory: Any, offset: Any) -> Any:
    """A pointer into a contiguous array, or past another pointer. It counts no references."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        base = values[0]
        if isinstance(memory, types.Array):
            base = array_data(context, builder, memory, base)
        return builder.gep(base, [values[1]])

    return types.CPointer(memory.dtype)(memory, types.intp), generate


@intrinsic
def zeros(_: Any) -> Any:
    return Vector()(), lambda *_: _VECTOR(None)


@intrinsic
def load(_: Any, pointer: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load(builder.bitcast(values[0], _VECTOR.as_pointer()), align=8, typ=_VECTOR)

    return Vector()(POINTER), generate


@intrinsic
def store(_: Any, pointer: Any, vector: Any, count: Any) -> Any:
    """Write the first `count` values, or all if there are fewer."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        write(builder, *values)

    return types.void(POINTER, Vector(), types.intp), generate


@intrinsic
def add_multiple(_: Any, total: Any, factor: Any, vector: Any) -> Any:
    """total + factor · vector"""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        arguments = [splat(builder, values[1], WIDTH), values[2], values[0]]
        return call(builder, f"llvm.fmuladd.v{WIDTH}f64", _VECTOR, arguments)

    return Vector()(Vector(), types.float64, Vector()), generate


@intrinsic
def call_formula(
    _: Any, address: Any, y: Any, dW: Any, q: Any, x: Any, constants: Any, t: Any, n: Any
) -> Any:
    """Call a compiled formula by its address, so that the caller is the same for all formulas."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        signature = ir.FunctionType(ir.VoidType(), [value.type for value in values[1:]])
        builder.call(builder.inttoptr(values[0], signature.as_pointer()), values[1:])

    return types.void(types.uintp, *FORMULA.args), generate


@intrinsic
def from_address(_: Any, address: Any) -> Any:
    """A pointer to the doubles at an address."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], ir.DoubleType().as_pointer())

    return POINTER(types.int64), generate
