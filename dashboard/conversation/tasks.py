"""The tasks that compute a plan in one piece and return JSON, and those that prepare a worker."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.page.messages import encode
from dashboard.plans import CheckPlan, Plan, Planned
from dashboard.plans.pool import Rank, Task
from spdecore import BlowUp, examples, solve
from spdecore.schemes import PAPER
from spdecore.solving import Backend
from spdecore.support import Stop

_backend = Backend.NUMPY
"""The backend of this process's tasks. It is NumPy until the process has run `WARM_UP`."""


def view_task(planned: Planned[Plan]) -> Task:
    plan, seconds = planned.plan, planned.seconds + planned.compiling_seconds
    rank = plan.rank(seconds)
    # NumPy is some 15 times slower, but computes a small field sooner than Numba could be loaded.
    return Task(_view, (plan,), rank, needs_compiler=rank != Rank.FIELD, seconds=seconds)


def refine_task(check: Plan) -> Task:
    """Its cost is unknown and mostly small. A pool treats it as heavy once it has run for long."""
    return Task(_refinement, (check,), Rank.REFINEMENT, seconds=1)


def before_blow_up_task(planned: Planned[Plan], time: float) -> Task:
    """The animation up to a blow-up. It has the same priority as the field."""
    return replace(view_task(planned), function=_view_before, arguments=(planned.plan, time))


def _warm_up(stop: Stop) -> Iterator[None]:
    global _backend
    for scheme in PAPER:
        solve(examples["wang-gan-1"], scheme, N=2)
    _backend = Backend.AUTO
    yield


WARM_UP = Task(_warm_up, (), Rank.FIELD)
"""Loads the compiled code. A pool runs it once in each of its workers."""


def _look_ahead(stop: Stop) -> Iterator[None]:
    solve(examples["nagumo"], N=128, M=1024)
    yield


LOOK_AHEAD = Task(_look_ahead, (), Rank.REFINEMENT)
"""Compiles the fast transforms into the cache, so that the first fine grid need not wait."""


def _view(plan: Plan, stop: Stop) -> Iterator[str]:
    yield encode(plan.compute(_backend, stop))


def _refinement(plan: CheckPlan, stop: Stop) -> Iterator[str]:
    yield encode(plan.refine(_backend, stop))


def _view_before(plan: Plan, time: float, stop: Stop) -> Iterator[str | None]:
    try:
        view = plan.view_before(time, _backend, stop)
    except BlowUp:  # with another backend's rounding, it can blow up one step sooner
        view = None
    yield None if view is None else encode(view)
