"""The runs of a convergence study."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from spdecore.equation import SPACES, Problem, explicit_partials, noise_modes, sources
from spdecore.experiments.references import (
    UNDAMPED,
    Pair,
    coarser,
    modes_factor,
    needs_undamped,
    pair_in_modes,
)
from spdecore.experiments.steps import MOST_STEPS, affordable_stable_steps, steps_for_stable_drift
from spdecore.experiments.study import reference_space
from spdecore.schemes import PAPER, Scheme, keyed, scheme_of
from spdecore.solving import is_unstable, seconds, steps_for_stable_scheme
from spdecore.stepping import Run, make_run, share_a_path
from spdecore.support import checks
from spdecore.theory import properties_of, theory

DEFAULT_LEVELS = {
    "effort": (4, 8, 16, 32),
    "time": (16, 32, 64, 128, 256, 512, 1024),
    "space": (4, 8, 16, 32),
    "noise": (4, 8, 16, 32),
}
STABLE_LEVELS = 4
"""The fewest levels that a study in time chooses for a scheme that needs short steps."""
RULES = ("theory", "square")
MODES_STEPS = 2048
"""The M of a study in space or in noise, unless it gives way to more modes."""


@dataclass(frozen=True)
class Ladder:
    """For each scheme, the run at each level."""

    problem: Problem
    vary: str
    reference: Run
    runs: Mapping[str, Mapping[int, Run]]
    rule: str
    schemes: Mapping[str, str | Scheme]
    """What each key of `runs` stands for."""
    space: str = "spectral"

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """Each run with its reference, the cheapest first."""
        return tuple(self.pair_of.values())

    @cached_property
    def pair_of(self) -> dict[Run, Pair]:
        runs = [run for levels in self.runs.values() for run in levels.values()]
        runs.sort(key=lambda run: (run.M * run.G**self.problem.dim, run.N, run.K))
        return {run: self._pair(run) for run in dict.fromkeys(runs)}

    @property
    def own_reference(self) -> bool:
        """At the reference's own M, another scheme would differ from it by an error in time."""
        return self.vary in ("space", "noise")

    @property
    def undamped(self) -> bool:
        return self.reference.scheme == UNDAMPED

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The reference's (N, M, K)."""
        return self.reference.N, self.reference.M, self.reference.K

    def holds_modes(self, run: Run) -> bool:
        """Whether the run is measured in time alone: the solution on its modes is the truth."""
        return self.vary == "time" and (run.N, run.K) == (self.reference.N, self.reference.K)

    def _pair(self, run: Run) -> Pair:
        problem, reference = self.problem, self.reference
        if self.own_reference:
            divisors = {"K": 2}
            if self.vary == "space":  # derivatives in f can blow up on a coarser grid
                divisors |= {"N": 2, "G": 1 if explicit_partials(problem) else 2}
            pair = pair_in_modes(problem, run, replace(reference, scheme=run.scheme), **divisors)
            return pair._replace(may_fail=True)
        divisors = {} if self.holds_modes(run) else {"N": 2, "K": 2, "G": 2}
        controls = coarser(problem, reference, M=4, **divisors)
        return Pair(run, reference, may_fail=True, extrapolate=True, coarser=controls)

    def cost(self, run: Run) -> int:
        return run.M * sources(self.problem) * run.K**self.problem.dim

    def up_to(self, cost: int) -> "Ladder":
        """The same ladder without the runs that use more normal variables than `cost`."""
        runs = {
            scheme: {level: run for level, run in levels.items() if self.cost(run) <= cost}
            for scheme, levels in self.runs.items()
        }
        return replace(self, runs=runs)


def make_ladder(
    problem: Problem,
    vary: str,
    levels: Iterable[int] | None = None,
    schemes: Iterable[str | Scheme] | str | Scheme | None = None,
    N: int | None = None,
    reference: Sequence[int] | None = None,
    rule: str = "theory",
    space: str = "spectral",
    undamped: bool | None = None,
) -> Ladder:
    """Check the arguments of `convergence`, and lay out its runs."""
    make_run(problem, "rk", 1, space=space)
    checks.one_of("vary", vary, DEFAULT_LEVELS)
    checks.one_of("rule", rule, RULES)
    if vary == "noise" and noise_modes(problem).is_scalar:
        raise ValueError("Scalar noise has one mode, so K cannot vary: choose another study.")
    if N is not None and vary != "time":
        raise ValueError(
            f"N is {N!r}, but only vary='time' holds N fixed: use levels or reference."
        )
    if rule != "theory" and vary != "effort":
        raise ValueError(
            f"rule is {rule!r}, but only vary='effort' has a rule for M: leave it out."
        )
    if undamped not in (None, True, False):
        raise ValueError(f"undamped is {undamped!r}: give True or False.")
    N = 32 if N is None else checks.whole("N", N)
    choose = levels is None
    listed = DEFAULT_LEVELS[vary] if levels is None else _listed("levels", levels, "[4, 8, 16]")
    common = sorted({checks.whole("A level in levels", level) for level in listed})
    if isinstance(schemes, str | Scheme):
        schemes = [schemes]
    chosen = keyed(PAPER if schemes is None else _listed("schemes", schemes, "['euler', 'rk']"))
    given = None if reference is None else _checked_reference(problem, reference, vary, space)

    by_default = undamped is None and given is None
    if vary in ("space", "noise"):
        if undamped or by_default:
            exact = given or modes_reference(problem, vary, common[-1], space)
            exact = replace(exact, scheme=UNDAMPED)
            steppers: Mapping[str, str | Scheme] = dict.fromkeys(chosen, UNDAMPED)
        else:
            exact = _own_reference(problem, chosen.values(), given, 4 * common[-1], vary, space)
            steppers = chosen
        runs = {
            name: {n: _in_modes(problem, scheme, exact, n, vary, space) for n in common}
            for name, scheme in steppers.items()
        }
    elif vary == "time":
        runs = {
            name: _in_time(problem, make_run(problem, scheme, N, space=space), common, choose)
            for name, scheme in chosen.items()
        }
        finest = make_run(problem, "rk", N, max(map(max, runs.values())), space=space)
        exact = given or replace(finest, M=16 * finest.M)
        if undamped or (by_default and needs_undamped(problem, finest, exact)):
            exact = replace(exact, scheme=UNDAMPED)
    else:
        runs = {
            name: {n: _in_effort(problem, scheme, n, rule, space) for n in common}
            for name, scheme in chosen.items()
        }
        finest = make_run(problem, "rk", common[-1])
        stable = max(
            steps_for_stable_scheme(problem, replace(own[finest.N], M=1)) for own in runs.values()
        )
        M = max(16 * finest.M, 4 * stable * (rule == "theory"))
        exact = given or make_run(problem, "rk", 4 * finest.N, M)
        if undamped or (by_default and needs_undamped(problem, finest, exact)):
            exact = replace(given or _with_more_modes(problem, finest.N, exact), scheme=UNDAMPED)

    for own in runs.values():
        for run in own.values():
            _check_against_reference(run, exact, vary, list(own))
    return Ladder(problem, vary, exact, runs, rule, chosen, space)


def modes_reference(
    problem: Problem, vary: str, finest: int, space: str, M: int = MODES_STEPS
) -> Run:
    """The reference of a study in space or in noise. Rough noise gets more modes.

    Undamped steps need only follow f and g. Half as many, which check them, must be stable too.
    Where g depends on the solution, more noise modes shake it harder, so fewer steps can be spared.
    """
    most = 16 if properties_of(problem).additive else 8
    fewest = min(M, MODES_STEPS * 4 // most)
    factor = modes_factor(
        problem, finest, max(fewest, 4 * steps_for_stable_drift(problem, 4 * finest)), most
    )
    N = factor * finest
    M = max(fewest, M * 4 // factor, 4 * steps_for_stable_drift(problem, N))
    if M > MOST_STEPS:
        raise ValueError(
            f"A reference with N = {N} modes needs M = {M:,} steps for f to be stable, which would "
            "take very long: lower the levels, or shorten T."
        )
    return make_run(problem, UNDAMPED, N, M, N, space=reference_space(vary, space))


def _with_more_modes(problem: Problem, finest: int, reference: Run) -> Run:
    """Undamped steps can be longer than Runge-Kutta's, which pays for more modes."""
    M = max(reference.M // 4, min(reference.M, 512))
    factor = modes_factor(problem, finest, M, 32, 2 * seconds(problem, [reference]))
    if factor == 4 or 16 * steps_for_stable_drift(problem, factor * finest) > M:
        return reference
    return make_run(problem, reference.scheme, factor * finest, M)


def _checked_reference(problem: Problem, reference: Sequence[int], vary: str, space: str) -> Run:
    sizes = [checks.whole("An entry of reference", n) for n in _listed("reference", reference, "")]
    if len(sizes) != 3:
        raise ValueError(f"reference is {reference!r}: give (N, M, K).")
    N, M, K = sizes
    return make_run(problem, "rk", N, M, K, space=reference_space(vary, space))


def _own_reference(
    problem: Problem,
    schemes: Iterable[str | Scheme],
    given: Run | None,
    N: int,
    vary: str,
    space: str,
) -> Run:
    """The reference of a study in which every run takes the same steps, stable for all schemes."""
    exact = given or _checked_reference(problem, (N, MODES_STEPS, N), vary, space)
    for scheme in schemes:
        run = replace(exact, scheme=scheme)
        if given is None:
            exact = replace(exact, M=affordable_stable_steps(problem, run, "lower the levels"))
        elif is_unstable(problem, run) and (M := steps_for_stable_scheme(problem, run)) > run.M:
            raise ValueError(
                f"reference is {(run.N, run.M, run.K)}, where {scheme_of(scheme).label} is "
                f"unstable, and here each scheme is its own reference: raise its M to {M}."
            )
    return exact


def _in_modes(
    problem: Problem, scheme: str | Scheme, exact: Run, level: int, vary: str, space: str
) -> Run:
    if vary == "noise":
        return make_run(problem, scheme, exact.N, exact.M, level, space=space)
    K = min(level, exact.K) if SPACES[space].has_own_grid else exact.K
    return make_run(problem, scheme, level, exact.M, K, space=space)


def _in_time(problem: Problem, run: Run, levels: list[int], may_choose: bool) -> dict[int, Run]:
    if may_choose:
        remedy = "lower N, give levels to see the unstable ones marked"
        first = affordable_stable_steps(problem, replace(run, M=levels[0]), remedy)
        count = max(STABLE_LEVELS, sum(first <= M for M in levels))
        levels = [first << i for i in range(count)]
    return {M: replace(run, M=M) for M in levels}


def _in_effort(problem: Problem, scheme: str | Scheme, N: int, rule: str, space: str) -> Run:
    if rule == "square":
        return make_run(problem, scheme, N, space=space)
    run = make_run(problem, scheme, N, theory(problem).steps(scheme, N), space=space)
    return replace(run, M=affordable_stable_steps(problem, run, "lower the levels"))


def _listed(name: str, values: Iterable, example: str) -> list:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (items := list(values)):
        wanted = f"a list such as {example}" if example else "(N, M, K)"
        raise ValueError(f"{name} is {reprlib.repr(values)}: give {wanted}.")
    return items


def _check_against_reference(run: Run, exact: Run, vary: str, levels: list[int]) -> None:
    if not share_a_path(run.M, exact.M):
        raise ValueError(
            f"levels are {levels}, and M = {run.M} cannot share a Brownian path with the "
            f"reference's M = {exact.M}: each M must be another one doubled, as in 16, 32, 64."
        )
    if run.N > exact.N or run.K > exact.K or (vary == "time" and run.M > exact.M):
        raise ValueError(
            f"reference is {(exact.N, exact.M, exact.K)}, coarser than the run with "
            f"(N, M, K) = {(run.N, run.M, run.K)}: raise the reference, or lower levels or N."
        )
