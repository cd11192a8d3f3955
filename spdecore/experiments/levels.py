"""Rules that choose a study's levels, and its reference, when time is short."""

import math
from collections.abc import Callable, Sequence

from spdecore.equation import Problem, explicit_partials
from spdecore.experiments.ladder import (
    DEFAULT_LEVELS,
    MODES_STEPS,
    Ladder,
    make_ladder,
    modes_reference,
)
from spdecore.experiments.steps import steps_for_stable_drift
from spdecore.schemes import PAPER, Scheme
from spdecore.solving import seconds
from spdecore.stepping import make_run, power_of_two

Schemes = Sequence[str | Scheme]


def effort_ladders(
    problem: Problem,
    levels: Sequence[int],
    most_normals: int,
    square: bool,
    schemes: Schemes = PAPER,
    space: str = "spectral",
) -> tuple[Ladder, ...]:
    """The ladder up to a cost and, with `square`, that of Euler at M = N²."""
    ladder = make_ladder(problem, "effort", levels, schemes, space=space).up_to(most_normals)
    if not square:
        return (ladder,)
    return ladder, square_ladder(ladder, levels)


def square_ladder(ladder: Ladder, levels: Sequence[int]) -> Ladder:
    """Euler at M = N², against the same reference."""
    shared = ladder.sizes, "square", ladder.space, ladder.undamped
    return make_ladder(ladder.problem, "effort", levels, ["euler"], None, *shared)


def time_ladder(
    problem: Problem,
    N: int,
    fewest_steps: int,
    most_seconds: float,
    schemes: Schemes = PAPER,
    space: str = "spectral",
) -> Ladder:
    """As many doublings of M as the reference has time for, and at least three levels."""
    first = power_of_two(max(fewest_steps, DEFAULT_LEVELS["time"][0]))
    last = max(DEFAULT_LEVELS["time"][-1], 8 * first)
    levels = [first << i for i in range((last // first).bit_length())]
    while True:
        ladder = make_ladder(problem, "time", levels, schemes, N, space=space)
        if len(levels) <= 3 or seconds(problem, [ladder.reference]) <= most_seconds:
            return ladder
        levels.pop()


def modes_ladder(
    problem: Problem,
    vary: str,
    levels: Sequence[int],
    schemes: Schemes = PAPER,
    space: str = "spectral",
) -> Ladder:
    """The study in "space" or in "noise". In more dimensions it starts from fewer steps."""
    fine = modes_reference(
        problem, vary, levels[-1], space, MODES_STEPS if problem.dim == 1 else 256
    )
    reference = fine.N, fine.M, fine.K
    return make_ladder(problem, vary, levels, schemes, None, reference, space=space, undamped=True)


def fitted_modes_ladder(
    problem: Problem,
    vary: str,
    N: int,
    most_seconds: float,
    schemes: Schemes = PAPER,
    space: str = "spectral",
) -> Ladder:
    """Four doublings up to N, or as near to it as the reference has time for, on stable steps."""

    def ladder(finest: int, schemes: Schemes) -> Ladder:
        levels = sorted({max(1, finest >> i) for i in range(4)})
        return modes_ladder(problem, vary, levels, schemes, space)

    def cost(finest: int) -> float:
        return seconds(problem, [ladder(finest, ["rk"]).reference])

    finest = _affordable(max(N, 4), cost, most_seconds)
    if explicit_partials(problem):  # with fewer modes than the field, the reference can blow up
        finest = max(finest, math.ceil(N / 4))
    return ladder(finest, schemes)


def fitted_effort_levels(problem: Problem, N: int, most_seconds: float) -> list[int]:
    """Levels up to N, or as near to it as the reference has time for, whose N² steps are stable."""

    def cost(finest: int) -> float:
        return seconds(problem, [make_run(problem, "rk", 4 * finest, 16 * power_of_two(finest**2))])

    finest = _affordable(max(N, 8), cost, most_seconds)
    for halvings in (1, 1 / 2, 1 / 4):  # ever closer together, where the coarse ones are unstable
        tried = {max(2, int(finest / 2 ** (halvings * i))) for i in range(4)}
        levels = sorted(
            n for n in tried if power_of_two(n**2) >= steps_for_stable_drift(problem, n)
        )
        if len(levels) >= 3:
            return levels
    raise ValueError(
        f"The effort study takes N² steps at each N up to {finest}, and this equation needs "
        f"about {steps_for_stable_drift(problem, finest):,} to be stable. "
        "Choose the study of the time step, "
        "or shorten T."
    )


def _affordable(N: int, cost: Callable[[int], float], most_seconds: float) -> int:
    while N >= 8 and cost(N) > most_seconds:
        N //= 2
    return N
