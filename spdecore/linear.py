"""Two things known exactly: the Wiener process itself, and the stochastic heat equation."""

import numpy as np

from spdecore import brownian
from spdecore.arrays import Array
from spdecore.basis import BASES
from spdecore.formulas.program import constant_value
from spdecore.noise import eigenfunctions, variances
from spdecore.problem import Problem, is_system
from spdecore.terms import symbolic


def wiener_terms(problem: Problem, K: int, seed: int, M: int, x: Array) -> Array:
    """√μ_j β_j(t) η_j(x) after 0 … M steps, shaped (M + 1, K, points): the noise of path 0.

    In more dimensions, x runs along the first axis through the middle of the cube, and entry j
    sums the modes whose first index is j.
    """
    keys = brownian.mode_keys(seed, range(1), K, problem.dim)[0]
    increments = np.sqrt(problem.T / M) * brownian.standard_increments(keys, M, 0, M)
    beta = np.cumsum(np.concatenate([np.zeros((1, *keys.shape)), increments]), axis=0)
    eta = eigenfunctions(problem.noise, K)
    amplitudes = np.sqrt(variances(problem.noise, K, problem.dim)) * beta
    for _ in range(problem.dim - 1):
        amplitudes = amplitudes @ eta.at(np.array([0.5]))[:, 0]
    return amplitudes[..., None] * eta.at(x)


def exact_variance(problem: Problem, modes: int, t: Array, x: Array) -> Array | None:
    """Var X(t, x) = g² Σ μ_j (1 − e^(−2λ_j t)) / (2λ_j) e_j(x)² over the first modes.

    That holds in one dimension for f = 0, a constant g, and noise in the Laplacian's own
    eigenfunctions. For any other problem the result is None.
    """
    f, g = symbolic(problem, "f"), symbolic(problem, "g")
    own_basis = dict(zip(BASES, ("sine", "cosine", "fourier"), strict=True))[problem.boundary]
    if problem.dim > 1 or is_system(problem) or problem.noise.basis != own_basis:
        return None
    if not f or not g or not f[0].is_zero or g[0].free_symbols:
        return None
    eta = eigenfunctions(problem.noise, modes)
    rates = 2 * np.multiply(problem.k, (np.pi * eta.wavenumbers) ** 2)
    of_modes = variances(problem.noise, modes, 1) * -np.expm1(-np.outer(t, rates)) / rates
    return constant_value(g[0]) ** 2 * of_modes @ eta.at(x) ** 2
