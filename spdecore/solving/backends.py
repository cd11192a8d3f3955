"""Chooses the stepper for a run: a compiled kernel if one supports the run, and otherwise NumPy."""

import threading
import warnings
from enum import StrEnum

from spdecore.compiled import Compiled, NumbaUnavailable, compiled_stepper
from spdecore.equation import Problem, is_symbolic
from spdecore.stepping import CodedStepper, Galerkin, Run
from spdecore.support import checks


class Backend(StrEnum):
    """What takes the steps. NumPy takes those that no kernel supports, whatever the backend."""

    AUTO = "auto"
    """The kernels or, where Numba does not work, NumPy. The results differ only by rounding."""
    NUMBA = "numba"
    """The kernels. It is an error if Numba does not work."""
    NUMPY = "numpy"


_first_fallback = threading.Lock()
"""The first thread that falls back to NumPy takes this lock and keeps it, so only it warns."""


def choose_backend(problem: Problem, backend: str | None) -> Backend:
    """Check a user's `backend`. The default is AUTO, or NUMPY if f or g is a callable."""
    if backend is None or backend is Backend.AUTO:
        return Backend.AUTO if is_symbolic(problem) else Backend.NUMPY
    chosen = Backend(checks.one_of("backend", backend, ("numba", "numpy")))
    if chosen == Backend.NUMBA and not is_symbolic(problem):
        raise ValueError("backend is 'numba', but callables are not compiled: use 'numpy' or text.")
    return chosen


def stepper_type(problem: Problem, run: Run, backend: str) -> type[Galerkin]:
    """The kind of stepper that a run gets where Numba works. This sets nothing up."""
    if backend != Backend.NUMPY and Compiled.supports(problem, run):
        return Compiled
    return _numpy_type(problem, run)


def make_stepper(problem: Problem, run: Run, backend: str, threads: int = 1) -> Galerkin:
    """The stepper for a run. On a large grid, a compiled path may use this many `threads`."""
    if stepper_type(problem, run, backend) is Compiled:
        try:
            return compiled_stepper(problem, run, threads)
        except NumbaUnavailable as error:
            if backend == Backend.NUMBA:
                raise
            _warn_once(error.reason)
    return _numpy_type(problem, run)(problem, run)


def _numpy_type(problem: Problem, run: Run) -> type[Galerkin]:
    return CodedStepper if CodedStepper.supports(problem, run) else Galerkin


def _warn_once(reason: str) -> None:
    if _first_fallback.acquire(blocking=False):
        warnings.warn(
            f"{reason}, so NumPy takes the steps. The results are the same, but take longer.",
            RuntimeWarning,
            stacklevel=1,
        )
