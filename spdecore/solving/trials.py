"""Evaluating a problem's terms at states that its solution may never take."""

from collections.abc import Callable
from functools import partial

import numpy as np

from spdecore.equation import Problem
from spdecore.support import Array, jacobian
from spdecore.theory import properties_of

REFUSALS = (ValueError, ArithmeticError, LookupError, AssertionError)
"""What a user's callable raises for a state or a point outside its range. A callable that a saved
file has lost, and a formula that is no longer accepted, raise ValueError too."""


def values_of(term: Callable[[Array], Array], u: Array) -> Array:
    """A term at the state u, or NaN if the term refuses that state."""
    try:
        return np.broadcast_to(term(u), u.shape).astype(float)
    except REFUSALS:
        return np.full(u.shape, np.nan)


def can_be_probed(problem: Problem) -> bool:
    """Whether the terms accept the states at which `properties_of` and `theory` sample them."""
    try:
        properties_of(problem)
    except REFUSALS:
        return False
    return True


def jacobians(term: Callable[[Array], Array], u: Array) -> Array:
    """∂term/∂u at each point where it is finite, shaped (points, components, components)."""
    sizes = abs(u).reshape(len(u), -1).max(axis=1)
    widths = np.where(sizes > 0, sizes / 20, 1e-6)
    slopes = jacobian(partial(values_of, term), u, widths)
    matrices = np.moveaxis(slopes.reshape(len(u), len(u), -1), -1, 0)
    return matrices[np.isfinite(matrices).all(axis=(1, 2))]
