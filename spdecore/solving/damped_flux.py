"""The note on steps that smooth the kink at a jump of a flux's coefficient.

The modes of a kink fall slowly, and the flux keeps feeding them. A scheme that multiplies the drift
by exp(hA) wipes out those with hλ > 1. Its error then falls far more slowly than h, so doubling M
shows little of it.
"""

import numpy as np

from spdecore.equation import Problem, drift_of, is_callable, lift_coefficients
from spdecore.formulas import POSITIONS, STATES, Partial
from spdecore.solving.doubts import Doubt
from spdecore.solving.refinement import norm
from spdecore.stepping import Galerkin
from spdecore.support import Array, Gravity, Note

LOST_SLOPE = 0.03
"""The share of the slope's norm that may be lost. The field's own error is then about as large."""


def damped_flux(method: Galerkin, end: Array) -> Note | None:
    """`end` holds the coefficients at T, shaped (components, N, …, N)."""
    if not lost_slope(method, end, method.run.M) > LOST_SLOPE:
        return None
    return Note(
        Doubt.DAMPED_FLUX,
        Gravity.INACCURATE,
        "These steps damp the short waves that a steep coefficient in f keeps up, and more steps "
        "help only slowly.",
        "Use ETD or Euler's scheme, which keep those waves.",
    )


def _has_varying_coefficient(problem: Problem) -> bool:
    drift = drift_of(problem)
    if any(map(is_callable, drift.formulas)):  # a file may have lost it
        return False
    return any(flux.has(*POSITIONS) and flux.has(*STATES, Partial) for flux in drift.fluxes)


def lost_slope(method: Galerkin, end: Array, M: int) -> float:
    """A drift d holds a mode at d/λ. The step Y ← a Y + b h d holds it at b h d/(1 − a)."""
    if not _has_varying_coefficient(method.problem):
        return 0.0
    T, h = method.problem.T, method.problem.T / M
    y, terms = method.step_terms_at(end[:, None], T - method.h)
    drift = method.transform.analyse(np.broadcast_to(terms.f(y), y.shape), method.dim)[:, 0]
    settled = method.eigenvalues * T > 1
    rates = method.eigenvalues[settled]
    a, b, _ = method.rule.response(rates, h)
    lost = drift[settled] * (1 / rates - b * h / (1 - a))
    slope = norm(np.sqrt(abs(method.eigenvalues)) * end)
    if rates.size:  # the modes leave out the lift, which counts as the slowest of them
        field = end + lift_coefficients(method.problem, method.run.N, T)
        slope = max(slope, np.sqrt(rates.min()) * norm(field))
    return norm(np.sqrt(rates) * lost) / slope if slope else 0.0
