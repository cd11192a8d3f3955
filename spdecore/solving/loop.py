"""The time loop, for every scheme, dimension and backend."""

from collections.abc import Callable

import numpy as np

from spdecore.equation import Problem, drift_of, is_symbolic
from spdecore.stepping import Galerkin, Run, fits_kernels, power_of_two
from spdecore.support import Array, BlowUp, Stop, Stopped, checks

BACKENDS = ("numba", "numpy")
OVERFLOW = 1e8
"""A field this large, a step before it stops being finite, was running away."""


def choose_backend(problem: Problem, backend: str | None) -> str:
    """The backend asked for; by default Numba, unless f or g is a callable."""
    if backend is None:
        return "numba" if is_symbolic(problem) else "numpy"
    if checks.one_of("backend", backend, BACKENDS) == "numba" and not is_symbolic(problem):
        raise ValueError("backend is 'numba', but callables are not compiled: use 'numpy' or text.")
    return backend


def discretise(problem: Problem, run: Run, backend: str, threads: int = 1) -> Galerkin:
    """The method for a run. On a large grid, a compiled path may take as many `threads`."""
    if backend == "numpy":
        return Galerkin(problem, run)
    from spdecore.compiled import discretise  # Numba takes a while to import

    return discretise(problem, run, threads)


def paths_together(problem: Problem, run: Run, backend: str) -> int:
    """How many paths to step side by side. NumPy needs many to hide the cost of its calls."""
    values = 2**9 if backend == "numba" and fits_kernels(problem, run) else 2**13
    return max(1, values // run.G**problem.dim)


def integrate(
    method: Galerkin,
    seed: int,
    paths: range,
    saves: Array,
    increments: Array | None = None,
    stop: Stop | None = None,
    stepped: Callable[[int], None] | None = None,
) -> Array:
    """The coefficients after the step counts in `saves`: (saves, components, paths, N, …, N).

    `increments`, shaped (M, sources, paths, K, …, K), replace the seed's. The steps are taken in
    chunks, so memory does not grow with M, and `stop` is heard between two chunks. After each,
    `stepped` is told how many steps it took over all paths.
    """
    run = method.run
    keys = method.keys(seed, paths)
    Y = np.repeat(method.initial[:, None], len(paths), axis=1)
    saved = [Y[None]] if saves[0] == 0 else []
    chunk = power_of_two(method.chunk / (len(paths) * run.G**method.dim))
    last = int(saves[-1])
    for start in range(0, last, chunk):
        if stop is not None and stop.is_set():
            raise Stopped
        end = min(start + chunk, last)
        given = None if increments is None else increments[start:end]
        due = saves[(saves > start) & (saves <= end)]
        after, frames = method.advance(Y, keys, given, start, end, due)
        if not np.isfinite(after).all():
            raise _blow_up(method, Y, paths, keys, increments, start, end)
        Y = after
        if len(frames):
            saved.append(frames)
        if stepped is not None:
            stepped((end - start) * len(paths))
    return np.concatenate(saved)


def _blow_up(
    method: Galerkin,
    Y: Array,
    paths: range,
    keys: Array,
    increments: Array | None,
    good: int,
    bad: int,
) -> BlowUp:
    """Find, by bisection, the step that loses finiteness, and then the term that does."""
    while bad - good > 1:
        middle = (good + bad) // 2
        given = None if increments is None else increments[good:middle]
        after, _ = method.advance(Y, keys, given, good, middle, np.empty(0, int))
        if np.isfinite(after).all():
            Y, good = after, middle
        else:
            bad = middle
    given = None if increments is None else increments[good:bad]
    after, _ = method.advance(Y, keys, given, good, bad, np.empty(0, int))
    path = paths[int(np.isfinite(after).swapaxes(0, 1).reshape(len(paths), -1).all(1).argmin())]

    with np.errstate(all="ignore"):
        on_grid, terms = method.step_terms_at(Y, good * method.h)
        given = (
            method.brownian_increments(keys, good, bad) if increments is None else increments[good:]
        )
        dW = method.wiener_increments(given[0])
        drift, spread = method.h * terms.f(on_grid), terms.g(on_grid) * dW
        on_grid = on_grid + terms.lift(good * method.h)[:, None]
        largest = abs(on_grid).max()
        sizes = [np.max(abs(part)) for part in (drift, spread)]
    # Where both are finite, the correction failed, and that is made of g.
    overflowed = largest > OVERFLOW
    drift_failed = not np.isfinite(sizes[0]) or (overflowed and sizes[0] > sizes[1])
    term, role = ("f", "drift") if drift_failed else ("g", "noise term")
    if not np.isfinite([method.direct, *method.factors]).all():
        term, cause = "f", "the scheme's function of hA is not finite on some mode"
        remedy = "Try more steps M."
    elif not np.isfinite(terms.lift(bad * method.h)).all():
        term, cause, remedy = "edges", "an edge has no finite value. Make it finite up to T", ""
    elif overflowed:
        cause = f"the {role} {term} overflowed"
        remedy = f"Try more steps M or modes N, a shorter T, or a {role} that grows more slowly."
    else:
        low, high = f"{on_grid.min():.3g}", f"{on_grid.max():.3g}"
        span = f"u = {low}" if low == high else f"some u between {low} and {high}"
        cause = f"the {role} {term} has no finite value for {span}"
        repair = f"Define {term} for every u, as in sqrt(max(u, 0)) or sqrt(abs(u))"
        if drift_failed and drift_of(method.problem).divergences:
            repair += ". What an outer derivative acts on needs a value at the walls too"
        if np.isfinite(sizes).all():
            cause = f"the noise term g is finite for {span}, but the scheme's correction is not"
            repair = "Use a g that is defined and smooth near those values, or Euler's scheme"
        cause, remedy = f"{cause}. {repair}", ""
    run, time = method.run, bad * method.h
    return BlowUp(
        f"The solution stopped being finite at t = {time:.4g}, in step {bad} of {run.M} "
        f"({method.scheme.label}, N = {run.N}): {cause}.",
        time,
        term,
        remedy,
        path,
    )
