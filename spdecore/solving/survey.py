"""A survey of a problem's data on a fine grid and in time, for what a coarse run would miss.

A source that lies between the grid's points, or a pulse between two steps, is missed by the run
and by the run that is twice as fine alike. No comparison of runs can show that.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import sympy

from spdecore.equation import GridValues, Problem, domain_of, read
from spdecore.formulas import POSITIONS, TIME
from spdecore.solving.sampled_terms import SampledTerm, sampled_terms
from spdecore.solving.trials import REFUSALS
from spdecore.support import Array
from spdecore.theory import cached_by_problem, narrow_areas

_SAMPLES_IN_SPACE = ((2**13, 1), (2**11, 32), (2**10, 8), (2**10, 4))
_SAMPLES_IN_TIME = ((2**16, 1), (2**14, 8), (2**14, 3), (2**14, 2))
"""By the number of a term's variables: the points along the surveyed one, and along each other."""
_ZOOMS, _ZOOM_FACTOR, _ZOOM_SAMPLES, _MOST_LANDMARKS = 4, 16, 256, 12
_PLATEAU = 0.6
"""A window holds a whole peak if half that window holds this share of the same area. For a smooth
maximum that share is 1/8, and for a kink 1/4."""
_LEAST_SHARE = 1e-9


@dataclass(frozen=True)
class Feature:
    """Peaks, dips or oscillations of the term `name`."""

    name: str
    width: float
    """Their width at half their height, as a share of the axis or of T."""
    share: float
    """Their area, as a share of that between the term and its median."""
    length: float
    """The length of the axis, or T."""
    area: float
    """Their mean over the axis or over T, in the term's own units."""


@dataclass(frozen=True)
class Survey:
    in_space: tuple[Feature, ...]
    in_time: tuple[Feature, ...]
    fastest: tuple[float, str]
    """The shortest time in which a term changes by its own size, and that term's name."""


class _Window(NamedTuple):
    """Samples on a part of an axis. Lengths are shares of the whole axis."""

    values: Array
    spacing: float
    at_ends: tuple[bool, bool]


def narrowest(features: tuple[Feature, ...], least_share: float) -> Feature | None:
    found = [feature for feature in features if feature.share > least_share]
    return min(found, key=lambda feature: feature.width, default=None)


def must_resolve(
    problem: Problem, tolerance: float, size: float
) -> tuple[Feature | None, Feature | None]:
    """The narrowest features in space and in time that count, for a solution of this L² norm at T.

    A small share of a term may be most of the solution, since the rest can cancel or decay.
    """
    found, domain = survey(problem), domain_of(problem)
    allowed = tolerance * size / domain.side ** (problem.dim / 2)  # as a root mean square
    duration = {"f": problem.T, "g": math.sqrt(problem.T)}
    diffusion_length = math.sqrt(np.min(problem.k) * problem.T)

    def counts(feature: Feature, spread: float) -> bool:
        """An area that is spread over a share s has the root mean square area/√s."""
        effect = feature.area * duration.get(feature.name, 1) / math.sqrt(min(spread, 1))
        return feature.share > tolerance or effect > allowed

    in_space = [p for p in found.in_space if counts(p, max(p.width, diffusion_length / p.length))]
    # A pulse in f acts by its integral, and one in g by the integral of its square.
    in_time = [p for p in found.in_time if counts(p, 1 if p.name == "f" else p.width)]
    return narrowest(tuple(in_space), 0), narrowest(tuple(in_time), 0)


@cached_by_problem
@np.errstate(all="ignore")
def survey(problem: Problem) -> Survey:
    """Sample each term along each of its variables, and zoom in on the places that it names."""
    in_space = list(_in_grid_values(problem))
    in_time: list[Feature] = []
    fastest = (np.inf, "")
    for term in sampled_terms(problem):
        for variable in term.variables:
            try:
                windows = list(_windows(problem, term, variable))
            except REFUSALS:
                continue
            low, high = _ends(problem, variable)
            features = _features(term.name, windows, high - low)
            if variable == TIME:
                in_time.extend(features)
                fastest = min(fastest, (problem.T * _time_scale(windows), term.name))
            else:
                in_space.extend(features)
    return Survey(tuple(in_space), tuple(in_time), fastest)


def pulses(name: str, values: Array, T: float) -> tuple[Feature, ...]:
    """The peaks and dips in samples at even times from 0 to T, which lie along the last axis."""
    window = _Window(np.where(np.isfinite(values), values, 0), 1 / values.shape[-1], (True, True))
    return tuple(_features(name, [window], T))


def _in_grid_values(problem: Problem) -> Iterator[Feature]:
    for entry in read(problem, "initial"):
        if not isinstance(entry, GridValues):
            continue
        for axis, length in enumerate(domain_of(problem).lengths):
            spacing = 1 / entry.shape[axis]
            window = _Window(np.moveaxis(np.asarray(entry), axis, -1), spacing, (True, True))
            for feature in _features("initial", [window], length):
                # The grid of the values themselves holds them exactly.
                yield replace(feature, width=max(feature.width, spacing))


def _ends(problem: Problem, variable: sympy.Symbol) -> tuple[float, float]:
    if variable == TIME:
        return 0.0, problem.T
    return domain_of(problem).ends[POSITIONS.index(variable)]


def _landmarks(problem: Problem, term: SampledTerm, variable: sympy.Symbol) -> Array:
    """The places that the term's formula names, as shares of the axis."""
    low, high = _ends(problem, variable)
    places = (np.unique(term.landmarks.get(variable, [])) - low) / (high - low)
    return places[(places >= 0) & (places <= 1)][:_MOST_LANDMARKS]


def _windows(problem: Problem, term: SampledTerm, variable: sympy.Symbol) -> Iterator[_Window]:
    """The whole axis, and then ever smaller intervals around each landmark."""
    table = _SAMPLES_IN_TIME if variable == TIME else _SAMPLES_IN_SPACE
    along, across = table[len(term.variables) - 1]
    lines = {}
    for other in term.variables:
        places = _landmarks(problem, term, other)
        between = (places[1:] + places[:-1]) / 2
        inside = places[(places > 0) & (places < 1)]
        lines[other] = np.concatenate([(np.arange(across) + 0.5) / across, inside[:3], between[:3]])

    def window(start: float, spacing: float, count: int) -> _Window:
        shares = lines | {variable: start + spacing * (np.arange(count) + 0.5)}
        axes = [np.interp(shares[each], (0, 1), _ends(problem, each)) for each in term.variables]
        values = np.moveaxis(term.values(axes), term.variables.index(variable), -1)
        values = np.where(np.isfinite(values), values, 0)
        return _Window(values, spacing, (start <= 0, start + spacing * count >= 1))

    yield window(0, 1 / along, along)
    for place in _landmarks(problem, term, variable):
        for zoom in range(1, _ZOOMS + 1):
            spacing = 1 / along / _ZOOM_FACTOR**zoom
            length = _ZOOM_SAMPLES * spacing
            yield window(min(max(place - length / 2, 0), 1 - length), spacing, _ZOOM_SAMPLES)


def _area(window: _Window, values: Array) -> float:
    """The integral of |values| over the window, averaged over its lines."""
    return float(abs(values).mean() * values.shape[-1] * window.spacing)


def _features(name: str, windows: list[_Window], length: float) -> Iterator[Feature]:
    """Each width at which the area of the narrow peaks and dips stops growing."""
    median = np.median(windows[0].values, axis=-1, keepdims=True)
    total = max(_area(window, window.values - median) for window in windows)
    rounding = 1e-12 * _area(windows[0], median)
    for window in windows:
        if not np.ptp(window.values, axis=-1).any():
            continue
        areas = narrow_areas(window.values, window.at_ends) * window.spacing
        if window is not windows[0]:
            areas = areas[:-1]  # the window itself cuts off anything so wide
        ratios = np.nan_to_num(np.concatenate([[0], areas[:-1] / areas[1:]]))
        for i in range(1, len(areas)):
            is_large = areas[i] > max(_LEAST_SHARE * total, rounding)
            if is_large and ratios[i] > _PLATEAU >= ratios[i - 1]:
                level = i - (ratios[i] - _PLATEAU) / (ratios[i] - ratios[i - 1])
                # For a bell curve, this window is three times as wide as the peak.
                width = 2**level * window.spacing / 3
                share = min(areas[i] / total, 1)
                yield Feature(name, float(width), float(share), length, float(areas[i]))


def _time_scale(windows: list[_Window]) -> float:
    """2 ∫|c| dt / ∫|dc|, as a share of T. It is a pulse's length, or 2/ω for cos ωt."""
    size = max(_area(window, window.values) for window in windows)
    change = max(abs(np.diff(window.values)).sum(axis=-1).mean() for window in windows)
    return float(2 * size / change) if change > 0 else np.inf
