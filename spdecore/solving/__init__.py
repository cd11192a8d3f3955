"""`solve` and its `Solution`: the time loop, its notes, and the search for a tolerance."""

from spdecore.solving.accuracy import choose_run
from spdecore.solving.cost import seconds
from spdecore.solving.doubts import Doubt
from spdecore.solving.loop import choose_backend, discretise, integrate, paths_together
from spdecore.solving.notes import notes_on
from spdecore.solving.parallel import spread
from spdecore.solving.refinement import SamplePath, distance, refined
from spdecore.solving.refusals import OutOfReach
from spdecore.solving.request import Choice, Limits, Request, percent
from spdecore.solving.solution import Solution, first_path
from spdecore.solving.solver import LARGEST_SEED, simulate, solve
from spdecore.solving.stability import is_unstable, stable_M

__all__ = [
    "LARGEST_SEED",
    "Choice",
    "Doubt",
    "Limits",
    "OutOfReach",
    "Request",
    "SamplePath",
    "Solution",
    "choose_backend",
    "choose_run",
    "discretise",
    "distance",
    "first_path",
    "integrate",
    "is_unstable",
    "notes_on",
    "paths_together",
    "percent",
    "refined",
    "seconds",
    "simulate",
    "solve",
    "spread",
    "stable_M",
]
