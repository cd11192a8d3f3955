"""What a request is expected to cost, and how much one request may."""

import math
import os
from collections.abc import Iterable
from functools import lru_cache

from spdecore import Problem, Scheme, solving
from spdecore.compiled import operations
from spdecore.equation import components
from spdecore.schemes import scheme_of, step_of
from spdecore.stepping import Run
from spdecore.support import IN_BROWSER

WORK_SETTING, DEFAULT_WORK_SECONDS = "SPDE_WORK_SECONDS", 120
MEMORY_SETTING, DEFAULT_MEMORY_MB = "SPDE_MEMORY_MB", 256

_ARITHMETIC = (0.2, 0.0003)
_FUNCTION = (3, 0.015)
_COSTS = {
    **dict.fromkeys(("add", "subtract", "multiply", "absolute", "floor", "ceil"), _ARITHMETIC),
    **dict.fromkeys(("maximum", "minimum", "sign", "heaviside", "where"), (0.4, 0.001)),
    **dict.fromkeys(("divide", "sqrt"), (1, 0.0003)),
    **dict.fromkeys(("tan", "power", "arcsinh", "arccosh", "arctanh", "erfc"), (6, 0.04)),
    **dict.fromkeys(("log10", "remainder"), (15, 0.015)),
}
"""Measured: an operation's nanoseconds at one point, and its seconds to compile. The others are
like `_FUNCTION`."""
_ORDINARY = (20, 0.3)
"""The same for a whole step of an ordinary equation, which the estimate from sizes allows for."""


class OverBudget(ValueError):
    """A request is past a limit. The message says what to lower."""


def seconds(problem: Problem, runs: Iterable[Run]) -> float:
    """For one path on one core: the library's estimate from the sizes, and long formulas' part."""
    runs = list(runs)
    nanoseconds = sum(
        run.M * run.G**problem.dim * _extra_cost(problem, run.scheme)[0] for run in runs
    )
    return solving.seconds(problem, runs) + nanoseconds / 1e9


def compiling_seconds(problem: Problem, schemes: Iterable[str | Scheme]) -> float:
    """What long formulas add to the time that these schemes take to compile."""
    return sum(_extra_cost(problem, scheme)[1] for scheme in schemes)


@lru_cache(maxsize=256)
def _extra_cost(problem: Problem, scheme: str | Scheme) -> tuple[float, float]:
    """By how much a step, with f and g written into the scheme, exceeds `_ORDINARY`."""
    counts = operations(problem, step_of(scheme_of(scheme)))
    running = compiling = 0.0
    for name, count in counts.items():
        at_a_point, to_compile = _COSTS.get(name, _FUNCTION)
        running += count * at_a_point
        compiling += count * to_compile
    return max(0, running - _ORDINARY[0]), max(0, compiling - _ORDINARY[1])


def numbers(problem: Problem, run: Run, frames: int) -> int:
    """The floats in so many frames."""
    return frames * components(problem) * run.N**problem.dim


def check(what: str, work: float, numbers: int, lower: str) -> None:
    """Refuse a request of more than the allowed seconds of work, or of too many floats."""
    for needed, unit, setting, default in (
        (work, "s of computing", WORK_SETTING, DEFAULT_WORK_SECONDS),
        (8 * numbers / 2**20, "MB of memory", MEMORY_SETTING, DEFAULT_MEMORY_MB),
    ):
        allowed = _allowed(setting, default)
        if needed > allowed:
            beyond = f"Whoever runs the server can raise {setting}."
            if IN_BROWSER:
                beyond = "The spde command, on your own computer, has no such limit."
            raise OverBudget(
                f"{what} would need about {math.ceil(needed):,} {unit}, and the limit is "
                f"{allowed:g}. Lower {lower}. ({beyond})"
            )


def fits(work: float, numbers: int) -> bool:
    try:
        check("", work, numbers, "")
    except OverBudget:
        return False
    return True


def work_seconds() -> float:
    return _allowed(WORK_SETTING, DEFAULT_WORK_SECONDS)


def _allowed(setting: str, default: float) -> float:
    text = os.environ.get(setting) or default
    try:
        return float(text)
    except ValueError:
        raise OverBudget(f"The server's {setting} is {text!r}: set it to a number.") from None
