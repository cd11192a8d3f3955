"""The parts of a problem that vary in space or in time, as functions that can be sampled."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import sympy

from spdecore.equation import (
    GridValues,
    Problem,
    components,
    drift_of,
    evaluate,
    is_callable,
    is_system,
    read,
    takes_time,
)
from spdecore.formulas import JUMPS, POSITIONS, TIME, Parameter
from spdecore.support import Array, mesh

_VARIABLES = (*POSITIONS, TIME)
_TRIAL_STATE = np.array([0.37, 0.61, 0.83])
"""The state at which a callable f or g is sampled, and a function of both state and place."""


@dataclass(frozen=True)
class SampledTerm:
    """A part of the term `name` that depends on some of x, y, z and t, and not on the solution."""

    name: str
    variables: tuple[sympy.Symbol, ...]
    values: Callable[[Sequence[Array]], Array]
    """From the points along each variable to the values on their mesh."""
    landmarks: Mapping[sympy.Symbol, Sequence[float]] = field(default_factory=dict)
    """The places that its formula names, such as 0.5 in exp(−(x − 0.5)²) or in t > 0.5."""


def sampled_terms(problem: Problem) -> Iterator[SampledTerm]:
    """The varying parts of f, g, the initial value and the edges. Grid values need no sampling."""
    for name in ("f", "g", "initial", "edges"):
        for entry in dict.fromkeys(_expressions(problem, name)):
            for part in dict.fromkeys(_state_free_parts(entry)):
                variables = _variables_of(part)
                if name != "edges" or TIME in variables:
                    values = partial(_formula_values, problem, part, variables)
                    yield SampledTerm(name, variables, values, _landmarks(problem, part))
        for entry in filter(is_callable, read(problem, name)):
            if not isinstance(entry, GridValues):
                variables = tuple(POSITIONS[: problem.dim])
                if name != "initial" and takes_time(entry):
                    variables += (TIME,)
                yield SampledTerm(name, variables, partial(_callable_values, problem, name, entry))


def _expressions(problem: Problem, name: str) -> list[sympy.Expr]:
    """The expressions that a step evaluates. For a divergence, that is the flux itself."""
    entries = read(problem, name)
    if name == "f" and (drift := drift_of(problem)).divergences:
        entries = [*drift.formulas, *drift.fluxes]
    return [entry for entry in entries if not is_callable(entry)]


def _variables_of(expression: sympy.Expr) -> tuple[sympy.Symbol, ...]:
    return tuple(variable for variable in _VARIABLES if expression.has(variable))


def _is_state_free(expression: sympy.Expr) -> bool:
    symbols = expression.free_symbols
    return all(symbol in _VARIABLES or isinstance(symbol, Parameter) for symbol in symbols)


def _state_free_parts(expression: sympy.Expr) -> Iterator[sympy.Expr]:
    """Sums and products are split by variable, so that each factor of a(x) b(t) is seen alone."""
    if not _variables_of(expression):
        return
    if not (expression.is_Add or expression.is_Mul):
        if _is_state_free(expression):
            yield expression
        else:
            for argument in expression.args:
                yield from _state_free_parts(argument)
            yield from _at_trial_state(expression)
        return
    groups: dict[tuple[sympy.Symbol, ...], list[sympy.Expr]] = {}
    for argument in expression.args:
        if _is_state_free(argument):
            groups.setdefault(_variables_of(argument), []).append(argument)
        else:
            yield from _state_free_parts(argument)
    constants = groups.pop((), [])
    for variables, members in groups.items():
        if len(variables) > 1 and len(members) == 1:
            yield from _state_free_parts(members[0])
        else:
            yield expression.func(*constants, *members)


def _at_trial_state(call: sympy.Expr) -> Iterator[sympy.Expr]:
    """A function such as exp(−u − 10⁶x²) has a peak that none of its state-free parts shows.

    One that may have a pole is left out, since the solution may never come near the trial state.
    """
    unknowns = sorted((s for s in call.free_symbols if not _is_state_free(s)), key=str)
    values = map(sympy.Float, np.resize(_TRIAL_STATE, len(unknowns)))
    frozen = call.xreplace(dict(zip(unknowns, values, strict=True)))
    real = {symbol: sympy.Dummy(real=True) for symbol in frozen.free_symbols}
    divisors = [p.base.xreplace(real) for p in frozen.atoms(sympy.Pow) if not p.exp.is_positive]
    may_have_pole = frozen.has(sympy.log, sympy.tan) or not all(d.is_positive for d in divisors)
    if _variables_of(frozen) and not may_have_pole and not frozen.has(sympy.I):
        yield frozen


def _landmarks(problem: Problem, expression: sympy.Expr) -> dict[sympy.Symbol, list[float]]:
    """0, and the zeros of the linear expressions and comparisons in a formula."""
    found: dict[sympy.Symbol, list[float]] = {v: [0.0] for v in _variables_of(expression)}
    comparisons = [jump.args for jump in expression.atoms(*JUMPS) if len(jump.args) == 2]
    for line in {*expression.atoms(sympy.Add), *(left - right for left, right in comparisons)}:
        if len(variables := _variables_of(line)) == 1:
            offset, rest = line.as_independent(variables[0], as_Add=True)
            slope, variable = rest.as_independent(variables[0], as_Add=False)
            if variable == variables[0]:
                offset, slope = (evaluate(part, problem.parameters) for part in (offset, slope))
                found[variable].append(float(-np.float64(offset) / slope))
    return found


def _formula_values(
    problem: Problem, part: sympy.Expr, variables: Sequence[sympy.Symbol], axes: Sequence[Array]
) -> Array:
    points = np.meshgrid(*axes, indexing="ij", sparse=True)
    values = evaluate(part, problem.parameters, dict(zip(variables, points, strict=True)))
    return np.broadcast_to(values, tuple(map(len, axes))).astype(float)


def _callable_values(problem: Problem, name: str, function: Any, axes: Sequence[Array]) -> Array:
    x = mesh(axes[: problem.dim])
    arguments = [x[0] if problem.dim == 1 else x]
    shape = x.shape[1:]
    if name != "initial":
        state = np.multiply.outer(_TRIAL_STATE[: components(problem)], np.ones((1, *shape)))
        arguments.append(state if is_system(problem) else state[0])
    if len(axes) == problem.dim:
        values = np.empty((1, *shape))
        values[...] = function(*arguments)
        return values[0]
    values = np.empty((len(axes[-1]), 1, *shape))
    for i, t in enumerate(axes[-1].tolist()):
        values[i] = function(*arguments, t)
    return np.moveaxis(values[:, 0], 0, -1)
