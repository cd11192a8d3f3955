"""Stochastic PDEs by spectral Galerkin: Euler, Milstein, and Wang and Gan's Runge-Kutta scheme.

The names below are the public interface. The modules behind them may change.
"""

from spdecore.budget import error_budget
from spdecore.catalogue import examples
from spdecore.errors import BlowUp
from spdecore.noise import Noise
from spdecore.problem import Problem
from spdecore.solution import Solution
from spdecore.solver import solve
from spdecore.storage import load
from spdecore.studies import convergence
from spdecore.study import Study

__all__ = [
    "BlowUp",
    "Noise",
    "Problem",
    "Solution",
    "Study",
    "convergence",
    "error_budget",
    "examples",
    "load",
    "solve",
]
