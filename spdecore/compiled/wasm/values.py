"""Numbers and pointers that are known only at run time. Operations on them write instructions."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from spdecore.compiled.wasm import binary, code
from spdecore.compiled.wasm.binary import F64, I32, I64, V128
from spdecore.compiled.wasm.code import Local, compute

ITEM = 8
"""The bytes of every entry of an array."""


@dataclass(eq=False)
class Value:
    """Something that lies in locals of one kind: one, or several for a long vector."""

    kind: ClassVar[bytes]
    parts: Sequence[Local]

    @property
    def local(self) -> Local:
        (only,) = self.parts
        return only

    def held_in(self, parts: Sequence[Local]) -> Self:
        return replace(self, parts=parts)

    def __bool__(self) -> bool:
        raise TypeError("This value is known only at run time, so Python cannot branch on it.")


class Number(Value):
    __array_ufunc__ = None  # so that NumPy's scalars leave their operators to us

    def __add__(self, other: Any) -> Any:
        return arithmetic("+", self, other)

    def __mul__(self, other: Any) -> Any:
        return arithmetic("*", self, other)

    def __sub__(self, other: Any) -> Any:
        return arithmetic("-", self, other)


class Integer(Number):
    """64 bits. A boolean is 0 or 1. `//`, `%` and `>>` are Python's where nothing is negative."""

    kind = I64


class Real(Number):
    """A double, held in both lanes of a vector: it is nearly always wanted there."""

    kind = V128


@dataclass(eq=False)
class Pointer(Value):
    kind = I32
    entry: type[Number] = Real
    size: Integer | None = None
    """How many entries follow, if it stands for a whole array."""

    def past(self, entries: Any) -> "Pointer":
        offset = compute(I32, "i32.wrap_i64", (lifted(entries) * ITEM).local)
        return Pointer([compute(I32, "i32.add", self.local, offset)], self.entry)

    def __getitem__(self, index: Any) -> Number:
        name = "v128.load64_splat" if self.entry is Real else "i64.load"
        address = self.past(index).local
        return self.entry([compute(self.entry.kind, name, address, immediate=binary.place())])


def lifted(value: Any) -> Any:
    """A plain number as a `Value`. Anything else stays as it is."""
    if isinstance(value, float):
        return Real([compute(V128, "v128.const", immediate=struct.pack("<dd", value, value))])
    if isinstance(value, int | np.integer):
        wrapped = (int(value) + 2**63) % 2**64 - 2**63
        return Integer([compute(I64, "i64.const", immediate=binary.signed(wrapped))])
    return value


_ON_REALS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_ON_INTEGERS = {
    **_ON_REALS,
    "//": "div_s",
    "%": "rem_s",
    "&": "and",
    "^": "xor",
    "<<": "shl",
    ">>": "shr_u",
}
_RELATIONS = {"==": "eq", "!=": "ne", "<": "lt_s", ">": "gt_s", "<=": "le_s", ">=": "ge_s"}


def arithmetic(sign: str, left: Any, right: Any) -> Number:
    """left + right, left < right, and so on. Only integers are compared."""
    left, right = lifted(left), lifted(right)
    if sign in _RELATIONS:
        return Integer([compute(I64, "i64.extend_i32_u", holds(left, sign, right))])
    if sign == "/" or isinstance(left, Real) or isinstance(right, Real):
        return Real([compute(V128, f"f64x2.{_ON_REALS[sign]}", _real(left), _real(right))])
    return Integer([compute(I64, f"i64.{_ON_INTEGERS[sign]}", left.local, right.local)])


def _real(number: Number) -> Local:
    if isinstance(number, Real):
        return number.local
    return compute(V128, "f64x2.splat", compute(F64, "f64.convert_i64_s", number.local))


def holds(left: Any, relation: str = "!=", right: Any = 0) -> Local:
    """A condition, as a branch or a loop takes it."""
    return compute(I32, f"i64.{_RELATIONS[relation]}", lifted(left).local, lifted(right).local)


class Variable:
    """Locals that are written more than once. The first value settles their type."""

    def __init__(self) -> None:
        self._held: Any = None

    def set(self, value: Any) -> None:
        value = lifted(value)
        if self._held is None:
            self._held = value.held_in([code.local(value.kind) for _ in value.parts])
        for target, part in zip(self._held.parts, value.parts, strict=True):
            code.do("local.set", part, immediate=target)

    def get(self) -> Any:
        """A copy, which a later `set` leaves alone."""
        held = self._held
        return held.held_in([compute(held.kind, "local.get", immediate=p) for p in held.parts])


def either(condition: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    """then() if condition else otherwise()"""
    if not isinstance(condition, Value):
        return then() if condition else otherwise()
    result = Variable()
    with code.when(holds(condition)):
        result.set(then())
        code.otherwise()
        result.set(otherwise())
    return result.get()


@contextmanager
def counting(start: Any, stop: Any, step: int = 1) -> Iterator[Integer]:
    """What is done inside runs for each number of range(start, stop, step), which it is given."""
    if not step > 0:
        raise NotImplementedError("A loop can only count upwards.")
    count = Variable()
    count.set(start)
    with code.repeat(lambda: holds(count.get(), "<", stop)):
        yield count.get()
        count.set(count.get() + step)
