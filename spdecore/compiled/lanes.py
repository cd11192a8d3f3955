"""Loops that take many points at once, written as NumPy code for one point.

A function under `@across` runs once, while Numba compiles its caller, and each of its operations
emits a vector instruction. LLVM would vectorise a plain loop too, but one register at a time, and
the processor then waits on each result. Four registers side by side keep it busy.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.lib.mixins import NDArrayOperatorsMixin

from spdecore.compiled import vectors
from spdecore.compiled.numba_adapter import codegen

LANES = 2 * vectors.WIDTH

_REALS, _WORDS = (ir.VectorType(kind, LANES) for kind in (ir.DoubleType(), ir.IntType(64)))
_ONE_BIT_EACH = ir.IntType(LANES)
_ON_REALS = {
    "add": "fadd",
    "subtract": "fsub",
    "multiply": "fmul",
    "divide": "fdiv",
    "negative": "fneg",
}
_ON_WORDS = {
    "add": "add",
    "multiply": "mul",
    "left_shift": "shl",
    "right_shift": "lshr",
    "bitwise_and": "and_",
    "bitwise_or": "or_",
    "bitwise_xor": "xor",
}
_IN_LLVM = {"sqrt": "sqrt", "absolute": "fabs", "rint": "rint", "floor": "floor", "ceil": "ceil"}
_OUR_OWN: dict[str, Callable[..., "Lanes"]] = {}


class _Pass(NamedTuple):
    """One pass of a loop over rows of `length` values, which has `left` values to go."""

    context: Any
    builder: Any
    length: Any
    start: Any
    left: Any


class Lanes(NDArrayOperatorsMixin):
    """LANES doubles, or as many 64-bit words. Any ufunc takes them, and plain numbers with them."""

    def __init__(self, within: _Pass, value: Any) -> None:
        self._within, self._builder, self._value = within, within.builder, value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> "Lanes":  # type: ignore[override]
        name, operands = ufunc.__name__, self._operands(inputs)
        instructions = _ON_WORDS if self._value.type == _WORDS else _ON_REALS
        if name in instructions:
            return self._like(getattr(self._builder, instructions[name])(*operands))
        if name in _IN_LLVM:
            return self._intrinsic(_IN_LLVM[name], *inputs)
        if name in _OUR_OWN:
            return _OUR_OWN[name](*map(self._like, operands))
        return self._one_by_one(ufunc, operands)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> "Lanes":
        if function is not np.where:
            return NotImplemented
        condition, then, otherwise = map(self._like, self._operands(inputs))
        return condition.choose("==", 0, otherwise, then)

    def bits(self) -> "Lanes":
        return self._like(self._builder.bitcast(self._value, _WORDS))

    def real(self) -> "Lanes":
        """The doubles that have these bits."""
        return self._like(self._builder.bitcast(self._value, _REALS))

    def fma(self, factor: "Value", term: "Value") -> "Lanes":
        """self·factor + term with one rounding."""
        return self._intrinsic("fma", self, factor, term)

    def multiply_add(self, factor: "Value", term: "Value") -> "Lanes":
        """self·factor + term, fused only if the processor can: without that, `fma` is very slow."""
        return self._intrinsic("fmuladd", self, factor, term)

    def choose(self, relation: str, other: "Value", then: "Value", otherwise: "Value") -> "Lanes":
        """`then` where self is "<", "==", … `other`, which NaN never is."""
        left, right, *choices = self._operands([self, other, then, otherwise])
        holds = self._builder.fcmp_ordered(relation, left, right)
        return self._like(self._builder.select(holds, *choices))

    def if_all_within_two(
        self, then: Sequence["Lanes"], otherwise: Callable[[], Sequence["Lanes"]]
    ) -> list["Lanes"]:
        """A branch: `otherwise` runs only if a lane is not between −2 and 2, as one bit tells."""
        builder, before = self._builder, self._builder.block
        beyond = builder.icmp_unsigned("!=", (self.bits() & 2**62)._value, _WORDS(None))
        with builder.if_then(codegen.is_not_null(builder, builder.bitcast(beyond, _ONE_BIT_EACH))):
            others, after = otherwise(), builder.block
        return [
            self._like(vectors.merge(builder, (one._value, before), (other._value, after)))
            for one, other in zip(then, others, strict=True)
        ]

    def _like(self, value: Any) -> "Lanes":
        return Lanes(self._within, value)

    def _operands(self, values: Any) -> list[Any]:
        kind = self._value.type
        number = int if kind == _WORDS else float
        return [v._value if isinstance(v, Lanes) else kind([number(v)] * LANES) for v in values]

    def _intrinsic(self, name: str, *inputs: Any) -> "Lanes":
        name, operands = f"llvm.{name}.v{LANES}f64", self._operands(inputs)
        return self._like(vectors.call(self._builder, name, _REALS, operands))

    def _one_by_one(self, ufunc: np.ufunc, operands: list[Any]) -> "Lanes":
        """Numba's own version of a ufunc, which calls the C library for each lane in use."""
        context, builder, _, _, left = self._within
        memory = [codegen.alloca_once_value(builder, operand) for operand in operands]
        firsts = [builder.bitcast(vector, _REALS.element.as_pointer()) for vector in memory]
        full = left.type(LANES)
        in_use = builder.select(builder.icmp_signed("<", left, full), left, full)
        with codegen.for_range(builder, in_use) as lane:
            places = [builder.gep(first, [lane.index]) for first in firsts]
            value = codegen.call_ufunc(context, builder, ufunc, [*map(builder.load, places)])
            builder.store(value, places[0])
        return self._like(builder.load(memory[0]))


Value = Lanes | float


class Rows:
    """Rows that follow one another in memory. `rows[r]` is the part of row r that a pass takes.

    A pass reads a row only once, so it does not see what it has written there.
    """

    def __init__(self, within: _Pass, pointer: Any) -> None:
        self._within, self._pointer = within, pointer
        self._read: dict[int, Lanes] = {}

    def __getitem__(self, row: int) -> Lanes:
        if row not in self._read:
            vector = vectors.read(self._within.builder, self._place(row), LANES, self._within.left)
            self._read[row] = Lanes(self._within, vector)
        return self._read[row]

    def __setitem__(self, row: int, lanes: Value) -> None:
        vector = lanes._value if isinstance(lanes, Lanes) else _REALS([float(lanes)] * LANES)
        vectors.write(self._within.builder, self._place(row), vector, self._within.left)

    def _place(self, row: int) -> Any:
        _, builder, length, start, _ = self._within
        offset = builder.add(builder.mul(length, length.type(row)), start)
        return builder.gep(self._pointer, [offset])


def across(body: Callable[..., None]) -> Any:
    """Make `body(*arguments)` a loop, which compiled code calls as `body(length, arguments)`.

    Pointers reach the body as `Rows` of that length, and numbers as `Lanes`. Every point takes the
    same instructions, the last few too, so its bits do not depend on its place in a row.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        length, arguments = values[0], codegen.unpack_tuple(builder, values[1])
        with codegen.for_range_slice(builder, length.type(0), length, length.type(LANES)) as (i, _):
            within = _Pass(context, builder, length, i, builder.sub(length, i))
            with np.errstate(all="ignore"):  # operations on plain numbers are done here and now
                body(*[_wrapped(within, argument) for argument in arguments])

    return intrinsic(lambda _, length, arguments: (types.void(types.intp, arguments), generate))


def _wrapped(within: _Pass, argument: Any) -> Rows | Lanes:
    if isinstance(argument.type, ir.PointerType):
        return Rows(within, argument)
    return Lanes(within, vectors.splat(within.builder, argument, LANES))


def stands_for(ufunc: Any) -> Callable[[Callable[..., Lanes]], Callable[..., Lanes]]:
    """Let a function of `Lanes` take the place of the ufunc with this one's name."""
    return lambda function: _OUR_OWN.setdefault(ufunc.__name__, function)
