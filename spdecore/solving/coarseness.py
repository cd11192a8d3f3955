"""Notes on a run that is too coarse to see its problem, and on a tolerance that it misses."""

import math
from collections.abc import Mapping

import numpy as np

from spdecore.equation import Problem
from spdecore.solving.doubts import Doubt
from spdecore.solving.linear_model import LinearModel
from spdecore.solving.request import percent
from spdecore.solving.survey import narrowest, survey
from spdecore.stepping import Run, power_of_two
from spdecore.support import Gravity, Note

LONG_FOR_DATA, SHORT_FOR_DATA = 0.2, 0.02
"""The step, as a share of the time in which a term changes. A step holds the term at its start."""
NARROW_SHARE = 0.25
"""The share of a term's variation that may lie in detail narrower than the grid's spacing."""
LOST_SHARE, MISSING_SHARE = 0.15, 0.5
"""The shares of the field's mean square that steps may damp away, and that modes may lack."""
_NAMES = {"initial": "The initial value", "edges": "An edge"}


def narrow_data(problem: Problem, run: Run) -> Note | None:
    feature = narrowest(survey(problem).in_space, NARROW_SHARE)
    if feature is None or run.G * feature.width >= 1 - 1e-9:
        return None
    N = power_of_two(2 / feature.width)
    return Note(
        Doubt.NARROW_DATA,
        Gravity.INACCURATE,
        f"{_NAMES.get(feature.name, feature.name)} has detail about "
        f"{feature.width * feature.length:.1g} wide, and the grid's points lie "
        f"{feature.length / run.G:.2g} apart, so they miss or exaggerate it.",
        f"Try N = {N}.",
        N=N,
    )


def fast_data(problem: Problem, run: Run) -> Note | None:
    time, name = survey(problem).fastest
    h = problem.T / run.M
    if h <= LONG_FOR_DATA * time:
        return None
    M = run.M * power_of_two(h / (SHORT_FOR_DATA * time))
    return Note(
        Doubt.FAST_DATA,
        Gravity.INACCURATE,
        f"{_NAMES.get(name, name)} changes within a time of about {time:.1g}, and each step lasts "
        f"{h:.2g}, so the steps miss or exaggerate that change.",
        f"Try M = {M}.",
        M,
    )


def damped_modes(model: LinearModel, run: Run) -> Note | None:
    lost = model.lost_mean_square(run.M)
    if not LOST_SHARE < lost < np.inf:
        return None
    M = 2 * run.M
    while model.lost_mean_square(M) > LOST_SHARE / 5 and M < 2**40:
        M *= 2
    return Note(
        Doubt.DAMPED_MODES,
        Gravity.INACCURATE,
        "The steps are too long for the modes that f and g drive: they damp away about "
        f"{100 * min(lost, 1):.0f} % of the field's mean square.",
        f"Try M = {M}.",
        M,
    )


def missing_noise(model: LinearModel, run: Run) -> Note | None:
    modes = min(run.N, run.K)
    share = model.noise_beyond(modes) ** 2
    if not share > MISSING_SHARE:
        return None
    return Note(
        Doubt.MISSING_NOISE,
        Gravity.INACCURATE,
        f"The noise modes beyond the first {modes} would drive about {100 * min(share, 1):.0f} % "
        "of the field's mean square, and this run lacks them.",
        "Raise K." if run.K < run.N else "Raise N and K.",
    )


def shortfall(tolerance: float, errors: Mapping[str, float], run: Run) -> Note | None:
    """Only sizes that the user gave can leave an error above the tolerance."""
    if math.hypot(*errors.values()) <= tolerance:
        return None
    if errors["time"] > errors["space"]:
        part, name = "time", "M"
    else:
        part, name = "space", "K" if 1 < run.K < run.N else "N"
    amount = "unknown" if math.isinf(errors[part]) else percent(errors[part])
    return Note(
        Doubt.TOLERANCE_MISSED,
        Gravity.INACCURATE,
        f"The sizes that you gave were kept, and they do not meet the tolerance of {tolerance:g}: "
        f"the error in {part} is {amount}.",
        f"Raise {name}, or leave it out.",
    )
