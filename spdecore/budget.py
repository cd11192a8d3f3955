"""`error_budget`: which of the four approximations makes the error at one resolution."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from spdecore import checks
from spdecore.galerkin import Run, make_run
from spdecore.loop import choose_backend
from spdecore.problem import Problem
from spdecore.sampling import Experiment, Moments, Pair
from spdecore.solver import LARGEST_SEED
from spdecore.studies import running_totals

PARTS = ("time", "aliasing", "space", "noise", "total")


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The strong errors named in `PARTS`. The first four overlap: their sum is not the total."""

    error: Mapping[str, float]
    stderr: Mapping[str, float] | None
    paths: int
    reference: tuple[int, int, int]


def error_budget(
    problem: Problem,
    scheme: str = "rk",
    N: int = 32,
    M: int | None = None,
    K: int | None = None,
    paths: int = 32,
    seed: int = 0,
) -> Budget:
    """Measure how far the solution at time T moves when one approximation is refined."""
    pairs = budget_pairs(problem, make_run(problem, scheme, N, M, K))
    seed = checks.whole("seed", seed, least=0, most=LARGEST_SEED)
    experiment = Experiment(problem, pairs, seed, choose_backend(problem, None))
    *_, moments = running_totals(experiment, checks.whole("paths", paths))
    return read_budget(experiment, moments)


def budget_pairs(problem: Problem, run: Run) -> tuple[Pair, ...]:
    """Two runs for each of `PARTS`, which differ in that respect alone."""
    fine = make_run(problem, run.scheme, 4 * run.N, run.M, 4 * run.K, grid=4 * run.G)
    return (
        Pair(run, replace(run, scheme="rk", M=16 * run.M)),
        Pair(run, replace(run, G=fine.G)),
        Pair(replace(fine, N=run.N), fine),
        Pair(replace(fine, K=run.K), fine),
        Pair(run, replace(fine, scheme="rk", M=16 * run.M)),
    )


def read_budget(experiment: Experiment, moments: Moments) -> Budget:
    """The parts that have been measured so far."""
    error, covariance = moments.errors(list(range(len(moments.mean))))
    stderr = None if covariance is None else error * np.sqrt(np.diag(covariance))
    reference = experiment.pairs[-1].reference
    return Budget(
        error=dict(zip(PARTS, error.tolist(), strict=False)),
        stderr=None if stderr is None else dict(zip(PARTS, stderr.tolist(), strict=False)),
        paths=moments.paths,
        reference=(reference.N, reference.M, reference.K),
    )
