"""A problem's noise on its domain: the eigenfunctions η_j, and their variances μ_j."""

from functools import lru_cache

import numpy as np

from spdecore.equation.basis import BASES, Boundary, Transform, Waves, cosines
from spdecore.equation.domain import Domain
from spdecore.equation.parameters import evaluate
from spdecore.equation.problem import Problem, components, domain_of, read
from spdecore.formulas import MODE
from spdecore.support import Array, mesh

_FAMILIES = {"sine": "dirichlet", "cosine": "neumann", "fourier": "periodic"}


def noise_family(problem: Problem) -> Boundary | None:
    """The boundary condition whose eigenfunctions the noise takes. Scalar noise has none."""
    basis = problem.noise.basis
    return problem.boundary if basis == "own" else _FAMILIES.get(basis)


def sources(problem: Problem) -> int:
    """How many independent Wiener processes drive the problem."""
    return 1 if problem.noise.shared else components(problem)


def lacks_constant(problem: Problem) -> bool:
    """Whether the noise leaves out a constant that its family has."""
    return noise_family(problem) in ("neumann", "periodic") and not problem.noise.constant


def mode_numbers(problem: Problem, K: int) -> range:
    """The numbers by which an axis' modes know their Brownian motions. The constant's is 0."""
    has_constant = noise_family(problem) in ("neumann", "periodic") and problem.noise.constant
    return range(K) if has_constant else range(1, K + 1)


def eigenfunctions(problem: Problem, K: int) -> Waves:
    """The K functions η_j along one axis."""
    return _eigenfunctions(domain_of(problem), noise_family(problem), lacks_constant(problem), K)


def noise_transform(problem: Problem, K: int, G: int) -> Transform:
    """The transform from K noise modes to G points."""
    return _transform(domain_of(problem), noise_family(problem), lacks_constant(problem), K, G)


def variances(problem: Problem, K: int) -> Array:
    """μ_j for the K^dim modes."""
    waves = eigenfunctions(problem, K)
    j = mesh([_indices(problem, waves.wavenumbers)] * problem.dim)
    mu = variances_at(problem, j, mesh(domain_of(problem).frequencies(waves)))
    if (bad := ~(np.isfinite(mu) & (mu >= 0))).any():
        if problem.noise.spectrum is None:
            raise ValueError(
                f"decay is {problem.noise.decay:g}, and the noise overflows: raise it."
            )
        index = ", ".join(f"{entry[bad][0]:g}" for entry in j)
        raise ValueError(
            f"spectrum is {mu[bad][0]:g} at the mode j = {index if len(j) == 1 else f'({index})'}: "
            "a variance must be finite and not negative. Change the formula there."
        )
    return mu


def variances_at(problem: Problem, j: Array, omega: Array) -> Array:
    """μ for some indices and their angular wavenumbers, both shaped (dim, …)."""
    squares, spectrum = np.sum(j**2, axis=0), read(problem, "spectrum")
    with np.errstate(all="ignore"):
        if not spectrum:
            return np.maximum(squares, 1) ** (-problem.noise.decay / 2)
        variables = dict(
            zip(MODE, (np.sqrt(squares), np.linalg.norm(omega, axis=0), *j), strict=False)
        )
        return evaluate(spectrum[0], problem.parameters, variables) + np.zeros(squares.shape)


def missing_variance(problem: Problem, K: int) -> float:
    """The share of Σ μ_j that is lost with the modes that are constant along some axis.

    A mode on which the spectrum has no finite value, as j^-2 at 0, is meant to be left out.
    """
    if not lacks_constant(problem):
        return 0.0
    domain = domain_of(problem)
    waves = _eigenfunctions(domain, noise_family(problem), skip=False, K=K + 1)
    j = mesh([_indices(problem, waves.wavenumbers)] * problem.dim)
    mu = variances_at(problem, j, mesh(domain.frequencies(waves)))
    mu = np.where(np.isfinite(mu) & (mu > 0), mu, 0)
    return float(mu[(j == 0).any(axis=0)].sum() / mu.sum()) if mu.any() else 0.0


def effective_decay(problem: Problem) -> float:
    """The r with μ_j ~ |j|^(−r) far out: inf where μ falls faster than any power, or ends."""
    if noise_family(problem) is None:
        return np.inf
    if problem.noise.spectrum is None:
        return problem.noise.decay
    far = np.ones((problem.dim, 1, 1)) * (2.0 ** np.array([[24], [28]]) + np.arange(16))
    step = np.pi * (2 if noise_family(problem) == "periodic" else 1)
    omega = step * far / np.reshape(domain_of(problem).lengths, (-1, 1, 1))
    near, further = abs(variances_at(problem, far, omega)).max(axis=1)
    if not np.isfinite(near + further):
        return -np.inf
    return round(float(np.log2(near / further)) / 4, 3) if min(near, further) > 0 else np.inf


def points_needed(problem: Problem, K: int) -> int:
    """The least grid on which no noise mode is mistaken for another."""
    if noise_family(problem) != "periodic":
        return K
    return K + K % 2 if lacks_constant(problem) else K


def _indices(problem: Problem, wavenumbers: Array) -> Array:
    return np.ceil(wavenumbers / (2 if noise_family(problem) == "periodic" else 1))


def _eigenfunctions(domain: Domain, family: Boundary | None, skip: bool, K: int) -> Waves:
    if family is None:
        return cosines(1)  # 1 itself, whatever the domain's size
    return Domain(domain.ends, family).waves(K + skip)[int(skip) :]


@lru_cache(maxsize=32)
def _transform(domain: Domain, family: Boundary | None, skip: bool, K: int, G: int) -> Transform:
    return Transform(_eigenfunctions(domain, family, skip, K), BASES[domain.boundary].grid(G))
