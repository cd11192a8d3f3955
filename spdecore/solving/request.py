"""A request for an accuracy, the limits on meeting it, and the sizes that do."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from spdecore.schemes import Scheme
from spdecore.stepping import Run
from spdecore.support import checks

LEAST_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Request:
    """A tolerance, and the user's own sizes. A size is None where it is to be chosen."""

    tolerance: float
    scheme: str | Scheme = "rk"
    space: str = "spectral"
    N: int | None = None
    M: int | None = None
    K: int | None = None
    grid: int | None = None
    least_N: int = 1
    """Where N is chosen, it is no less than this."""

    def __post_init__(self) -> None:
        if not isinstance(self.tolerance, Real) or not LEAST_TOLERANCE <= self.tolerance < 1:
            raise ValueError(
                f"tolerance is {reprlib.repr(self.tolerance)}: give a relative error of at least "
                "1e-8 and below 1, such as 0.01 for 1 %."
            )
        object.__setattr__(self, "tolerance", float(self.tolerance))
        for name in ("N", "M", "K", "grid"):
            if (size := getattr(self, name)) is not None:
                object.__setattr__(self, name, checks.whole(name, size))


@dataclass(frozen=True)
class Limits:
    """What the chosen run may cost. `seconds` are those of one path, estimated from its sizes."""

    seconds: float = 60
    points: float = 2**22
    N: float = math.inf
    M: float = math.inf


class Choice(NamedTuple):
    run: Run
    errors: Mapping[str, float]
    """The estimated relative errors in "time" and in "space". Infinity stands for unknown."""

    @property
    def error(self) -> float:
        return math.hypot(*self.errors.values())


def percent(error: float) -> str:
    """An estimated relative error in words."""
    if error >= 0.995:
        return "100 % or more"
    return f"about {float(f'{100 * error:.2g}'):g} %"
