"""A scheme on a problem whose boundary values are not zero.

The modes hold w = u − ℓ, where the lift ℓ meets the boundary conditions. So w has the extra drift
F = κℓ″ − ∂ℓ/∂t. A scheme that is linear in Y and in f can be applied to w and f + F as it stands.
Any other scheme must see u and f themselves. The lift is then taken out of its pointwise values,
and F is added to one of them:

    w ← R₀(A) w + Σ Rᵢ(A) P_N (pᵢ(u) − αᵢ ℓ + βᵢ h F).

Here αᵢ is the multiple of Y in pᵢ. The numbers satisfy R₀(0) + Σ Rᵢ(0) αᵢ = Σ Rᵢ(0) βᵢ = 1, so
that u meets its boundary conditions after the step.
"""

from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from spdecore.formulas import Program
from spdecore.schemes.step import DG, DG_G, DW, A, Call, F, G, H, Phi, Q, StepRule, Y

_LIFT, _FORCING = sympy.symbols("lift forcing")
_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_TRIAL_VALUES = np.outer([1, -1], np.geomspace(1e-3, 1e4, 120)).ravel()


@dataclass(frozen=True)
class LiftedRule(StepRule):
    """A step that is given w, and evaluates its formulas at u."""

    offsets: tuple[Expr, ...]
    """The βᵢ h F − αᵢ ℓ."""

    def _evaluate(
        self, formulas: Program, q: Any, h: Any, y: Any, terms: Any, dW: Any
    ) -> list[Any]:
        lift, forcing = terms.lift_and_forcing(y)
        u = y + lift
        values = super()._evaluate(formulas, q, h, u, terms.without_lift(u), dW)
        offsets = self._offsets(h, lift, forcing)
        return [value + offset for value, offset in zip(values, offsets, strict=True)]

    @cached_property
    def _offsets(self) -> Program:
        return Program(self.offsets, (H, _LIFT, _FORCING), numbers=[H])


@lru_cache(maxsize=256)
def with_lift(step: StepRule) -> StepRule:
    """The step for a problem with boundary values. A ValueError says why there is none."""
    if _can_step_w(step):
        return step
    direct, *factors = (_at_zero(R) for R in (step.direct, *step.factors))
    if any(R.has(sympy.nan, sympy.zoo) for R in (direct, *factors)):
        raise ValueError(
            "This scheme divides by A, which is 0 on the boundary values: "
            "write h phi(h A) for (exp(h A) - 1)/A."
        )
    candidates = [i for i, R in enumerate(factors) if not R.is_zero]
    if not candidates:
        raise ValueError(
            "This scheme has no term that could carry the boundary values: add h f(Y) to it."
        )
    with_drift = [i for i in candidates if step.formulas[i].has(F)]
    chosen = (with_drift or candidates)[0]

    multiples = [_multiple_of_Y(p) for p in step.formulas]
    missing = 1 - direct - sum(R * alpha for R, alpha in zip(factors, multiples, strict=True))
    offsets = [-alpha * _LIFT for alpha in multiples]
    offsets[chosen] += (H * _FORCING - missing * _LIFT) / factors[chosen]
    written = {field.name: getattr(step, field.name) for field in fields(step)}
    return LiftedRule(**written, offsets=tuple(offsets))


def _can_step_w(step: StepRule) -> bool:
    """Whether the step is linear in Y and f, and leaves the lift unchanged."""
    stages = {call.args[1] for p in step.formulas for call in p.atoms(Call)}
    if not all(map(_is_linear, (*step.formulas, *stages))):
        return False
    if not all(sympy.expand(_multiple_of_Y(stage) - 1).is_zero for stage in stages):
        return False
    # Where a step divides by A, these are NaN and pass.
    drops_lift = abs(step.response(np.zeros(()), 0.37).a - 1) > 1e-12
    drops_forcing = abs(step.response(np.zeros(()), 1e-9).b - 1) > 1e-3
    return not (drops_lift or drops_forcing)


def _holds_Y_or_f(expression: Expr) -> bool:
    """Whether Y or f occurs, other than in the arguments of f, g and dg."""
    if isinstance(expression, Call):
        return bool(expression.args[0] == F)
    return expression == Y or any(map(_holds_Y_or_f, expression.args))


def _is_linear(expression: Expr) -> bool:
    """Whether Y and f are only added up, with factors that depend on h alone."""
    if expression == Y or isinstance(expression, Call) or not _holds_Y_or_f(expression):
        return True
    if expression.is_Add:
        return all(map(_is_linear, expression.args))
    factor, rest = _split_factor(expression)
    return factor != 1 and _is_linear(rest)


def _split_factor(expression: Expr) -> tuple[Expr, Expr]:
    """The factors that depend on h alone, and the others."""
    factors = sympy.Mul.make_args(expression)
    scalars = [factor for factor in factors if factor.free_symbols <= {H}]
    return sympy.Mul(*scalars), sympy.Mul(*[factor for factor in factors if factor not in scalars])


def _multiple_of_Y(expression: Expr) -> Expr:
    """The factor of Y in a sum. A nonlinear part, such as max(Y + h f(Y), 0), is sampled."""
    if expression == Y:
        return _ONE
    if isinstance(expression, Call) or not _holds_Y_or_f(expression):
        return _ZERO
    if expression.is_Add:
        return sympy.Add(*map(_multiple_of_Y, expression.args))
    factor, rest = _split_factor(expression)
    if factor != 1:
        return factor * _multiple_of_Y(rest)
    return _multiple_in_short_steps(expression)


@np.errstate(all="ignore")
def _multiple_in_short_steps(expression: Expr) -> Expr:
    """The number c, if the expression tends to c Y on some interval as h → 0. Otherwise 0."""
    tiny = np.float64(1e-24)
    program = Program([expression], (Y, H, DW, Q, F, G, DG, DG_G))
    (values,) = program(_TRIAL_VALUES, tiny, tiny, np.float64(1), *[lambda _: tiny] * 4)
    for one, other in pairwise(np.round(values / _TRIAL_VALUES, 9)):
        if one == other and one != 0 and np.isfinite(one):
            return sympy.Rational(str(one))
    return _ZERO


def _at_zero(operator: Expr) -> Expr:
    """What a function of A does to a line, whose second derivative is 0."""
    return operator.xreplace({A: _ZERO}).replace(Phi(_ZERO), _ONE)
