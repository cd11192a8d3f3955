"""Expands a scheme just far enough to separate the functions of A from the pointwise values."""

import itertools
import math

import sympy
from sympy import Expr

from spdecore.schemes.step import DG, DG_G, A, Call, G, H, Y

MOST_TERMS = 8
_ONE, _ZERO = sympy.S.One, sympy.S.Zero
_TOO_MANY = f"this has more than {MOST_TERMS} different functions of A. Collect some of them."


def expand(next_Y: Expr) -> tuple[tuple[Expr, ...], tuple[Expr, ...], Expr]:
    """The Rᵢ, the pᵢ and R₀ of `StepRule`. A ValueError says why there are none."""
    terms = _terms(next_Y)
    direct = {R: p for R, p in terms.items() if (p / Y).free_symbols <= {H}}
    if len(direct) == len(terms):  # a step has at least one pointwise term
        direct.popitem()
    pointwise = {R: _paired(p) for R, p in terms.items() if R not in direct}
    return (*pointwise,), (*pointwise.values(),), sympy.Add(*[R * p / Y for R, p in direct.items()])


def _terms(expression: Expr) -> dict[Expr, Expr]:
    """Each function of A in an expression, and the pointwise value on which it acts."""
    if not expression.has(A):
        return {_ONE: expression}
    if expression.free_symbols <= {A, H} and not expression.is_Mul:
        return {expression: _ONE}
    if not (expression.is_Add or expression.is_Mul):
        raise ValueError(
            "A stands in a function or a power together with a pointwise value. A function of A "
            "can only multiply, as in exp(h A) (Y + …)."
        )
    parts = [list(_terms(argument).items()) for argument in expression.args]
    pairs = [pair for part in parts for pair in part]
    if expression.is_Mul:
        if math.prod(map(len, parts)) > MOST_TERMS**2:
            raise ValueError(_TOO_MANY)
        choices = (zip(*choice, strict=True) for choice in itertools.product(*parts))
        pairs = [(sympy.Mul(*Rs), sympy.Mul(*ps)) for Rs, ps in choices]
    terms: dict[Expr, Expr] = {}
    for R, p in pairs:
        terms[R] = terms.get(R, _ZERO) + p
    if len(terms) > MOST_TERMS:
        raise ValueError(_TOO_MANY)
    return terms


def _paired(formula: Expr) -> Expr:
    """Make each product dg(Z) g(Z) one term. In a system, that is the Jacobian applied to g."""

    def pair(product: Expr) -> Expr:
        powers = product.as_powers_dict()
        for call in [base for base in powers if isinstance(base, Call) and base.args[0] == DG]:
            partner = Call(G, call.args[1])
            if all(
                sympy.S(powers[base]).is_Integer and powers[base] > 0 for base in (call, partner)
            ):
                product *= Call(DG_G, call.args[1]) / (call * partner)
        return product

    return formula.replace(lambda part: part.is_Mul, pair)
