"""The error of a run, extrapolated from its differences with ever coarser runs of the same path."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spdecore.solving.refinement import norm
from spdecore.support import Array

UNRELATED = 0.3
"""Runs that differ by more than this share of their size say nothing about an order."""
_SLOWEST = 2**0.25
"""The least factor by which a doubling divides the error. White noise has order 1/4 in time."""
_ROUNDING = 1e-12
_FIRST_ORDER = 1.9
"""The least fitted ratio that is taken for order 1 under scalar noise."""
_SCALAR_MARGIN = 2
"""Under scalar noise, the error is one random number. It seldom passes twice its typical size."""


class Extrapolation(NamedTuple):
    error: float
    """The error of the finest run."""
    ratio: float
    """The factor by which each further doubling divides it."""


def in_time(differences: Sequence[Array], is_noisy: bool) -> Extrapolation:
    """From the relative differences between M and M/2, M/2 and M/4, and so on.

    One difference may be small by chance, with few noise modes or where a term jumps. So the order
    is fitted over all of them, and each is scaled to the finest run at that order.
    """
    sizes = _related([norm(difference) for difference in differences])
    if not sizes:
        return Extrapolation(math.inf, _SLOWEST)
    ratio = _SLOWEST
    if len(sizes) > 1:
        is_second_order = all(coarse > 3 * fine > _ROUNDING for fine, coarse in pairwise(sizes))
        fastest = 4 if is_second_order and not is_noisy else 2
        ratio = _fitted_ratio(sizes)
        if not is_noisy and sizes[1] > sizes[0] > _ROUNDING:
            ratio = min(ratio, sizes[1] / sizes[0])  # a slower part of the error may be emerging
        ratio = min(max(ratio, _SLOWEST), fastest)
    last = max(size / ratio**i for i, size in enumerate(sizes))
    return Extrapolation(_sum_of_rest(last, ratio, differences[: len(sizes)]), ratio)


def in_time_with_scalar_noise(distances: Sequence[float], is_half_order: bool) -> Extrapolation:
    """A bound that most paths keep, from the distances between M and M/2, M/2 and M/4, and so on.

    Each distance is random, so a fit can only tell the usual orders apart: 1/2 and 1. Even that
    may fail, so no fit is made where the order is known to be 1/2.
    """
    sizes = _related(distances)
    if not sizes:
        return Extrapolation(math.inf, _SLOWEST)
    ratio = math.sqrt(2)
    if not is_half_order and len(sizes) > 2 and _fitted_ratio(sizes) >= _FIRST_ORDER:
        ratio = 2
    # All further differences add up to the last one: in squares at order 1/2, or as a bias at 1.
    last = max(size / ratio**i for i, size in enumerate(sizes))
    return Extrapolation(_SCALAR_MARGIN * last, ratio)


def _related(sizes: Sequence[float]) -> list[float]:
    """Without the coarsest differences, where they are too large to show an order."""
    kept = list(sizes)
    while len(kept) > 1 and kept[-1] > UNRELATED:
        kept.pop()
    return kept


def _fitted_ratio(sizes: Sequence[float]) -> float:
    slope = np.polyfit(range(len(sizes)), np.log(np.maximum(sizes, _ROUNDING)), 1)[0]
    return float(np.exp(slope))


def in_space(differences: Sequence[Array], has_jumps: bool) -> Extrapolation:
    """From the relative differences between N and N/2, N/2 and N/4, and so on.

    A spectrum often falls steeply at first and slowly later, so the slowest ratio counts. The
    error from a jump depends on where the points fall, so there one difference is not enough.
    """
    sizes = np.maximum([norm(difference) for difference in differences], _ROUNDING)
    if not len(sizes):
        return Extrapolation(math.inf, _SLOWEST)
    ratio, last = _SLOWEST, sizes[0]
    if len(sizes) > 1:
        ratio = float(np.clip(min(sizes[1:] / sizes[:-1]), _SLOWEST, 3))
        if has_jumps:
            last = max(last, min(sizes[1] / 3, 8 * last))
    return Extrapolation(_sum_of_rest(float(last), ratio, differences), ratio)


def _sum_of_rest(last: float, ratio: float, differences: Sequence[Array]) -> float:
    """The norm of the sum of all further differences, of the sizes last/ratio, last/ratio², …

    Those of a bias point the same way, and add up to last/(ratio − 1). Those of noise are
    independent, and add up to last/√(ratio² − 1). The angle between the last two tells which.
    """
    cosine = 1.0
    if len(differences) > 1 and (sizes := norm(differences[0]) * norm(differences[1])) > 0:
        cosine = min(abs(float(np.vdot(differences[0], differences[1]))) / sizes, 1)
    return last * math.sqrt((ratio + cosine) / (ratio - cosine) / (ratio**2 - 1))
