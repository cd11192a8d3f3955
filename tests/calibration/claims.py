"""What counts as true. Each threshold follows from a promise, or from probability."""

from collections import defaultdict
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy import stats

FIFTH = 1.2
"""An error that is not marked may be off by this factor, beyond its sampling."""
CHANCE = 1e-5
"""The probability, on each side, that sampling alone makes a right number look false."""
DIGITS = 0.01
"""The relative error allowed to a closed form, which the page prints with three digits."""
LEAST_COVERAGE = 0.88
"""Of intervals that are called 95 %."""


class Kind(StrEnum):
    ERROR = "errors"
    ORDER = "orders"
    VALUE = "averages"
    FORMULA = "closed forms"
    INTERVAL = "intervals"
    ORDER_INTERVAL = "± of orders"


INTERVALS = (Kind.INTERVAL, Kind.ORDER_INTERVAL)


class Verdict(StrEnum):
    TRUE = "true"
    MARKED = "marked"
    FALSE = "false"
    """For an interval: it missed, as one in twenty should."""


class Claim(NamedTuple):
    kind: Kind
    verdict: Verdict
    detail: str = ""


def marked(kind):
    return Claim(kind, Verdict.MARKED)


def between(kind, name, value, low, high):
    verdict = Verdict.TRUE if low <= value <= high else Verdict.FALSE
    return Claim(kind, verdict, f"{name}: {value:.4g} against {low:.4g} to {high:.4g}")


def formula(name, value, truth, rounding=1e-12):
    low, high = sorted([truth * (1 - DIGITS), truth * (1 + DIGITS)])
    return between(Kind.FORMULA, name, value, low - rounding, high + rounding)


def interval(name, ends, truth, rounding=0.0, kind=Kind.INTERVAL):
    """`ends` is None where the product claims no interval."""
    if ends is None:
        return marked(kind)
    return between(kind, name, truth, ends[0] - rounding, ends[1] + rounding)


def range_of_mean(square, paths):
    """Where the mean of a random square over so many paths can lie."""
    if np.isinf(square.freedom) or np.isinf(square.mean):
        return square.mean, square.mean
    freedom = paths * square.freedom
    return square.mean * stats.chi2.ppf([CHANCE, 1 - CHANCE], freedom) / freedom


def strong_error(name, value, square, paths, rounding):
    low, high = np.sqrt(np.maximum(range_of_mean(square, paths), 0))
    return between(Kind.ERROR, name, value, low / FIFTH - rounding, high * FIFTH + rounding)


def reach(stderr, paths):
    """How far sampling can move a mean, by Student's t."""
    return stats.t.isf(CHANCE, paths - 1) * stderr


def weak_error(name, value, stderr, truth, paths, rounding):
    slack = reach(stderr, paths) + rounding
    return between(Kind.ERROR, name, value, truth / FIFTH - slack, truth * FIFTH + slack)


def slope(abscissa, errors):
    """The least-squares order, and how far it moves if some errors are a fifth too small."""
    x = np.log(np.asarray(abscissa, float))
    weights = (x.mean() - x) / np.sum((x - x.mean()) ** 2)
    return weights @ np.log(errors), np.log(FIFTH) * abs(weights).sum() / 2


def coverage(results, kind):
    """The share of intervals that hold, and the least share that is acceptable for so few pages.

    The intervals of one page share their paths, so each page counts once.
    """
    held = defaultdict(list)
    for place, result in enumerate(results):
        for claim in result.claims:
            if claim.kind == kind and claim.verdict != Verdict.MARKED:
                held[place].append(claim.verdict == Verdict.TRUE)
    if not held:
        return None, None
    share = np.mean([np.mean(page) for page in held.values()])
    return share, stats.binom.ppf(0.001, len(held), LEAST_COVERAGE) / len(held)
