"""Milstein's g′g as one expression, in which a root cancels against its own derivative."""

import itertools
import math
from functools import lru_cache

import sympy

from spdecore.formulas import STATES, derivative, joined_powers

_MOST_TERMS = 64


@lru_cache(maxsize=64)
def jacobian_times_itself(g: tuple[sympy.Expr, ...], shared: bool) -> tuple[sympy.Expr, ...]:
    """Unless the noise is `shared`, only the Jacobian's diagonal counts."""

    def row(i: int) -> sympy.Expr:
        columns = range(len(g)) if shared else [i]
        products = [derivative(g[i], STATES[j]) * g[j] for j in columns]
        terms = [term for product in products for term in _multiplied_out(product)]
        # SymPy leaves √(ab) √(ab) / a as (ab) / a, until the product is built a second time.
        return sympy.Add(*[joined_powers(sympy.Mul(*sympy.Mul.make_args(t))) for t in terms])

    return tuple(map(row, range(len(g))))


def _multiplied_out(expression: sympy.Expr) -> list[sympy.Expr]:
    """The terms of an expression, with sums of roots multiplied out unless that gives too many.

    A root's derivative is infinite where the root vanishes; in one term, the two cancel. SymPy's
    `expand` would expand denominators too, which hides the root again, and it has no limit.
    """
    if all(power.exp.is_Integer for power in expression.atoms(sympy.Pow)):
        return [expression]
    if expression.is_Add:
        return [term for part in expression.args for term in _multiplied_out(part)]
    if expression.is_Mul:
        factors = [_multiplied_out(factor) for factor in expression.args]
        if math.prod(map(len, factors)) <= _MOST_TERMS:
            return [sympy.Mul(*choice) for choice in itertools.product(*factors)]
    return [expression]
