"""The sentence under the plots. It takes everything from the measured numbers, none from theory."""

from dataclasses import dataclass

import numpy as np

from dashboard.views.uncertainty import spread
from dashboard.views.words import counted, listed, rounded
from spdecore import Study
from spdecore.arrays import Array
from spdecore.ladder import FEW_PATHS
from spdecore.schemes import SCHEMES

LEAST_GAP = 1.1
"""Errors closer than this factor count as level, however many paths there are."""


@dataclass(frozen=True)
class _Standing:
    leaders: list[str]
    last: str
    factor: float
    """The last scheme's error over the best one's."""


def read_study(study: Study, in_seconds: bool = False) -> str:
    if not any(len(curve.error) for curve in study.values()):
        return "No point has been measured yet."
    if all((curve.error <= study.rounding).all() for curve in study.values()):
        return "The error is zero at every level, so there is no order to measure."
    if not study.coupled:
        errors = np.concatenate([curve.error for curve in study.values()])
        low, high = rounded(errors.min(), 2), rounded(errors.max(), 2)
        return (
            f"With other noise in the reference, the error stays between {low} and {high}: "
            "it measures the gap between two different paths."
        )
    clauses = [clause for clause in (_race(study, in_seconds), _orders(study)) if clause]
    sentence = "; ".join(clauses) or "there are too few points to compare"
    if study.paths < FEW_PATHS:
        sentence += f" (uncertain, from {counted(study.paths, 'path')})"
    return f"{sentence[0].upper()}{sentence[1:]}."


def _race(study: Study, in_seconds: bool) -> str:
    """Who is ahead at the two ends of the range that all curves cover."""
    exact = [name for name, c in study.items() if len(c.error) and c.error.max() <= study.rounding]
    if exact:
        return f"the error of {_names(exact)} is zero, but for rounding"
    xs = {name: c.seconds if in_seconds else c.abscissa for name, c in study.items()}
    if len(xs) < 2 or not all(len(x) and x.min() > 0 for x in xs.values()):
        return ""
    start, end = max(x.min() for x in xs.values()), min(x.max() for x in xs.values())
    if start > end:
        return ""
    coarse, fine = (_standing(study, xs, x) for x in (start, end))
    at_start, at_end = (_place(study.vary, x, in_seconds) for x in (start, end))
    level = len(study)
    if len(coarse.leaders) == len(fine.leaders) == level:
        return f"the schemes cannot be told apart, from {at_start} to {at_end}"
    if len(coarse.leaders) == level or (
        set(coarse.leaders) & set(fine.leaders) and len(fine.leaders) < level
    ):
        return _ahead(fine, at_end)
    later = "the schemes are level" if len(fine.leaders) == level else _leading(fine)
    return f"{_ahead(coarse, at_start)}, and at {at_end} {later}"


def _standing(study: Study, xs: dict[str, Array], x: float) -> _Standing:
    errors, doubts = {}, {}
    for name, curve in study.items():
        order = np.argsort(xs[name])
        logs, error = np.log(xs[name][order]), np.maximum(curve.error[order], study.rounding)
        errors[name] = np.interp(np.log(x), logs, np.log(error))
        doubts[name] = 0.0
        if curve.stderr is not None:
            relative = np.interp(np.log(x), logs, curve.stderr[order] / error)
            doubts[name] = spread(study.paths) * relative
    best, last = min(errors, key=errors.__getitem__), max(errors, key=errors.__getitem__)
    leaders = [
        name
        for name in errors
        if errors[name] - errors[best]
        <= max(np.log(LEAST_GAP), np.hypot(doubts[name], doubts[best]))
    ]
    return _Standing(leaders, last, float(np.exp(errors[last] - errors[best])))


def _leading(standing: _Standing) -> str:
    return f"{_names(standing.leaders)} {'is' if len(standing.leaders) == 1 else 'are'} ahead"


def _ahead(standing: _Standing, place: str) -> str:
    last, factor = (
        SCHEMES[standing.last].label,
        rounded(standing.factor, 2 + (standing.factor > 99)),
    )
    return f"{_leading(standing)} at {place}, where {last}'s error is {factor} times as large"


def _place(vary: str, x: float, in_seconds: bool) -> str:
    if in_seconds:
        return f"{rounded(1000 * x, 2)} ms a path"
    if vary == "effort":
        return f"{x:,} normal variables"
    return f"{ {'time': 'M', 'space': 'N', 'noise': 'K'}[vary] } = {x:,}"


def _orders(study: Study) -> str:
    groups: dict[str, list[str]] = {}
    for name, curve in study.items():
        if curve.order is not None:
            groups.setdefault(f"{curve.order:z.2f}".replace("-", "−"), []).append(name)
    parts = [f"{order} for {_names(names)}" for order, names in groups.items()]
    return f"the measured order is {', '.join(parts)}" if parts else ""


def _names(schemes: list[str]) -> str:
    return listed([SCHEMES[name].label for name in schemes])
