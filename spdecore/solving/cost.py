"""How long runs take, by the model in `spdecore.stepping.cost`."""

from collections.abc import Iterable

from spdecore.equation import Problem
from spdecore.solving.backends import Backend, stepper_type
from spdecore.stepping import Run, cost


def seconds(problem: Problem, runs: Iterable[Run], backend: str = Backend.AUTO) -> float:
    """An estimate for one path of each run on one core, from the sizes alone.

    Where Numba does not work, the estimate for AUTO stays the same, so that the sizes that are
    chosen from it do too.
    """
    nanoseconds = 0.0
    for run in runs:
        step = stepper_type(problem, run, Backend.AUTO).step_nanoseconds(problem, run)
        if backend == Backend.NUMPY:
            step = cost.NUMPY_SLOWDOWN * step + cost.NUMPY_OVERHEAD
        nanoseconds += run.M * step
    return nanoseconds / 1e9
