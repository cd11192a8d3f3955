"""Chooses what the kernel is compiled to. Neither target is imported before it is needed."""

from spdecore.compiled.forking import LOADING
from spdecore.compiled.wasm.turns import has_host
from spdecore.equation import Problem
from spdecore.stepping import Galerkin, Run, fits_kernels


def discretise(problem: Problem, run: Run, threads: int = 1) -> Galerkin:
    if not fits_kernels(problem, run):
        return Galerkin(problem, run)
    if has_host():
        from spdecore.compiled.wasm import method as emitted

        return emitted.discretise(problem, run)
    with LOADING:
        from spdecore.compiled import method

    return method.discretise(problem, run, threads)
