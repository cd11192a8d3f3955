"""Chooses how a run is stepped. The sizes alone decide, so a path's bits do not hang on more."""

from functools import lru_cache

from spdecore.compiled.dense import Dense
from spdecore.compiled.large import Large
from spdecore.compiled.sums import lengths, ranked_alike
from spdecore.equation import (
    Problem,
    Symmetry,
    entries,
    noise_modes,
    space_of,
    symmetry_of,
)
from spdecore.schemes import scheme_of
from spdecore.stepping import Galerkin, Run, needs_two_passes, step_for

KEPT_UP_TO = 256
"""On so few points, setting out is a good part of a run, and takes little room to keep."""
LARGE_FROM = {1: 2**14, 2: 128, 3: 33}
"""The points an axis, by dimension, from which threads and caches outweigh the propagator."""


def discretise(problem: Problem, run: Run, threads: int = 1) -> Galerkin:
    if run.G**problem.dim <= KEPT_UP_TO and not any(map(callable, entries(problem.initial))):
        return _kept(problem, run)
    return _chosen(problem, run, threads)


def transforms_win(problem: Problem, run: Run) -> bool:
    """By the measured nanoseconds for a line, of the field there and back and of the noise."""
    shortest = 128 if problem.dim == 1 else 64  # below it, they would not repay their compiling
    if shortest > run.G:
        return False
    space, noise = ranked_alike(
        space_of(problem, run.space).transform(run.N, run.G),
        noise_modes(problem).transform(run.K, run.G),
    )
    transforms = sum(30 + 1.15 * sum(lengths(each)) for each in (space, space, noise))
    if problem.dim > 1 and len(lengths(space)) == 1:  # lines stay in the cache, and may go in pairs
        transforms *= 0.65
    width = run.G + -run.G % 32
    is_folded = symmetry_of(problem, run.G) is not Symmetry.QUARTER_WAVE
    work = (2 * run.N + run.K) * width * (0.5 if is_folded else 2)
    beyond_cache = problem.dim == 1 and work > 10**5
    return transforms < work / (14 if beyond_cache else 28)


def _chosen(problem: Problem, run: Run, threads: int = 1) -> Galerkin:
    if needs_two_passes(problem, step_for(problem, scheme_of(run.scheme))):
        return Dense(problem, run)
    fast = transforms_win(problem, run)
    if fast or LARGE_FROM[problem.dim] <= run.G:
        return Large(problem, run, fast, threads)
    return Dense(problem, run)


_kept = lru_cache(maxsize=32)(_chosen)
