"""Chooses between Numba and WebAssembly. Neither is imported before it is needed."""

from collections.abc import Callable

from spdecore.compiled.availability import NumbaUnavailable, once
from spdecore.compiled.base import Compiled
from spdecore.compiled.wasm.replay import has_host
from spdecore.equation import Problem
from spdecore.stepping import Run


def compiled_stepper(problem: Problem, run: Run, threads: int = 1) -> Compiled:
    """A stepper for a run that `Compiled` supports, with its kernel compiled.

    Raises:
        NumbaUnavailable: if that takes Numba, and Numba does not work.
    """
    if has_host():
        from spdecore.compiled.wasm.method import wasm_stepper

        return wasm_stepper(problem, run)
    return once("import", _import_kernels)(problem, run, threads)


def _import_kernels() -> Callable[[Problem, Run, int], Compiled]:
    import numba

    if numba.config.DISABLE_JIT:
        raise NumbaUnavailable("NUMBA_DISABLE_JIT switches Numba off")
    from spdecore.compiled.method import numba_stepper

    return numba_stepper
