"""States that a path took, at which the consistency of a typed scheme is checked."""

import numpy as np

from spdecore.equation import domain_of
from spdecore.formulas import STATES
from spdecore.solving.trials import values_of
from spdecore.stepping import Galerkin
from spdecore.support import Array
from spdecore.theory import Visit

_FRAMES = 17
_LARGEST_STATE = 1e6
"""A run with larger values has probably gone unstable."""


def extreme_visits(method: Galerkin, trajectory: Array) -> list[Visit]:
    """Where each component is largest and smallest along the path, and where |f| and |g| peak.

    `trajectory` holds coefficients, shaped (components, frames, N, …, N).
    """
    problem, count = method.problem, len(trajectory)
    low, high = np.transpose(domain_of(problem).ends)
    places = (method.x.reshape(problem.dim, -1).T - low) / (high - low)
    frames = np.unique(np.linspace(0, trajectory.shape[1] - 1, _FRAMES).round().astype(int))
    peaks: dict[int, tuple[float, Visit]] = {}
    for frame in frames:
        t = frame / max(frames[-1], 1) * problem.T
        y, terms = method.terms_at(trajectory[:, [frame]], t)
        variables = terms.variables(y)  # the states among them include the lift
        u = np.array([variables[state] for state in STATES[:count]]).reshape(count, -1)
        if not abs(u).max() < _LARGEST_STATE:
            break
        f, g = (abs(values_of(term, y)).reshape(count, -1) for term in (terms.f, terms.g))
        for row, values in enumerate(np.nan_to_num([*u, *-u, *f, *g])):
            point = values.argmax()
            if row not in peaks or values[point] > peaks[row][0]:
                peaks[row] = values[point], Visit(float(t), places[point], u[:, point])
    distinct = {(visit.t, *visit.place): visit for _, visit in peaks.values()}
    return list(distinct.values())
