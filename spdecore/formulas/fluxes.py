"""Outer derivatives that are kept as they were written, such as the dx of dx(D u_x).

The chain rule would turn that into D′ u_x + D u_xx. On a grid, this sum neither conserves mass nor
sees a jump of D between two points. So the solver differentiates the flux D u_x itself.
"""

import sympy
from sympy import Expr

from spdecore.formulas.derivatives import chain_rule, spatial_jumps
from spdecore.formulas.symbols import STATES, TIME, Parameter, derivative, partials


class FluxDerivative(sympy.Function):
    """The first or second derivative of a flux along one axis. No flux holds another of these."""

    @property
    def flux(self) -> Expr:
        return self.args[0]

    @property
    def axis(self) -> int:
        return int(self.args[1])

    @property
    def times(self) -> int:
        return int(self.args[2])

    def expanded(self) -> Expr:
        """By the chain rule, which leaves out what a jump contributes."""
        return chain_rule(self.flux, "xyz"[self.axis] * self.times)

    def crosses_jump(self) -> bool:
        """Whether the chain rule would differentiate a jump. A kink makes one in the first step."""
        return bool(spatial_jumps(chain_rule(self.flux, "xyz"[self.axis] * (self.times - 1))))


def is_uniform(expression: Expr) -> bool:
    """Whether it is the same at all points and in all states."""
    return all(isinstance(s, Parameter) or s == TIME for s in expression.free_symbols)


def keeping_fluxes(value: Expr, axes: str) -> Expr:
    """The derivative along some axes, as in "xy", with the outermost one not expanded."""
    for letter in axes:
        axis = "xyz".index(letter)
        inner, others = [], []
        for term in sympy.Add.make_args(value):
            factor, found = term.as_independent(FluxDerivative, as_Add=False)
            is_first = isinstance(found, FluxDerivative) and (found.axis, found.times) == (axis, 1)
            if is_first and is_uniform(factor):
                inner.append(factor * found.flux)
            else:
                others.append(term)
        twice = _derivative_of(sympy.Add(*inner), axis, 2)
        value = twice + _derivative_of(_without_fluxes(sympy.Add(*others)), axis, 1)
    return value


def _derivative_of(flux: Expr, axis: int, times: int) -> Expr:
    """A linear flux with uniform coefficients is expanded, since the chain rule is exact there."""
    kept = FluxDerivative(flux, axis, times)
    expanded = kept.expanded()
    unknowns = [*STATES, *partials([expanded])]
    parts = [derivative(expanded, symbol) for symbol in unknowns]
    parts.append(expanded.xreplace(dict.fromkeys(unknowns, sympy.S.Zero)))
    if all(map(is_uniform, parts)):
        return expanded
    return kept


def _without_fluxes(value: Expr) -> Expr:
    inner = value.atoms(FluxDerivative)
    if any(each.crosses_jump() for each in inner):
        raise ValueError(
            "this holds the derivative of a jump inside another derivative. Only the outermost "
            "derivative can cross a jump: smooth it, as with tanh."
        )
    return value.xreplace({each: each.expanded() for each in inner})
