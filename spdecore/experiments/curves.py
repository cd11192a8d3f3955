"""The `Study` that a ladder's measured errors make: its curves, with their marks and their fits."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spdecore.equation import SPACES, Problem, eigenvalues
from spdecore.experiments.caveats import with_notes
from spdecore.experiments.fitting import fit_order, order_margin
from spdecore.experiments.intervals import strong_interval, weak_interval
from spdecore.experiments.ladder import Ladder
from spdecore.experiments.references import (
    TOLERANCE,
    Pair,
    overdamped,
    strong_estimate,
    weak_estimate,
)
from spdecore.experiments.sampling import Experiment, Moments
from spdecore.experiments.study import Curve, Study
from spdecore.experiments.tails import ENOUGH_TO_TELL
from spdecore.schemes import scheme_of, step_of
from spdecore.solving import is_unstable
from spdecore.stepping import Run, power_of_two
from spdecore.support import Array, student_quantile
from spdecore.theory import (
    eigenvalue_range,
    exact_bias,
    exact_error,
    limit_error,
    properties_of,
    squared_norm,
    theory,
    true_error,
)

ROUNDING = 1e-12
"""Errors below this share of the solution's size are taken for rounding."""
RUNAWAY, SPOILT = 3, 0.25
"""Shares of the solution's size: an error that shows instability, and one that confirms it."""


class _Known(NamedTuple):
    """A pair's errors in closed form. The last two have a sign if they are weak ones."""

    exact: float | None = None
    limit: float | None = None
    true: float | None = None
    expected: float | None = None
    """What infinitely many paths would measure against the reference as it is computed."""


def read_study(
    ladder: Ladder, experiment: Experiment, moments: Moments | None, paths: int
) -> Study:
    """What has been measured so far, by an experiment that includes the ladder's pairs."""
    problem = ladder.problem
    moments = moments or Moments(0, np.empty(0), np.empty((0, 0)), np.empty(0), 0)
    measured = {pair.run: i for i, pair in enumerate(experiment.pairs[: len(moments.mean)])}
    size = max([moments.size, *(part.size for part in moments.observed)])
    rounding = ROUNDING * float(np.sqrt(size))
    curves, heavy_tails, failures = {}, False, []
    for name, runs in ladder.runs.items():
        indices = {level: measured[run] for level, run in runs.items() if run in measured}
        curve = curves[name] = _curve(ladder, name, indices, experiment, moments, rounding)
        places = np.array(list(indices.values()), int)
        heavy_tails |= moments.heavy(list(places[(curve.error > rounding) & ~curve.unstable]))
        if len(indices) == len(runs) > 0 and np.isinf(curve.error[-1]):
            failures.append(moments.failures[places[-1]])  # refining was no cure
    if heavy_tails:
        curves = {name: replace(c, interval=None, order_margin=None) for name, c in curves.items()}
    N = max((run.N for runs in ladder.runs.values() for run in runs.values()), default=1)
    resolving_steps = problem.T * float(eigenvalues(problem, N, ladder.space).max())
    study = Study(
        problem=problem,
        vary=ladder.vary,
        reference=ladder.sizes,
        seed=experiment.seed,
        coupled=experiment.coupled,
        paths=moments.paths,
        complete=moments.paths == paths and len(moments.mean) == len(experiment.pairs),
        rounding=rounding,
        notes=(),
        curves=curves,
        own_reference=ladder.own_reference,
        heavy_tails=heavy_tails,
        resolving_steps=resolving_steps if ladder.vary == "time" and resolving_steps > 0 else None,
        space=ladder.space,
        observable=experiment.observable.text if experiment.observable else None,
        undamped=ladder.undamped,
    )
    return with_notes(study, failures)


def _curve(
    ladder: Ladder,
    name: str,
    places: dict[int, int],
    experiment: Experiment,
    moments: Moments,
    rounding: float,
) -> Curve:
    """`places` holds the index of each measured level among the experiment's pairs."""
    problem, scheme, paths = ladder.problem, ladder.schemes[name], moments.paths
    indices, weak = list(places.values()), bool(moments.observed)
    runs = [experiment.pairs[i].run for i in indices]
    levels, cost = np.array(list(places), int), np.array([*map(ladder.cost, runs)], np.int64)
    abscissa = cost if ladder.vary == "effort" else levels

    error, covariance = (moments.weak_errors if weak else moments.errors)(indices)
    blown = np.array([i in moments.failures for i in indices], bool)
    stderr = None
    if covariance is not None:
        stderr = np.where(blown, np.inf, error * np.sqrt(np.diag(covariance)))
    error = np.where(blown, np.inf, error)
    signed = np.where(blown, np.inf, moments.observed[0].mean[indices]) if weak else error

    known = [_closed_forms(ladder, experiment, experiment.pairs[i]) for i in indices]
    exact, limit, true, _ = (_column(values) for values in zip(*known or [_Known()], strict=True))
    blind = experiment.coupled and overdamped(problem, ladder.reference)
    unstable = blown | np.array([is_unstable(problem, run) for run in runs], bool)
    if not blind:  # else the reference is no measure of the solution's size
        unstable |= _ran_away(problem, runs, indices, moments, experiment.coupled)
    estimate = signed.copy()
    for j in np.flatnonzero(~unstable & experiment.coupled):
        found = _estimate(ladder, experiment, moments, indices[j], known[j], signed[j], rounding)
        estimate[j] = np.inf if blind else found

    interval = None
    if stderr is not None:
        low, high = (weak_interval if weak else strong_interval)(error, stderr, paths)
        interval = widened(low, high, signed, estimate)
    upper, unresolved = None, np.zeros(len(runs), bool)
    if weak:
        upper = np.full(len(runs), np.inf) if interval is None else interval[1]
        heavy = moments.heavy(indices)
        unresolved = _unresolved(error, stderr, ~unstable & (error > rounding), paths, heavy)
    # Of an unresolved level only the bound is shown, so that is what the reference may spoil.
    scale = error if stderr is None else np.where(unresolved, high, error)
    sampled = true is None and not properties_of(problem).noiseless
    limited = is_limited(signed, estimate, scale, rounding, paths if sampled else np.inf)
    limited &= ~unstable
    unresolved &= ~limited

    used = (error > rounding) & ~(unstable | unresolved | limited)
    order, order_stderr = fit_order(abscissa, np.where(used, error, 0), covariance, rounding)
    margin = None
    if covariance is not None:
        margin = order_margin(abscissa, error, abs(estimate), covariance, used, paths)

    theorem = theory(problem)
    exponent = theorem.step_exponent(scheme) if ladder.rule == "theory" else 2
    ruled = all(power_of_two(run.N**exponent) == run.M for run in runs)
    applies = ladder.rule == "theory" or theorem.steps(scheme, 1024) == 1024**2
    applies &= (
        experiment.coupled and experiment.observable is None and SPACES[ladder.space].is_spectral
    )
    return Curve(
        levels=levels,
        N=np.array([run.N for run in runs], int),
        M=np.array([run.M for run in runs], int),
        K=np.array([run.K for run in runs], int),
        cost=cost,
        abscissa=abscissa,
        error=error,
        stderr=stderr,
        seconds=moments.seconds[indices] / max(1, paths),
        order=order,
        order_stderr=order_stderr,
        predicted=theorem.order(scheme, ladder.vary) if applies else None,
        unstable=unstable,
        step_exponent=exponent if ladder.vary == "effort" and ruled else None,
        scheme=scheme_of(scheme),
        exact=exact,
        limit=limit,
        bias=signed if weak else None,
        upper=upper,
        unresolved=unresolved,
        limited=limited,
        true_error=None if true is None else abs(true),
        interval=interval,
        order_margin=margin,
    )


@np.errstate(invalid="ignore")
def is_limited(
    measured: Array, estimate: Array, scale: Array, rounding: float, paths: float
) -> Array:
    """Where the estimate of the truth is off the measurement by a fifth of the smaller one.

    An estimate from six paths or fewer wavers by more than that, and must be off by more.
    """
    smaller = scale - np.maximum(abs(measured) - abs(estimate), 0)
    share = max(TOLERANCE - 1, 0.5 / np.sqrt(max(paths, 1)))
    return abs(estimate - measured) > share * smaller + rounding


@np.errstate(invalid="ignore")
def widened(low: Array, high: Array, measured: Array, estimate: Array) -> tuple[Array, Array]:
    """The sampling's interval, stretched to hold the same interval around the estimate."""
    shift = np.where(np.isfinite(measured), abs(estimate) - abs(measured), 0)
    crosses_zero = np.isfinite(estimate) & (measured * estimate < 0)
    low = np.where(crosses_zero, 0, np.maximum(low + np.minimum(shift, 0), 0))
    return low, high + np.maximum(shift, 0)


def _estimate(
    ladder: Ladder,
    experiment: Experiment,
    moments: Moments,
    index: int,
    known: _Known,
    measured: float,
    rounding: float,
) -> float:
    """What these paths would show against a perfect reference: from a closed form, or estimated."""
    pair, weak = experiment.pairs[index], bool(moments.observed)
    if known.true is not None and known.expected is not None:
        if weak or known.expected <= rounding:
            return measured + known.true - known.expected
        return measured * known.true / known.expected
    if theory(ladder.problem).no_solution and not ladder.holds_modes(pair.run):
        return np.inf
    return (weak_estimate if weak else strong_estimate)(pair, *moments.evidence_of(index))


def _unresolved(
    error: Array, stderr: Array | None, candidates: Array, paths: int, heavy_tails: bool
) -> Array:
    """Where a weak error cannot be told from 0.

    Of several levels with no bias, one or two miss 0 by chance. So none counts unless some level
    passes a far stricter test, and a stricter one still where heavy tails skew the sample.
    """
    if stderr is None:
        return candidates
    strict = student_quantile(paths - 1, 0.9999)
    if heavy_tails:
        strict *= 1 + 2 / np.sqrt(paths)
    if not (error > strict * stderr)[candidates].any():
        return candidates
    return candidates & (error <= student_quantile(paths - 1, 0.975) * stderr)


def _column(values: tuple[float | None, ...]) -> Array | None:
    return None if None in values else np.array(values)


def _closed_forms(ladder: Ladder, experiment: Experiment, pair: Pair) -> _Known:
    problem, phi = ladder.problem, experiment.observable
    if not experiment.coupled or (phi and phi.expression != squared_norm(problem)):
        return _Known()
    try:
        hash(problem)
    except TypeError:  # it holds a callable, and so has no closed form
        return _Known()
    return _known(problem, pair, ladder.vary, ladder.holds_modes(pair.run), phi is not None)


@lru_cache(maxsize=512)  # each batch of paths makes the study anew
def _known(problem: Problem, pair: Pair, vary: str, holds_modes: bool, weak: bool) -> _Known:
    run, reference, same_steps = pair.run, pair.reference, vary in ("space", "noise")
    if (exact := exact_error(problem, run, reference, same_steps, weak)) is None:
        return _Known()
    limit = limit_error(problem, run.scheme, run.M, weak) if vary == "time" else None
    if holds_modes:
        true = exact_bias(problem, run, reference) if weak else exact
    elif vary == "noise":
        true = true_error(problem, replace(run, space="spectral"), in_time=False, weak=weak)
    else:
        true = true_error(problem, run, in_time=not same_steps, weak=weak)
    if not weak:
        return _Known(exact, limit, true, exact_error(problem, run, reference, own=True))
    expected = exact_bias(problem, run, reference, own=True)
    if expected is not None and pair.extrapolate and reference.M % 2 == 0:
        half = exact_bias(problem, run, replace(reference, M=reference.M // 2), own=True)
        expected = 2 * expected - (half or 0)
    return _Known(exact, limit, true, expected)


def _ran_away(
    problem: Problem, runs: list[Run], indices: list[int], moments: Moments, coupled: bool
) -> Array:
    """Where the error dwarfs the solution, or is large while f overshoots.

    A step multiplies a disturbance of the slowest mode by damping(hλ_1) (1 + h ∂f/∂u). Below
    −1 the disturbance grows, though a nonlinear f may keep it bounded.
    """
    error, size = np.sqrt(moments.mean[indices]), np.sqrt(moments.size)
    # Heavy tails, or other noise, make errors of the solution's own size without instability.
    strong = replace(moments, observed=())
    tame = coupled and moments.paths >= ENOUGH_TO_TELL and not strong.heavy(indices)
    runaway = RUNAWAY if tame else 30 * RUNAWAY
    spoilt = error > runaway * max(size, np.sqrt(moments.initial_size))
    for i in np.flatnonzero(error > SPOILT * size):
        h, (slowest, _) = problem.T / runs[i].M, eigenvalue_range(problem, 1)
        damping = step_of(scheme_of(runs[i].scheme)).response(np.array(slowest), h).a
        spoilt[i] |= damping * (1 - h * moments.stiffness) <= -1
    return spoilt
