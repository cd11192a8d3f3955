"""Finds the divergence terms of a drift, which are differentiated as they were written."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr

from spdecore.equation.arguments import is_callable, read_with_fluxes
from spdecore.equation.linear_part import constant_part, split
from spdecore.equation.problem import Problem, read, scope_of
from spdecore.formulas import (
    POSITIONS,
    STATES,
    FluxDerivative,
    Partial,
    derivative,
    is_constant,
    is_uniform,
    partials,
)

Divergence = tuple[FluxDerivative, ...]
"""A sum of derivatives of fluxes."""


@dataclass(frozen=True)
class Drift:
    """The explicit part of f, in which a symbol stands for each divergence."""

    formulas: tuple[Expr, ...]
    """One for each component. An entry may also be a callable."""
    divergences: dict[sympy.Symbol, Divergence]

    @property
    def fluxes(self) -> list[Expr]:
        return [each.flux for divergence in self.divergences.values() for each in divergence]

    @property
    def is_additive(self) -> bool:
        """Whether each divergence is just added to its component's drift, as in ∇·F + source."""
        return set(self.divergences) <= set(map(added_to, range(len(self.formulas))))


def added_to(component: int) -> sympy.Symbol:
    """The symbol of the divergence that is added to a component's drift."""
    return sympy.Symbol(f"divergence for {'uvw'[component]}")


def drift_of(problem: Problem) -> Drift:
    """What a time step evaluates for f."""
    written = read_with_fluxes(problem.f, scope_of(problem, "f"))
    formulas = []
    divergences: dict[sympy.Symbol, Divergence] = {}
    for component, f in enumerate(read(problem, "f")):
        if is_callable(f):
            formulas.append(f)
            continue
        formula, found = _separate(written[component], f, component)
        formulas.append(formula)
        divergences |= found
    return Drift(tuple(formulas), divergences)


@lru_cache(maxsize=256)
def _separate(
    written: Expr, expanded: Expr, component: int
) -> tuple[Expr, dict[sympy.Symbol, Divergence]]:
    """One component's formula and divergences, without the terms that belong to A."""
    linear, explicit = split(expanded, component)
    if not written.has(FluxDerivative):
        return explicit, {}
    taken = [_partial(component, orders) for orders in linear]
    source, added = _added_fluxes(written)
    added = [_minus_linear_part(each, taken) for each in added]
    added = [each for each in added if not each.flux.is_zero]

    others = _in_order(source.atoms(FluxDerivative))
    whole = source.xreplace({each: each.expanded() for each in others})
    symbols = {
        each: sympy.Symbol(f"divergence {number} in {'uvw'[component]}")
        for number, each in enumerate(others)
        if _chain_rule_may_fail(each)
    }
    source = source.xreplace({each: symbols.get(each) or each.expanded() for each in others})
    for symbol in taken:
        source = _minus_constant_multiple(source, symbol, derivative(whole, symbol))

    degrees = [symbol.degree for symbol in partials([source])]
    degrees += [s.degree + each.times for each in (*added, *symbols) for s in partials([each])]
    if max(degrees, default=0) > 2:  # high derivatives that cancel only after the chain rule
        return explicit, {}
    divergences: dict[sympy.Symbol, Divergence] = {s: (each,) for each, s in symbols.items()}
    if added:
        source += added_to(component)
        divergences[added_to(component)] = tuple(added)
    return source, divergences


def _added_fluxes(written: Expr) -> tuple[Expr, list[FluxDerivative]]:
    """The derivatives with a uniform factor, which moves into the flux, and the rest of f."""
    dummies = {each: sympy.Dummy() for each in _in_order(written.atoms(FluxDerivative))}
    plain = written.xreplace(dummies)
    fluxes: dict[tuple[int, int], Expr] = {}
    restored = {}
    for each, dummy in dummies.items():
        factor, key = derivative(plain, dummy), (each.axis, each.times)
        if is_uniform(factor) and not _inside_function(plain, dummy):
            fluxes[key] = fluxes.get(key, 0) + factor * each.flux
            restored[dummy] = sympy.S.Zero
        else:
            restored[dummy] = each
    return plain.xreplace(restored), [FluxDerivative(F, *key) for key, F in sorted(fluxes.items())]


def _inside_function(expression: Expr, symbol: sympy.Symbol) -> bool:
    """The derivative of sign(…) is 0, which does not make it linear."""
    return any(call.has(symbol) for call in expression.atoms(sympy.Function))


def _chain_rule_may_fail(each: FluxDerivative) -> bool:
    """Outside a conservation law, all that matters is a coefficient that may be steep or jump."""
    if not each.flux.has(*STATES, Partial):
        return False
    return each.crosses_jump() or not each.flux.is_polynomial(*POSITIONS)


def _minus_linear_part(each: FluxDerivative, taken: Iterable[Partial]) -> FluxDerivative:
    flux = each.flux
    for symbol in taken:
        orders = list(symbol.orders)
        orders[each.axis] -= each.times
        if min(orders) >= 0:
            inner = _partial(symbol.component, orders)
            flux = _minus_constant_multiple(flux, inner, derivative(flux, inner))
    return FluxDerivative(flux, each.axis, each.times)


def _minus_constant_multiple(expression: Expr, symbol: sympy.Symbol, factor: Expr) -> Expr:
    """Subtract the constant part of the symbol's factor, with no remainder from rounding."""
    if is_constant(factor) and factor == derivative(expression, symbol):
        return expression.subs(symbol, 0)
    return expression - constant_part(factor) * symbol


def _partial(component: int, orders: Iterable[int]) -> sympy.Symbol:
    axes = "".join(axis * order for axis, order in zip("xyz", orders, strict=True))
    return Partial(f"{'uvw'[component]}_{axes}") if axes else STATES[component]


def _in_order(found: Iterable[FluxDerivative]) -> list[FluxDerivative]:
    """The same in every process, so that sums round alike."""
    return sorted(found, key=sympy.default_sort_key)
