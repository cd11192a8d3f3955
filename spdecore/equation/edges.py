"""Boundary values that are not zero, or that move.

Write u = w + ℓ, where the lift ℓ is the line that meets both conditions, or for two slopes the
parabola. Then w has zero edges, and its drift is f(w + ℓ) + κℓ″ − ∂ℓ/∂t, for the diffusion κ.
A scheme that is not linear sees u and f themselves: see `spdecore.schemes.lift`.
"""

from functools import lru_cache

import sympy
from sympy import Expr

from spdecore.equation.boundaries import Boundary
from spdecore.formulas import JUMPS, POSITIONS, TIME, Parameter

# No name of a user's can hold a space. As parameters, these never cause a compilation.
LEFT, RIGHT, STEP = Parameter("left end"), Parameter("right end"), Parameter("time step")
DIFFUSION = tuple(Parameter(f"diffusion of {state}") for state in "uvw")

_X = POSITIONS[0]
_JUST_BEFORE = TIME * (1 - 1e-12)
"""When a jump is looked at. Two steps round the time between them differently, and if the edge
jumped just then, they would disagree on whether it has."""


@lru_cache(maxsize=64)
def lift(boundary: Boundary, left: Expr, right: Expr) -> Expr:
    """ℓ(t, x), from the value or the slope at each end."""
    a, b = left.subs(_X, LEFT), right.subs(_X, RIGHT)
    ell = boundary.lift(a, b, _X, LEFT, RIGHT)
    return ell.xreplace({jump: jump.xreplace({TIME: _JUST_BEFORE}) for jump in ell.atoms(*JUMPS)})


@lru_cache(maxsize=64)
def forcing(ell: Expr, component: int) -> Expr:
    """κℓ″ − ∂ℓ/∂t. The change over a step stands for ∂ℓ/∂t, so an edge may jump."""
    change = ell.subs(TIME, TIME + STEP) - ell if ell.has(TIME) else sympy.S.Zero
    return DIFFUSION[component] * ell.diff(_X, 2) - change / STEP
