"""The box on which a problem lives, and its waves.

The waves are those of the unit interval, stretched along each axis and scaled so that their
products are orthonormal in L² of the box.
"""

import math
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from spdecore.equation.basis import BASES, BOUNDARIES, Boundary, Transform, Waves
from spdecore.support import Array, along_axes, checks, mesh

Interval = tuple[float, float]
UNIT = (0.0, 1.0)


@dataclass(frozen=True)
class Domain:
    """The two ends of each axis, and the condition that holds there."""

    ends: tuple[Interval, ...]
    boundary: Boundary

    @property
    def dim(self) -> int:
        return len(self.ends)

    @property
    def lengths(self) -> tuple[float, ...]:
        return tuple(high - low for low, high in self.ends)

    @property
    def side(self) -> float:
        """The side of a cube with the same volume."""
        return math.prod(length ** (1 / self.dim) for length in self.lengths)

    def stretched(self, unit: Array) -> tuple[Array, ...]:
        """Points of the unit interval, as points of each axis."""
        return tuple(low + (high - low) * unit for low, high in self.ends)

    def axes(self, G: int) -> tuple[Array, ...]:
        """The grid's G points along each axis."""
        return self.stretched(BASES[self.boundary].grid(G).points)

    def mesh(self, G: int) -> Array:
        return mesh(self.axes(G))

    def waves(self, N: int) -> Waves:
        return BASES[self.boundary].waves(N) * self.side**-0.5

    def frequencies(self, waves: Waves) -> list[Array]:
        """The angular wavenumbers ω along each axis."""
        return [np.pi * waves.wavenumbers / length for length in self.lengths]

    def transform(self, N: int, G: int) -> Transform:
        """The transform between N modes and G points."""
        return _transform(self, N, G)

    def values(self, waves: Waves, x: Array, axis: int = 0) -> Array:
        """Some waves on points of one axis, shaped (waves, points)."""
        low, high = self.ends[axis]
        return waves.at((np.asarray(x) - low) / (high - low))

    def series(self, waves: Waves, coefficients: Array, axes: Sequence[Array]) -> Array:
        """Σ c_j e_j on some points along each axis."""
        values = [self.values(waves, x, axis) for axis, x in enumerate(axes)]
        return along_axes([partial(_times, matrix) for matrix in values], coefficients)


def _times(matrix: Array, rows: Array) -> Array:
    return rows @ matrix


@lru_cache(maxsize=32)
def _transform(domain: Domain, N: int, G: int) -> Transform:
    return Transform(domain.waves(N), BASES[domain.boundary].grid(G), domain.side)


def checked_ends(domain: Any, dim: int) -> Interval | tuple[Interval, ...]:
    """One interval for all axes, or one for each."""
    domain = domain.tolist() if isinstance(domain, np.ndarray) else domain
    if not _is_listed(domain) or not domain or not all(map(_is_listed, domain)):
        return _interval(domain)
    if len(domain) != dim:
        raise ValueError(
            f"domain has {len(domain)} intervals, and dim is {dim}: "
            f"give dim={len(domain)}, or one interval for each axis."
        )
    intervals = tuple(map(_interval, domain))
    return intervals[0] if len(set(intervals)) == 1 else intervals


def _interval(pair: Any) -> Interval:
    if not _is_listed(pair) or len(pair) != 2:
        raise ValueError(
            f"domain is {reprlib.repr(pair)}: give its two ends, as in (0, 20), "
            "or one such pair for each axis."
        )
    low, high = (checks.finite("An end of domain", end) + 0.0 for end in pair)
    if low >= high:
        raise ValueError(f"domain is ({low:g}, {high:g}): give a left end below the right one.")
    if not 1e-30 <= high - low <= 1e30 or high - low < 1e-9 * abs(high):
        raise ValueError(
            f"domain is ({low!r}, {high!r}), on which points cannot be told apart: give a length "
            "from 1e-30 to 1e30, and above a billionth of the distance from 0."
        )
    return low, high


class _Ends(tuple[str, str]):
    """A pair that is known to mean the left and the right end, so a copy raises no doubt."""

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def boundary_doubts(given: Any, components: int) -> list[str]:
    """In a system of two, every other pair has one entry for each component."""
    if components != 2 or not _is_listed(given) or isinstance(given, _Ends):
        return []
    if any(map(_is_listed, given)) or len(set(given)) == 1:
        return []
    pair = tuple(given)
    return [
        f"{pair} is read as the left and the right end of both components, not as one condition "
        f"for u and one for v, which is not supported. Write [{pair}] * 2 if you mean the ends."
    ]


def checked_boundary(boundary: Any, dim: int) -> Boundary:
    """One condition for the whole boundary or, on an interval, one for each end.

    A system may repeat the pair for each of its components.
    """
    if _is_listed(boundary) and (len(boundary) == 3 or any(map(_is_listed, boundary))):
        first, *others = [tuple(entry) if _is_listed(entry) else entry for entry in boundary]
        if any(other != first for other in others):
            raise ValueError(
                f"boundary is {reprlib.repr(boundary)}, but all components share one boundary "
                "condition: give one name, or one pair for the left and the right end."
            )
        boundary = first
    if not _is_listed(boundary) or len(boundary) != 2:
        return checks.one_of("boundary", boundary, BOUNDARIES)
    left, right = (checks.one_of("An end of boundary", end, BOUNDARIES) for end in boundary)
    if left == right:
        return left
    if "periodic" in boundary:
        raise ValueError(
            f"boundary is {boundary!r}, but a period joins both ends: give 'periodic'."
        )
    if dim > 1:
        raise ValueError(
            f"boundary is {boundary!r}, but the ends can differ only in one dimension: "
            "give one condition for the whole boundary."
        )
    return _Ends((left, right))


def _is_listed(value: object) -> bool:
    return isinstance(value, tuple | list)
