"""The dispersion relation: how the drift, with frozen coefficients, acts on a mode exp(iω·x).

It multiplies the mode's components by the matrix J(ω) − λ(ω): J is the explicit part's, and λ is
A's. An equation is ill-posed where the real parts of its eigenvalues have no upper bound.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from spdecore.equation.linear_part import Orders, symbol_of
from spdecore.equation.parameters import evaluate
from spdecore.formulas import STATES, Partial, derivative, partials
from spdecore.support import Array

_HIGH_WAVENUMBER = 1e6
"""The wavenumber, times the domain's length, that is used for the limit ω → ∞."""


@dataclass(frozen=True)
class Dispersion:
    """A drift, split into its `linear` and `explicit` parts, on a box with these `lengths`."""

    linear: Sequence[Mapping[Orders, float]]
    explicit: Sequence[sympy.Expr]
    parameters: Mapping[str, float]
    lengths: tuple[float, ...]
    variables: Mapping[sympy.Symbol, Any]
    """The values at which it is frozen. They broadcast to the shape of the points."""

    def at(self, sizes: Array) -> tuple[Array, Array]:
        """J, shaped (points…, modes, n, n), and λ, shaped (modes, n, 1).

        The modes lie along the axes and the diagonals, with ω = size / length along each axis.
        """
        dim, n = len(self.lengths), len(self.explicit)
        directions = [d for d in itertools.product((-1, 0, 1), repeat=dim) if d > (0,) * dim]
        omega = (np.multiply.outer(sizes, directions) / self.lengths).reshape(-1, dim)
        points = np.broadcast_shapes(*map(np.shape, self.variables.values()))
        J = np.zeros((*points, len(omega), n, n), complex)
        for i, f in enumerate(self.explicit):
            for symbol in f.free_symbols & {*STATES, *partials([f])}:
                factor = evaluate(derivative(f, symbol), self.parameters, self.variables)
                orders = symbol.orders[:dim] if isinstance(symbol, Partial) else 0
                multiplier = np.prod((1j * omega) ** orders, axis=1)
                known = np.where(np.isfinite(factor), factor, 0)
                J[..., i, "uvw".index(symbol.name[0])] += np.multiply.outer(known, multiplier)
        lam = [-symbol_of(linear, list(omega.T**2)) for linear in self.linear]
        return J, np.transpose(lam)[..., None]

    def rates(self, sizes: Array) -> Array:
        """The eigenvalues of J − λ, shaped (points…, modes, n)."""
        J, lam = self.at(sizes)
        return eigenvalues_of(J - lam * np.eye(len(self.explicit)))

    def is_ill_posed(self, share: float) -> bool:
        """Whether growth keeps rising with ω, and is above this share of the largest rate."""
        short, shorter = (
            self.rates(np.array([size])) for size in (_HIGH_WAVENUMBER, 4 * _HIGH_WAVENUMBER)
        )
        growth = shorter.real.max()
        return bool(growth > share * abs(shorter).max() and growth > 1.5 * short.real.max())


def eigenvalues_of(matrices: Array) -> Array:
    matrices = np.where(np.isfinite(matrices), matrices, 0)
    return matrices[..., 0] if matrices.shape[-1] == 1 else np.linalg.eigvals(matrices)
