"""What a run costs, from its sizes alone."""

from collections.abc import Iterable

from spdecore.equation import Problem, Symmetry, as_boundary, components, explicit_partials
from spdecore.stepping import Run, fits_kernels


def seconds(problem: Problem, runs: Iterable[Run]) -> float:
    """An estimate for one compiled path on one core, from the sizes alone."""
    dim, fields = problem.dim, components(problem) + len(explicit_partials(problem)) / 2
    is_folded = Symmetry.MIRROR in as_boundary(problem.boundary).symmetries
    products = 0.08 if is_folded else 0.24
    transforms = 24  # for a point and axis: they take over where products would cost more
    nanoseconds = 0.0
    for run in runs:
        step = 200 + fields * run.G**dim * (6 + dim * min(products * run.G, transforms))
        if not fits_kernels(problem, run):  # NumPy steps it
            step = 5 * step + 1e5
        nanoseconds += run.M * step
    return nanoseconds / 1e9


def seconds_on(backend: str, problem: Problem, run: Run) -> float:
    """The same for one run on either backend."""
    compiled = seconds(problem, [run])
    if backend == "numpy":
        return 5 * compiled + 6e-5 * run.M
    return compiled
