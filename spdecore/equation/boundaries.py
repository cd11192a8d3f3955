"""Boundary conditions. Each is one class, which gives the Laplacian's eigenfunctions under it."""

import reprlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

from sympy import Expr

from spdecore.equation import basis
from spdecore.equation.basis import Grid, LeastSquaresTransform, Sinusoids, Transform
from spdecore.equation.domain import is_listed
from spdecore.support import checks


class Symmetry(StrEnum):
    """A map of the unit interval that keeps or negates every basis function."""

    SHIFT = "shift"
    """x ↦ x + ½, on a period."""
    MIRROR = "mirror"
    """x ↦ 1 − x."""
    QUARTER_WAVE = "quarter wave"
    """Reflection in either end. All wavenumbers are then multiples of ½."""


class End(StrEnum):
    """What a boundary condition prescribes at one end of an axis."""

    VALUE = "value"
    SLOPE = "slope"
    OTHER = "other"


class Boundary(ABC):
    """The conditions at the two ends of an axis.

    A new one is a frozen dataclass with a `label` and `functions`, and can be given as
    `Problem(boundary=…)`. The defaults are right for any boundary: NumPy takes the steps, and
    whatever needs to know more is refused. Override them to allow more.
    """

    label: ClassVar[str]
    """Its name in a sentence, as in "Dirichlet"."""
    conditions: ClassVar[tuple[End, End]] = (End.OTHER, End.OTHER)
    """At the left and at the right end."""
    symmetries: ClassVar[tuple[Symmetry, ...]] = ()
    """Those of its functions and its grid, the most useful first. See `is_classical`."""
    is_periodic: ClassVar[bool] = False
    most_dimensions: ClassVar[int] = 1
    allows_differences: ClassVar[bool] = False
    """Whether central differences on its grid have its functions as their eigenvectors."""
    allows_fluxes: ClassVar[bool] = False
    """Whether `spdecore.equation.divergence` knows the flux through its ends."""
    transform_type: ClassVar[type[Transform]] = LeastSquaresTransform
    wavenumber_step: ClassVar[int] = 1
    """How far apart the high wavenumbers lie."""

    @abstractmethod
    def functions(self, count: int, length: float) -> Sinusoids:
        """The first eigenfunctions on an axis of this length, by rising wavenumber.

        They are given as functions on the unit interval, and are orthonormal there.
        """

    def grid(self, G: int) -> Grid:
        """G points of the unit interval. By default, the midpoints of G cells."""
        return Grid(G, G, offset=0.5)

    def lift(self, a: Expr, b: Expr, x: Expr, left: Expr, right: Expr) -> Expr:
        """A polynomial in x that has the boundary data a at x = left, and b at x = right."""
        raise ValueError(f"edges are not supported under {self.label} boundaries: leave them out.")

    @property
    def stated(self) -> "StatedBoundary":
        """What `Problem.boundary` holds for it: its name if it has one, or else itself."""
        return next((name for name, known in BOUNDARIES.items() if known == self), self)

    @property
    def is_classical(self) -> bool:
        """Whether it is one of the five for whose functions the compiled kernels are written.

        A symmetry is not enough for them, and a subclass may have other functions.
        """
        return type(self) in (Dirichlet, Neumann, Periodic, DirichletNeumann, NeumannDirichlet)

    @property
    def is_mixed(self) -> bool:
        """Whether the two ends prescribe different things."""
        return self.conditions[0] != self.conditions[1]

    @property
    def fixed_ends(self) -> list[int]:
        """The ends at which the value is prescribed: 0 for the left one, and 1 for the right."""
        return [end for end, condition in enumerate(self.conditions) if condition is End.VALUE]


@dataclass(frozen=True)
class _Classical(Boundary):
    """The boundaries whose transforms are discrete sine, cosine and Fourier transforms."""

    symmetries: ClassVar[tuple[Symmetry, ...]] = (Symmetry.MIRROR, Symmetry.QUARTER_WAVE)
    most_dimensions = 3
    allows_differences = True
    allows_fluxes = True
    transform_type = Transform


class Dirichlet(_Classical):
    label = "Dirichlet"
    conditions = (End.VALUE, End.VALUE)

    def functions(self, count: int, length: float) -> Sinusoids:
        return basis.sines(count)

    def grid(self, G: int) -> Grid:
        return Grid(G, G + 1, offset=1)

    def lift(self, a: Expr, b: Expr, x: Expr, left: Expr, right: Expr) -> Expr:
        return a + (b - a) * (x - left) / (right - left)


class Neumann(_Classical):
    label = "Neumann"
    conditions = (End.SLOPE, End.SLOPE)

    def functions(self, count: int, length: float) -> Sinusoids:
        return basis.cosines(count)

    def lift(self, a: Expr, b: Expr, x: Expr, left: Expr, right: Expr) -> Expr:
        return a * (x - left) + (b - a) * (x - left) ** 2 / (2 * (right - left))


class Periodic(_Classical):
    label = "periodic"
    symmetries = (Symmetry.SHIFT, Symmetry.MIRROR, Symmetry.QUARTER_WAVE)
    is_periodic = True
    wavenumber_step = 2  # each has a cosine and a sine

    def functions(self, count: int, length: float) -> Sinusoids:
        return basis.fourier_modes(count)

    def grid(self, G: int) -> Grid:
        return Grid(G, G, offset=0)

    def lift(self, a: Expr, b: Expr, x: Expr, left: Expr, right: Expr) -> Expr:
        raise ValueError("A periodic domain has no edges: leave them out, or change the boundary.")


class _Mixed(_Classical):
    label = "mixed"
    symmetries = (Symmetry.QUARTER_WAVE,)
    most_dimensions = 1


class DirichletNeumann(_Mixed):
    conditions = (End.VALUE, End.SLOPE)

    def functions(self, count: int, length: float) -> Sinusoids:
        return basis.quarter_sines(count)

    def lift(self, a: Expr, b: Expr, x: Expr, left: Expr, right: Expr) -> Expr:
        return a + b * (x - left)


class NeumannDirichlet(_Mixed):
    conditions = (End.SLOPE, End.VALUE)

    def functions(self, count: int, length: float) -> Sinusoids:
        return basis.quarter_cosines(count)

    def lift(self, a: Expr, b: Expr, x: Expr, left: Expr, right: Expr) -> Expr:
        return b + a * (x - right)


StatedBoundary = str | tuple[str, str] | Boundary
"""A boundary as users give it, and as a `Problem` keeps it."""

DIRICHLET, NEUMANN, PERIODIC = Dirichlet(), Neumann(), Periodic()
BOUNDARIES: dict[str | tuple[str, str], Boundary] = {
    "dirichlet": DIRICHLET,
    "neumann": NEUMANN,
    "periodic": PERIODIC,
    ("dirichlet", "neumann"): DirichletNeumann(),
    ("neumann", "dirichlet"): NeumannDirichlet(),
}
BOUNDARY_NAMES = tuple(name for name in BOUNDARIES if isinstance(name, str))


def as_boundary(stated: StatedBoundary) -> Boundary:
    return stated if isinstance(stated, Boundary) else BOUNDARIES[stated]


class _CheckedPair(tuple[str, str]):
    """A pair that is known to mean the left and the right end, so a copy does not warn."""

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def boundary_ambiguities(given: Any, components: int) -> list[str]:
    """Warnings for a pair in a system of two, where other pairs have an entry per component."""
    if components != 2 or not is_listed(given) or isinstance(given, _CheckedPair):
        return []
    if any(map(is_listed, given)) or len(set(given)) == 1:
        return []
    pair = tuple(given)
    return [
        f"{pair} is read as the left and the right end of both components, not as one condition "
        f"for u and one for v, which is not supported. Write [{pair}] * 2 if you mean the ends."
    ]


def checked_boundary(boundary: Any, dim: int) -> StatedBoundary:
    """One condition for the whole boundary or, on an interval, one for each end.

    A system may repeat the pair for each of its components.
    """
    stated = boundary.stated if isinstance(boundary, Boundary) else _checked_names(boundary, dim)
    found = as_boundary(stated)
    if dim > found.most_dimensions:
        raise ValueError(
            f"dim is {dim}, which {found.label} boundaries do not support: "
            f"give dim={found.most_dimensions}, or another boundary."
        )
    return stated


def _checked_names(boundary: Any, dim: int) -> str | tuple[str, str]:
    if is_listed(boundary) and (len(boundary) == 3 or any(map(is_listed, boundary))):
        first, *others = [tuple(entry) if is_listed(entry) else entry for entry in boundary]
        if any(other != first for other in others):
            raise ValueError(
                f"boundary is {reprlib.repr(boundary)}, but all components share one boundary "
                "condition: give one name, or one pair for the left and the right end."
            )
        boundary = first
    if not is_listed(boundary) or len(boundary) != 2:
        return checks.one_of("boundary", boundary, BOUNDARY_NAMES)
    left, right = (checks.one_of("An end of boundary", end, BOUNDARY_NAMES) for end in boundary)
    if left == right:
        return left
    if BOUNDARIES[left].is_periodic or BOUNDARIES[right].is_periodic:
        raise ValueError(
            f"boundary is {boundary!r}, but a period joins both ends: give 'periodic'."
        )
    if dim > 1:
        raise ValueError(
            f"boundary is {boundary!r}, but the ends can differ only in one dimension: "
            "give one condition for the whole boundary."
        )
    if (left, right) not in BOUNDARIES:
        raise ValueError(f"boundary is {boundary!r}, but these cannot be mixed: give one of them.")
    return _CheckedPair((left, right))
