"""Derivatives on a problem's waves: the eigenvalues of A, and those that remain in f.

Central differences on the N-point grid have the same waves for their eigenvectors. They differ
only in what they multiply a wave by.
"""

from functools import lru_cache

import numpy as np

from spdecore.equation.basis import BASES, Grid, Transform, Waves
from spdecore.equation.domain import Domain
from spdecore.equation.linear_part import symbol_of
from spdecore.equation.problem import Problem, domain_of, linear_parts
from spdecore.support import Array, mesh

SPACES = ("spectral", "differences")


def eigenvalues(problem: Problem, N: int, space: str = "spectral") -> Array:
    """λ, where A multiplies a mode by −λ: shaped (components, N, …, N)."""
    domain = domain_of(problem)
    squares = mesh([wavenumbers(domain, N, axis, space)[1] for axis in range(domain.dim)])
    with np.errstate(all="ignore"):
        return np.stack([0.0 - symbol_of(part, list(squares)) for part in linear_parts(problem)])


@lru_cache(maxsize=32)
def differentiated(domain: Domain, N: int, G: int, axis: int, order: int, space: str) -> Transform:
    """From N coefficients to the values of a derivative on G points, along one axis."""
    plain = domain.transform(N, G)
    if order == 0:
        return plain
    omega, square = wavenumbers(domain, N, axis, space)
    return Transform(plain.waves * (1j * omega if order == 1 else -square), plain.grid)


@lru_cache(maxsize=32)
def on_faces(domain: Domain, N: int, G: int, axis: int, order: int, space: str) -> Transform:
    """As `differentiated`, on the faces of the G cells: G + 1, or on a period the G right faces."""
    cells = BASES[domain.boundary].grid(G)
    if domain.boundary == "periodic":
        faces = Grid(G, cells.cells, cells.offset + 0.5)
    else:
        faces = Grid(G + 1, cells.cells, cells.offset - 0.5)
    return Transform(_face_waves(domain, N, G, axis, order, space), faces)


@lru_cache(maxsize=32)
def around_points(
    domain: Domain, N: int, G: int, axis: int, order: int, space: str
) -> tuple[Transform, Transform]:
    """`on_faces`, as the mean over each cell's two faces, and half the right less the left."""
    waves, grid = _face_waves(domain, N, G, axis, order, space), BASES[domain.boundary].grid(G)
    angles = _half_angles(domain, N, G, axis)
    return Transform(waves * np.cos(angles), grid), Transform(waves * (1j * np.sin(angles)), grid)


def averaging(domain: Domain, N: int, G: int, axis: int, space: str) -> Array:
    """What the mean over a cell multiplies each wave by. Differences take it for the value."""
    if space == "spectral":
        return np.sinc(_half_angles(domain, N, G, axis) / np.pi)
    return np.ones(N)


def spacing(domain: Domain, G: int, axis: int) -> float:
    """Δx"""
    return domain.lengths[axis] / BASES[domain.boundary].grid(G).cells


def _face_waves(domain: Domain, N: int, G: int, axis: int, order: int, space: str) -> Waves:
    """Differences take a face's value and slope from the two points beside it."""
    waves, angles = domain.waves(N), _half_angles(domain, N, G, axis)
    if space == "spectral":
        value, slope = np.ones(N), angles
    else:
        value, slope = np.cos(angles), np.sin(angles)
    return waves * (2j * slope / spacing(domain, G, axis) if order else value)


def _half_angles(domain: Domain, N: int, G: int, axis: int) -> Array:
    """ωΔx/2"""
    return domain.frequencies(domain.waves(N))[axis] * spacing(domain, G, axis) / 2


def wavenumbers(domain: Domain, N: int, axis: int, space: str) -> tuple[Array, Array]:
    """What stands for ω in a first derivative, and for ω² in a second."""
    omega = domain.frequencies(domain.waves(N))[axis]
    if space == "spectral":
        return omega, omega**2
    dx = spacing(domain, N, axis)
    return np.sin(omega * dx) / dx, (2 * np.sin(omega * dx / 2) / dx) ** 2
