"""The orders that Wang and Gan's theorem predicts, and where it predicts none.

The paper states orders for its two examples. The rule for any decay r and dimension d is our own
derivation (docs/mathematics.md); it gives the paper's values for both examples.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spdecore.arrays import Array, mesh
from spdecore.formulas import STATES
from spdecore.galerkin import power_of_two
from spdecore.problem import Problem, components
from spdecore.schemes import SCHEMES, Term
from spdecore.terms import Terms, symbolic


@dataclass(frozen=True)
class Theory:
    """What the theorem says of one problem."""

    dim: int
    decay: float
    gamma: float | None
    """The solution's regularity; None where the noise or the setting is outside the theorem."""
    additive: bool
    doubts: tuple[str, ...]
    """The assumptions that plainly fail, a sentence each. With any, no order is predicted."""

    def steps(self, scheme: str, N: int) -> int:
        """The M at which the bounds on the errors in time and in space balance."""
        return power_of_two(N ** self._step_exponent(scheme))

    def order(self, scheme: str, vary: str) -> float | None:
        """The predicted order of a study, if there is one."""
        gamma, d = self.gamma, self.dim
        if gamma is None or self.doubts:
            return None
        if vary == "space":
            return 2 * gamma
        if vary == "noise":
            return (self.decay - d + 2) / 2
        if vary == "time":
            return self._limit_in_time(scheme) or min(2 * (gamma - d / 5), gamma)
        if gamma < 2 * d / 5 - 1e-12:  # M = N² no longer keeps up with the error in space
            return None
        return 2 * gamma / (self._step_exponent(scheme) + d)

    def _limit_in_time(self, scheme: str) -> float | None:
        """The order of a scheme that lacks Milstein's correction, where that matters."""
        order = SCHEMES[scheme].order
        return order if order < 1 and not self.additive else None

    def _step_exponent(self, scheme: str) -> float:
        limit = self._limit_in_time(scheme)
        return 2 if self.gamma is None or limit is None else 2 * self.gamma / limit


def theory(problem: Problem) -> Theory:
    """Check the theorem's assumptions, as far as sampling can, and find the regularity γ."""
    r, d = problem.noise.decay, problem.dim
    facts = _probe(problem.f, problem.g, problem.initial, d, components(problem))
    gamma = min((r - d + 2) / 4, 1)
    if problem.noise.basis != "sine" and not facts.g_vanishes_on_boundary:
        gamma = min(gamma, 3 / 4)

    outside = []
    if problem.boundary != "dirichlet":
        name = "Neumann" if problem.boundary == "neumann" else "Periodic"
        outside.append(f"{name} boundaries lie outside the paper's theorem.")
    if components(problem) > 1:
        outside.append("The paper checks its theorem's assumptions for single equations only.")
    if r <= d:
        outside.append(f"The noise is not trace class: the theorem needs a decay above {d}.")
    elif gamma <= d / 5 + 1e-12:
        outside.append(f"In {d} dimensions the theorem needs a decay above {9 * d / 5 - 2:g}.")

    doubts = [
        f"The derivative of {name} is unbounded, and the theorem needs a bound."
        for name in facts.unbounded
    ]
    if problem.boundary == "dirichlet" and not facts.starts_at_zero_on_boundary:
        doubts.append("The initial value is not zero on the boundary, as the theorem needs.")
    return Theory(d, r, None if outside else gamma, facts.additive, (*outside, *doubts))


@dataclass(frozen=True)
class _Facts:
    additive: bool
    unbounded: tuple[str, ...]
    g_vanishes_on_boundary: bool
    starts_at_zero_on_boundary: bool


@lru_cache(maxsize=64)
def _probe(f: object, g: object, initial: object, dim: int, count: int) -> _Facts:
    """Sample the terms. Callables offer nothing more, and text needs nothing more."""
    k = (1.0,) * count if isinstance(f, tuple) else 1.0
    problem = Problem(k, f, g, initial, dim=dim)  # type: ignore[arg-type]
    points = mesh(np.array([0, 0.137, 0.5, 0.771, 1]), dim)
    on_boundary = np.isin(points, (0, 1)).any(axis=0)
    terms = Terms(problem, points)
    inside = Terms(problem, mesh(np.array([0.137, 0.771]), dim))

    def vanishes(values: Array) -> bool:
        values = abs(np.broadcast_to(values, (count, 1, *on_boundary.shape)))
        scale = max(1, np.max(values, where=np.isfinite(values), initial=0))
        return bool((values[..., on_boundary] <= 1e-9 * scale).all())

    with np.errstate(all="ignore"):
        slopes = {name: _steepest(getattr(inside, name), count, dim) for name in "fg"}
        written = symbolic(problem, "g")
        return _Facts(
            additive=not any(entry.has(*STATES) for entry in written)
            if written
            else slopes["g"] == (0, 0),
            unbounded=tuple(
                name for name, (near, far) in slopes.items() if not far <= 3 * near + 1e-6
            ),
            g_vanishes_on_boundary=vanishes(terms.g(np.zeros((count, 1, *on_boundary.shape)))),
            starts_at_zero_on_boundary=vanishes(terms.initial()[:, None]),
        )


def _steepest(term: Term, count: int, dim: int) -> tuple[float, float]:
    """The largest slope of a term over moderate states, and over tiny and huge ones too."""

    def slope(sizes: Array, step: float) -> float:
        states = np.concatenate([-sizes, sizes])
        Y = np.broadcast_to(states.reshape(-1, *[1] * dim), (count, len(states), *[2] * dim))
        largest = 0.0
        for component in range(count):
            moved = Y.copy()
            moved[component] += step * np.maximum(abs(Y[component]), 1e-3)
            quotients = abs(term(moved) - term(Y)) / (moved - Y)[component]
            largest = max(largest, np.max(quotients, where=~np.isnan(quotients), initial=0))
        return largest

    moderate = slope(np.geomspace(1e-4, 30, 400), 1e-6)
    extreme = max(slope(np.array([0.0]), 1e-6), slope(np.geomspace(30, 1e4, 100), 1e-8))
    return moderate, extreme
