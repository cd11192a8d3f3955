"""A problem at one resolution: the Brownian paths, and one step of a scheme in NumPy."""

from spdecore.stepping import brownian
from spdecore.stepping.brownian import GOLDEN, LEVEL_SHIFT, bridge_depth, share_a_path
from spdecore.stepping.galerkin import Galerkin
from spdecore.stepping.run import (
    Run,
    fits_kernels,
    make_run,
    needs_two_passes,
    power_of_two,
    step_for,
)

__all__ = [
    "GOLDEN",
    "LEVEL_SHIFT",
    "Galerkin",
    "Run",
    "bridge_depth",
    "brownian",
    "fits_kernels",
    "make_run",
    "needs_two_passes",
    "power_of_two",
    "share_a_path",
    "step_for",
]
