"""How much time and memory one request may take."""

import math
import os

from spdecore import Problem
from spdecore.equation import components
from spdecore.stepping import Run
from spdecore.support import IN_BROWSER

WORK_SETTING, DEFAULT_WORK_SECONDS = "SPDE_WORK_SECONDS", 240
MEMORY_SETTING, DEFAULT_MEMORY_MB = "SPDE_MEMORY_MB", 256


class OverBudget(ValueError):
    """A request is past a limit. The message says what to lower."""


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
