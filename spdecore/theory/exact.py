"""Errors in closed form: for f = 0, a constant g, noise in A's own modes, and a start from 0.

Each mode is then on its own. With λ its eigenvalue, the equation and a scheme give

    X = g √μ ∫ e^(−λ(T − s)) dβ(s),      Y = g √μ Σ c a^m Δβ_(M − m),

and the mean of (X − Y)² is a geometric sum: no sampling, and no reference.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from spdecore.equation import (
    Problem,
    SeriesNoise,
    components,
    domain_of,
    eigenvalues,
    evaluate,
    explicit_drift,
    has_edges,
    linear_parts,
    noise_modes,
    read,
    symbol_of,
)
from spdecore.formulas import STATES, is_constant
from spdecore.schemes import Scheme, is_linear, scheme_of, step_of
from spdecore.stepping import Run
from spdecore.support import Array, exprel, mesh
from spdecore.theory.assumptions import probe

_QUADRATURE = {1: (1024, 12, 8), 2: (32, 12, 4), 3: (6, 10, 3)}
"""By dimension: the modes of an axis that are summed one by one, the panels over which the others
are integrated, each reaching four times as far as the last, and the nodes of a panel."""


class _Recursion(NamedTuple):
    """Y ← a Y + c Δβ on each mode, and the variance that no function of the Δβ can follow."""

    a: Array
    c: Array
    hidden: Array | float = 0


class _Modes(NamedTuple):
    """A quadrature for sums over all modes of the noise. A far node stands for many modes."""

    rates: Array
    mu: Array
    """μ, times the node's weight."""
    rank: Array
    """How many modes come before the node, on the axis on which it lies furthest out."""
    shell: Array

    def total(self, terms: Array) -> float:
        """Far out the shells shrink by a fixed ratio, and so the rest is a geometric series."""
        shells = np.bincount(self.shell.ravel(), terms.sum(axis=0).ravel())
        before, last = map(float, shells[-2:])
        ratio = last / before if before else 0
        rest = last * ratio / (1 - ratio) if ratio < 0.999 else math.inf
        return sum(map(float, shells)) + rest


def exact_error(
    problem: Problem, run: Run, reference: Run, own: bool = False, weak: bool = False
) -> float | None:
    """The strong error at T, or with `weak` that of ‖X_T‖². None where there is no closed form.

    X has the modes and the space of the `reference`, and no error in time. With `own`, it is the
    reference as computed, which must share its Brownian path with the run.
    """
    if (g := _amplitudes(problem, run.scheme)) is None:
        return None
    return _error(_gap(problem, g, run, reference, own, weak), weak)


def true_error(
    problem: Problem, run: Run, in_time: bool = True, weak: bool = False
) -> float | None:
    """The error against the equation's own solution, with all its modes. It may be infinite.

    Without `in_time`, the run too is taken as M → ∞, which leaves the errors in space and noise.
    A weak error keeps its sign here: it is E‖Y_T‖² − E‖X_T‖².
    """
    held = min(run.K, run.N - noise_modes(problem).lacks_constant)
    g = _amplitudes(problem, run.scheme)
    if g is None or (missing := missing_variance(problem, held, g)) is None:
        return None
    spectral = replace(run, space="spectral")
    if in_time:
        gap = _gap(problem, g, run, spectral, False, weak)
    else:
        fine, coarse = _rates(problem, spectral), _rates(problem, run)
        sizes = g**2 * _variances(problem, run, fine)
        gap = float(np.sum(sizes * _apart(problem, fine, coarse, weak)))
    return gap - missing if weak else _error(gap + missing, weak)


def exact_bias(problem: Problem, run: Run, reference: Run, own: bool = False) -> float | None:
    """The weak `exact_error` with its sign."""
    if (g := _amplitudes(problem, run.scheme)) is None:
        return None
    return _gap(problem, g, run, reference, own, weak=True)


def limit_error(problem: Problem, scheme: str | Scheme, M: int, weak: bool = False) -> float | None:
    """The same over all modes, as N = K → ∞ at a fixed M. It is infinite where the sum diverges."""
    g, modes = _amplitudes(problem, scheme), _all_modes(problem)
    if g is None or modes is None:
        return None
    h = problem.T / M
    X, Y = _equation(modes.rates, h), _scheme(scheme, modes.rates, h)
    return _error(modes.total(_terms(X, Y, h, M, g**2 * modes.mu, weak)), weak)


@np.errstate(all="ignore")
def missing_variance(problem: Problem, held: int, g: Array | None = None) -> float | None:
    """Σ g² μ_j (1 − e^(−2λ_j T)) / 2λ_j over the noise's modes beyond the first `held` an axis.

    By default g is 1 on each noisy component. For an equation with no closed form, that shows
    roughly how much a cut-off loses. The result is None where μ is no smooth function of j.
    """
    if (modes := _all_modes(problem, 2 * held)) is None:
        return None
    sizes = (_noisy(problem) if g is None else g) ** 2 * modes.mu * (modes.rank >= held)
    return modes.total(np.where(sizes > 0, sizes * _variance(problem, modes.rates), 0))


@np.errstate(all="ignore")
def captured_share(problem: Problem, held: int, reference: Run) -> float | None:
    """Roughly what share of that variance a reference shows, for its cut-off and its damping."""
    modes, whole = _all_modes(problem, 2 * held), missing_variance(problem, held)
    if modes is None or not whole:
        return None
    h = problem.T / reference.M
    Y = _scheme(reference.scheme, modes.rates, h)
    nothing = _Recursion(0 * Y.a, 0 * Y.c)
    shown = (modes.rank >= held) & (modes.rank < reference.K)
    terms = _terms(nothing, Y, h, reference.M, _noisy(problem) ** 2 * modes.mu * shown, False)
    return float(terms.sum()) / whole


@np.errstate(all="ignore")
def linear_error(problem: Problem, run: Run, holds_modes: bool) -> float | None:
    """Roughly the run's error if f were 0 and g were 1, on its own modes or on all."""
    if (modes := _all_modes(problem)) is None:
        return None
    h, held = problem.T / run.M, modes.rank < run.K
    a, c, _ = _scheme(run.scheme, modes.rates, h)
    Y, sizes = _Recursion(a * held, c * held), _noisy(problem) ** 2 * modes.mu
    terms = _terms(_equation(modes.rates, h), Y, h, run.M, sizes, False)
    return _error(float(np.sum(terms * held)) if holds_modes else modes.total(terms), False)


def squared_norm(problem: Problem) -> sympy.Expr:
    """The one observable whose weak error is known here."""
    return sympy.Add(*[state**2 for state in STATES[: components(problem)]])


def _amplitudes(problem: Problem, scheme: str | Scheme) -> Array | None:
    """Each component's g, if the problem and the scheme have a closed form."""
    if not noise_modes(problem).is_diagonal or has_edges(problem):
        return None
    zeros, g = [*explicit_drift(problem), *read(problem, "initial")], read(problem, "g")
    if not all(isinstance(term, sympy.Expr) and is_constant(term) for term in (*zeros, *g)):
        return None
    if any(evaluate(term, problem.parameters) for term in zeros):
        return None
    values = [float(evaluate(term, problem.parameters)) for term in g]
    if not any(values) or not all(is_linear(scheme, value) for value in values):
        return None
    return np.reshape(values, (-1, *[1] * problem.dim))


def _noisy(problem: Problem) -> Array:
    return np.reshape(probe(problem).noisy, (-1, *[1] * problem.dim)).astype(float)


def _rates(problem: Problem, run: Run) -> Array:
    """λ of the modes that the run both holds and stirs."""
    skip = int(noise_modes(problem).lacks_constant)
    stirred = slice(skip, skip + run.K)
    return eigenvalues(problem, run.N, run.space)[(slice(None), *[stirred] * problem.dim)]


def _variances(problem: Problem, run: Run, rates: Array) -> Array:
    """μ of the same modes."""
    return noise_modes(problem).variances(run.K)[tuple(map(slice, rates.shape[1:]))]


def _gap(problem: Problem, g: Array, run: Run, reference: Run, own: bool, weak: bool) -> float:
    """E‖Y − X‖², or E‖Y‖² − E‖X‖²."""
    fine, coarse = _rates(problem, reference), _rates(problem, run)
    missing = [(0, n - m) for n, m in zip(fine.shape, coarse.shape, strict=True)]
    Y = _scheme(run.scheme, coarse, problem.T / run.M)
    Y = _Recursion(np.pad(Y.a, missing), np.pad(Y.c, missing))
    sizes = g**2 * _variances(problem, reference, fine)
    if not own:
        h = problem.T / run.M
        return float(np.sum(_terms(_equation(fine, h), Y, h, run.M, sizes, weak)))

    X = _scheme(reference.scheme, fine, problem.T / reference.M)
    (M, most), sign = sorted([run.M, reference.M]), 1
    if reference.M < run.M:  # only the first argument of `_terms` may take the shorter steps
        X, Y, sign = Y, X, -1 if weak else 1
    for _ in range((most // M).bit_length() - 1):
        X = _two_steps(X)
    return sign * float(np.sum(_terms(X, Y, problem.T / M, M, sizes, weak)))


def _variance(problem: Problem, rates: Array) -> Array:
    """Of ∫ e^(−λ(T − s)) dβ(s)."""
    return problem.T * exprel(-2 * problem.T * rates)


def _apart(problem: Problem, fine: Array, coarse: Array, weak: bool) -> Array:
    """Each mode's E(Y − X)², or E Y² − E X², where the two differ in λ alone."""
    XX, XY, YY = (_variance(problem, rates) for rates in (fine, (fine + coarse) / 2, coarse))
    return YY - XX if weak else XX - 2 * XY + YY


@np.errstate(all="ignore")
def _two_steps(step: _Recursion) -> _Recursion:
    """Two steps as one. The difference of their increments is independent of the sum."""
    a, c, hidden = step
    return _Recursion(a * a, c * (1 + a) / 2, hidden * (1 + a * a) / 2 + (c * (1 - a) / 2) ** 2)


def _scheme(scheme: str | Scheme, rates: Array, h: float) -> _Recursion:
    a, _, c = step_of(scheme_of(scheme)).response(rates, h)
    return _Recursion(a, c)


@np.errstate(all="ignore")
def _equation(rates: Array, h: float) -> _Recursion:
    """Over a step, ∫ e^(−λ(h − s)) dβ is a multiple of Δβ, and a part independent of it."""
    z = h * rates
    series = np.exp(-z) * z**2 / 12 * (1 + z**2 / 15)
    hidden = np.where(abs(z) < 0.01, series, exprel(-2 * z) - exprel(-z) ** 2)
    return _Recursion(np.exp(-z), exprel(-z), hidden)


@np.errstate(all="ignore")
def _terms(X: _Recursion, Y: _Recursion, h: float, M: int, sizes: Array, weak: bool) -> Array:
    """Each mode's E(Y − X)², or E Y² − E X², after M steps of noise with the variances h `sizes`.

    The usual quotients for geometric sums would cancel to rounding when h is small. So these are
    summed by doubling, for the pair (e, x) = (Y − X, X), which n steps take to (a e + b x, d x).
    """

    def joined(first: tuple[Array, ...], then: tuple[Array, ...]) -> tuple[Array, ...]:
        (a1, b1, d1, ee1, ex1, xx1), (a, b, d, ee, ex, xx) = first, then
        ee = ee + a * a * ee1 + 2 * a * b * ex1 + b * b * xx1
        return a * a1, a * b1 + b * d1, d * d1, ee, ex + d * (a * ex1 + b * xx1), xx + d * d * xx1

    e = Y.c - X.c
    steps: tuple[Array, ...]
    steps = (Y.a, Y.a - X.a, X.a, e * e + X.hidden, e * X.c - X.hidden, X.c**2 + X.hidden)
    parts: list[tuple[Array, ...]] = []
    for bit in f"{M:b}"[:0:-1]:
        parts += [steps] * int(bit)
        steps = joined(steps, steps)
    *_, ee, ex, _ = functools.reduce(joined, parts, steps)
    return np.where(sizes > 0, h * sizes * (ee + 2 * ex if weak else ee), 0)


def _error(total: float, weak: bool) -> float:
    return math.inf if math.isnan(total) else abs(total) if weak else math.sqrt(max(total, 0))


def _all_modes(problem: Problem, one_by_one: int = 0) -> _Modes | None:
    """None where μ is not smooth in j, so that no integral can stand for the far modes."""
    calls = [
        call for formula in read(problem, "spectrum") for call in formula.atoms(sympy.Function)
    ]
    noise = noise_modes(problem)
    is_smooth = all(isinstance(call, sympy.exp | sympy.log) for call in calls)
    if not (isinstance(noise, SeriesNoise) and is_smooth):
        return None
    j, wavenumbers, weights, panels = _axis_modes(noise, problem.dim, one_by_one)
    omega = mesh([np.pi * wavenumbers / length for length in domain_of(problem).lengths])
    mu = noise.variances_at(mesh([j] * problem.dim), omega)
    if not (mu >= 0).all():
        return None
    ranks = np.cumsum(weights) - (weights + 1) / 2
    return _Modes(
        rates=np.stack([-symbol_of(part, list(omega**2)) for part in linear_parts(problem)]),
        mu=mu * mesh([weights] * problem.dim).prod(axis=0),
        rank=mesh([ranks] * problem.dim).max(axis=0),
        shell=mesh([panels] * problem.dim).max(axis=0),
    )


def _axis_modes(noise: SeriesNoise, dim: int, one_by_one: int) -> tuple[Array, Array, Array, Array]:
    """A quadrature for the sum over an axis' modes: index j, wavenumber, weight and panel."""
    count, panels, nodes = _QUADRATURE[dim]
    count = max(count, one_by_one)
    spacing = noise.family.wavenumber_step
    near = noise.functions(count + (not noise.lacks_constant)).wavenumbers
    x, w = np.polynomial.legendre.leggauss(nodes)
    far = (near[-1] + spacing / 2) * 4.0 ** np.add.outer(np.arange(panels), (x + 1) / 2)
    j = noise.indices(near)
    return (
        np.append(j, j[-1] + (far - near[-1]) / spacing),
        np.append(near, far),
        np.append(np.ones(len(near)), far * w * np.log(4) / 2),
        np.append(np.zeros(len(near), int), np.repeat(np.arange(panels) + 1, nodes)),
    )
