"""What `solve` returns."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spdecore.arrays import Array, along_each_axis
from spdecore.basis import BASES, transform
from spdecore.problem import Problem
from spdecore.schemes import SCHEMES


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution:
    """Paths of a problem at the times `t`, on the points `x` along each axis.

    `u` is shaped (paths, frames, N, …, N); a system has (paths, frames, components, N, …, N).
    `seed` is None where the caller gave the increments.
    """

    problem: Problem
    scheme: str
    N: int
    M: int
    K: int
    grid: int
    seed: int | None
    t: Array
    u: Array

    @property
    def x(self) -> Array:
        return BASES[self.problem.boundary].grid(self.N).points

    @property
    def coefficients(self) -> Array:
        """The coefficients in the orthonormal basis, shaped like `u`."""
        return transform(self.problem.boundary, self.N, self.N).analyse(self.u, self.problem.dim)

    def at(self, x: ArrayLike) -> Array:
        """The series on other points along each axis: shaped like `u`, with len(x) for N."""
        values = BASES[self.problem.boundary].waves(self.N).at(np.asarray(x, float))
        return along_each_axis(lambda c: c @ values, self.coefficients, self.problem.dim)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .npz or a .nc (NetCDF) file for `load`. Of a callable, only the name is kept."""
        from spdecore.storage import fields  # which imports this module

        fields.save(self, path)

    def to_xarray(self) -> Any:
        """An xarray Dataset that holds `u` with named axes, as the NetCDF file does."""
        from spdecore.storage import fields

        return fields.dataset(self)

    def __repr__(self) -> str:
        noise = "given increments" if self.seed is None else f"seed {self.seed}"
        return (
            f"Solution by {SCHEMES[self.scheme].label}: "
            f"N = {self.N}, M = {self.M}, K = {self.K}, {noise}\n"
            f"u has shape {self.u.shape}, for t from 0 to {self.t[-1]:g}, "
            f"and lies between {self.u.min():.4g} and {self.u.max():.4g}"
        )
