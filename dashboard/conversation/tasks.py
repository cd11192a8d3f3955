"""The plans as tasks: what a worker runs, and how urgent each piece is."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.conversation.decisions import Planned
from dashboard.conversation.pool import Rank, Task
from dashboard.page.messages import encode
from dashboard.plans import AveragePlan, CheckPlan, ErrorPlan, FieldPlan
from spdecore import BlowUp, examples, solve
from spdecore.experiments import Experiment, Moments
from spdecore.schemes import PAPER
from spdecore.solving import Backend
from spdecore.support import Stop

QUICK_SECONDS, HEAVY_SECONDS = 0.3, 4.0

_backend = Backend.NUMPY
"""What this process draws fields with: NumPy, until it has run `WARM_UP`."""


def picture_task(planned: Planned) -> Task:
    plan, seconds = planned.plan, planned.seconds + planned.compiling
    quick = Rank.FIELD if isinstance(plan, FieldPlan) else Rank.FIRST_POINTS
    rank = _rank(seconds, quick)
    if isinstance(plan, FieldPlan) and rank == Rank.REFINEMENT:
        rank = Rank.FIRST_POINTS  # a field of a second or two still goes before the studies
    # NumPy, some 15 times slower, draws a first field sooner than the compiler could.
    return Task(_picture, (plan,), rank, needs_compiler=rank != Rank.FIELD, seconds=seconds)


def check_task(planned: Planned) -> Task:
    seconds = planned.seconds
    return Task(_picture, (planned.plan,), background_rank(seconds), seconds=seconds)


def refine_task(plan: CheckPlan) -> Task:
    """Its cost is unknown and mostly small. A pool treats it as heavy once it has run for long."""
    return Task(_refinement, (plan,), Rank.REFINEMENT, seconds=1)


def film_task(planned: Planned, time: float) -> Task:
    """The film up to a blow-up, which is as urgent as the field was."""
    return replace(picture_task(planned), function=_film, arguments=(planned.plan, time))


def batch_task(planned: Planned, paths: range) -> Task:
    assert isinstance(planned.plan, ErrorPlan)
    seconds, quick = len(paths) * planned.seconds, Rank.REFINEMENT
    if paths.start == 0:
        seconds, quick = seconds + planned.compiling, Rank.FIRST_POINTS
    return Task(_batch, (planned.plan.experiment, paths), _rank(seconds, quick), seconds=seconds)


def _rank(seconds: float, if_quick: Rank) -> Rank:
    return if_quick if seconds <= QUICK_SECONDS else background_rank(seconds)


def background_rank(seconds: float) -> Rank:
    return Rank.REFINEMENT if seconds <= HEAVY_SECONDS else Rank.HEAVY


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


def _picture(plan: FieldPlan | AveragePlan | CheckPlan, stop: Stop) -> Iterator[str]:
    yield encode(plan.compute(_backend, stop))


def _refinement(plan: CheckPlan, stop: Stop) -> Iterator[str]:
    yield encode(plan.refine(_backend, stop))


def _film(plan: FieldPlan, time: float, stop: Stop) -> Iterator[str | None]:
    try:
        film = plan.film_until(time, _backend, stop)
    except BlowUp:  # another backend's rounding can bring it on a step sooner
        film = None
    yield None if film is None else encode(film)


def _batch(experiment: Experiment, paths: range, stop: Stop) -> Iterator[Moments]:
    if paths.start == 0:
        yield from experiment.measure_in_turn(paths, stop)
    else:
        yield experiment.measure(paths, stop)
