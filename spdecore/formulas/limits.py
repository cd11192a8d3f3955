"""Limits on an expression, which keep SymPy's work on it short.

A short text can stand for much work in three ways. Nested powers give huge numbers. Some functions
and all derivatives repeat their arguments, so that the tree doubles at each level. And to join a
power of a power, SymPy multiplies out its base. Each check raises a ValueError with the remedy.
"""

import math
from functools import lru_cache

import sympy
from sympy import Expr

from spdecore.formulas.functions import FUNCTIONS
from spdecore.formulas.program import constant_value

MAX_NUMBER = 1e100
MAX_EXPONENT = 100
MOST_NODES = 1500
"""In the tree of a formula, with its derivatives expanded."""
MOST_DIGITS = 20_000
"""Of the largest number that could arise if all powers were multiplied out."""
MOST_TERMS = 60
"""In the base of a power of a power, if multiplied out. Past this, `power` joins the two."""

TOO_LARGE = "this number is too large or too small. Stay between 1e-100 and 1e100."
TOO_LONG = "written out in full, this is too long. Simplify it."


def check_numeral(numeral: str) -> None:
    is_zero = not numeral.lower().partition("e")[0].strip("0.")
    if len(numeral) > 40 or not (is_zero or 1 / MAX_NUMBER <= float(numeral) <= MAX_NUMBER):
        raise ValueError(TOO_LARGE)


def check_numbers(value: Expr) -> None:
    if not all(map(_is_in_range, value.atoms(sympy.Number))):
        raise ValueError(TOO_LARGE)
    if _digits(value) > MOST_DIGITS or any(map(_may_be_huge, value.atoms(sympy.Pow))):
        raise ValueError("these exponents are too large together. Lower them, or use exp.")


def power(base: Expr, exponent: Expr) -> Expr:
    """`base**exponent`, refused before SymPy can start on one that would take long."""
    value = _constant_in(exponent)
    if not abs(value) <= MAX_EXPONENT:
        raise ValueError(f"this exponent is too large. Keep it within ±{MAX_EXPONENT}.")
    if not exponent.free_symbols:
        if (2 * value).is_integer():
            exponent = sympy.Rational(round(2 * value), 2)
        elif exponent.is_Rational and exponent.q > 12:
            exponent = sympy.Float(value)
    factor, inner = base.as_independent(*base.free_symbols, as_Add=False)
    if not exponent.is_Integer and _is_hard_to_join(inner) and constant_value(factor) > 0:
        # For real numbers, (bᵉ)ᶠ is bᵉᶠ wherever it has a value, or |b|ᵉᶠ if e is even.
        innermost = FUNCTIONS["abs"](inner.base) if inner.exp.is_even else inner.base
        return factor**exponent * innermost ** (inner.exp * exponent)
    return base**exponent


@lru_cache(maxsize=4096)
def nodes(value: Expr) -> int:
    """The size of the tree, in which a repeated part counts each time."""
    return 1 + sum(map(nodes, value.args))


def _is_in_range(number: sympy.Number) -> bool:
    if number.is_Rational:
        return bool(max(abs(number.p), number.q) <= MAX_NUMBER)
    return bool(number.is_zero or 1 / MAX_NUMBER <= abs(number) <= MAX_NUMBER)


def _constant_in(exponent: Expr) -> float:
    """SymPy may split 9^(u + 10^50) into two powers, so the constant of a sum counts too."""
    return constant_value(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent)


@lru_cache(maxsize=4096)
def _digits(value: Expr) -> float:
    if value.is_Rational:
        return max(1, math.log10(abs(value.p) * value.q + 1))
    if value.is_Pow:
        return _digits(value.base) * max(1, abs(_constant_in(value.exp)))
    if value.is_Mul:
        return sum(map(_digits, value.args))
    return max(map(_digits, value.args), default=1)


def _may_be_huge(term: Expr) -> bool:
    """Whether a number in place of a symbol could make this power huge, as in 9^9^9^u.

    Later steps put 0 for u, and SymPy then computes the power: exactly, unless it holds a float.
    """
    if term.exp.is_Number:
        return False
    if term.has(sympy.Float):
        return _magnitude(term.exp) > 300
    return _magnitude(term) > MOST_DIGITS


@lru_cache(maxsize=4096)
def _magnitude(value: Expr) -> float:
    """Roughly log₁₀ of the value or of its reciprocal, at most, with 0 or 1 for each symbol."""
    if value.is_Rational:
        return math.log10(max(abs(value.p), value.q))
    if value.is_Float:
        return abs(math.log10(abs(float(value)) or 1))
    if value.is_Add:
        return max(map(_magnitude, value.args)) + math.log10(len(value.args))
    if value.is_Mul:
        return sum(map(_magnitude, value.args))
    if value.is_Pow and value.exp.is_Number:
        return _magnitude(value.base) * abs(float(value.exp))
    if value.is_Pow:
        return _magnitude(value.base) * 10 ** min(_magnitude(value.exp), 100)
    return 0  # SymPy never evaluates one of our functions


def _is_hard_to_join(factor: Expr) -> bool:
    """Whether SymPy would multiply out a large base to learn if (bᵉ)ᶠ is bᵉᶠ."""
    if not factor.is_Pow or factor.exp.free_symbols or abs(constant_value(factor.exp)) < 1:
        return False
    return _terms(factor.base) > MOST_TERMS


@lru_cache(maxsize=4096)
def _terms(value: Expr) -> float:
    """An estimate from above. It stops growing at a million."""
    if not value.args:
        return 2 if value.is_Symbol else 1
    if value.is_Mul:
        count = math.prod(_terms(factor) for factor in value.args)
    elif value.is_Pow and value.exp.is_Integer and value.exp > 0:
        times = min(int(value.exp), MAX_EXPONENT)
        count = math.comb(int(_terms(value.base)) + times - 1, times)
    elif value.is_Pow:
        count = _terms(value.base) ** min(2 * max(1, abs(_constant_in(value.exp))), 20)
        count += _terms(value.exp)
    else:
        count = sum(map(_terms, value.args))
    return min(count, 1e6)
