"""SymPy expressions as a list of NumPy operations, with each repeated part computed once."""

import copy
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, itemgetter, mul, sub
from typing import Any

import numpy as np
import sympy

_SYMPY_UFUNCS = {sympy.log: np.log, sympy.exp: np.exp}  # these arise from powers


class Program:
    """Evaluates expressions in `symbols` on arrays, or on anything else that ufuncs accept.

    The symbols among `numbers` are scalars, so a product multiplies them first.
    """

    def __init__(
        self,
        expressions: Sequence[sympy.Expr],
        symbols: Sequence[sympy.Symbol],
        numbers: Sequence[sympy.Symbol] = (),
    ) -> None:
        self._numbers = set(numbers)
        self._slots: dict[Any, int] = {symbol: i for i, symbol in enumerate(symbols)}
        self._values: list[Any] = [None] * len(symbols)
        self._steps: list[tuple[int, Callable[..., Any], Callable[[list[Any]], Any]]] = []
        self._results = [self._slot(expression) for expression in expressions]
        # NumPy is faster with a 0-d array than with a float. A result stays a number.
        self._constants = [
            value if value is None or slot in self._results else np.array(value)
            for slot, value in enumerate(self._values)
        ][len(symbols) :]

    def __call__(self, *inputs: Any) -> list[Any]:
        values = [*inputs, *self._constants]
        for target, ufunc, arguments in self._steps:
            values[target] = ufunc(*arguments(values))
        return [values[i] for i in self._results]

    def given(self, *inputs: Any) -> "Program":
        """A copy with these inputs fixed and their steps precomputed. Free inputs are None."""
        rest, values = copy.copy(self), [*inputs, *self._constants]
        for target, ufunc, arguments in self._steps:
            if all(value is not None for value in arguments(values)):
                values[target] = np.asarray(ufunc(*arguments(values)))
        rest._steps = [step for step in self._steps if values[step[0]] is None]
        rest._constants = values[len(inputs) :]
        return rest

    def _slot(self, expression: sympy.Expr) -> int:
        if expression not in self._slots:
            self._slots[expression] = self._translate(expression)
        return self._slots[expression]

    def _translate(self, expression: sympy.Expr) -> int:
        if not expression.args:
            return self._store(float(expression) if expression.is_extended_real else np.nan)
        if expression.is_Add:
            return self._sum(expression.args)
        if expression.is_Mul or _is_reciprocal(expression):
            return self._product(sympy.Mul.make_args(expression))
        if expression.is_Pow:
            return self._power(*expression.args)
        ufunc = _SYMPY_UFUNCS.get(expression.func) or expression.ufunc
        return self._apply(ufunc, *map(self._slot, expression.args))

    def _sum(self, terms: Sequence[sympy.Expr]) -> int:
        """With a − b in one operation, where SymPy has a + (−1) b."""
        first, *others = sorted(terms, key=_is_negated)
        total = self._slot(first)
        for term in others:
            operation, operand = (sub, term.args[1:]) if _is_negated(term) else (add, [term])
            total = self._apply(operation, total, self._slot(sympy.Mul(*operand, evaluate=False)))
        return total

    def _product(self, factors: Sequence[sympy.Expr]) -> int:
        numbers = [factor for factor in factors if factor.free_symbols <= self._numbers]
        if self._numbers and 1 < len(numbers) < len(factors):
            others = [factor for factor in factors if factor not in numbers]
            factors = [sympy.Mul(*numbers, evaluate=False), *others]
        numerator = [factor for factor in factors if not _is_reciprocal(factor)]
        denominator = [1 / factor for factor in factors if _is_reciprocal(factor)]
        product = self._chain(mul, numerator or [sympy.S.One])
        if not denominator:
            return product
        return self._apply(np.divide, product, self._chain(mul, denominator))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> int:
        """Products and square roots where possible: `power` is many times slower."""
        if exponent.is_Integer:
            return self._repeat(self._slot(base), int(exponent))
        if exponent.is_Rational and exponent.q == 2:
            return self._repeat(self._apply(np.sqrt, self._slot(base)), exponent.p)
        return self._apply(np.power, self._slot(base), self._slot(exponent))

    def _repeat(self, factor: int, times: int) -> int:
        if times == 1:
            return factor
        half = self._repeat(factor, times // 2)
        square = self._apply(mul, half, half)
        return self._apply(mul, square, factor) if times % 2 else square

    def _chain(self, ufunc: Callable[..., Any], operands: Sequence[sympy.Expr]) -> int:
        return reduce(lambda a, b: self._apply(ufunc, a, b), map(self._slot, operands))

    def _apply(self, ufunc: Callable[..., Any], *arguments: int) -> int:
        known = [self._values[i] for i in arguments]
        if None not in known:
            with np.errstate(all="ignore"):
                return self._store(float(ufunc(*known)))
        first, *others = arguments
        picked = itemgetter(*arguments) if others else itemgetter(slice(first, first + 1))
        self._steps.append((len(self._values), ufunc, picked))
        return self._store(None)

    def _store(self, value: float | None) -> int:
        self._values.append(value)
        return len(self._values) - 1


def _is_negated(expression: sympy.Expr) -> bool:
    return bool(expression.is_Mul and expression.args[0] is sympy.S.NegativeOne)


def _is_reciprocal(expression: sympy.Expr) -> bool:
    return bool(expression.is_Pow and expression.exp.is_Rational and expression.exp < 0)


def constant_value(expression: sympy.Expr) -> float:
    """The value of an expression that holds no symbol."""
    return float(Program([expression], [])()[0])
