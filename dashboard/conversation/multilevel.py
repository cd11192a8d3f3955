"""A multilevel estimate, batch by batch on a pool."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncGenerator, Iterator
from itertools import islice

from dashboard.conversation.pool import Pool, Rank, Task
from dashboard.conversation.tasks import QUICK_SECONDS, background_rank
from dashboard.plans import MultilevelPlan
from spdecore.experiments import Batch, Multilevel, Sample
from spdecore.support import Stop

SHORTEST_PAUSE, LONGEST_PAUSE = 0.3, 3.0
"""Seconds between two pictures. The later ones hardly differ, and a slow device must keep up."""


async def climbed(
    plan: MultilevelPlan, state: Multilevel | None, pool: Pool, visitor: object
) -> AsyncGenerator[Multilevel, None]:
    """The state as it grows, from the start or from where it was stopped."""
    if state is None:
        state = await pool.run(Task(_begin, (plan,), Rank.FIRST_POINTS), visitor)
    pause, due = SHORTEST_PAUSE, 0.0
    while batches := state.pending:
        tasks = [Task(_measure, (batch,), _rank(batch)) for batch in batches]
        runs = (asyncio.create_task(pool.run(task, visitor)) for task in tasks)
        pending = deque(islice(runs, pool.cores + 1))
        samples = []
        try:
            while pending:
                samples.append(await pending[0])
                pending.popleft()
                pending.extend(islice(runs, 1))
                if time.monotonic() >= due or not pending:
                    state, samples = await pool.read(visitor, _after, state, samples), []
                    if time.monotonic() < due and state.pending:
                        continue
                    yield state
                    pause, due = min(1.5 * pause, LONGEST_PAUSE), time.monotonic() + pause
        finally:
            for run in pending:
                if not run.cancel() and not run.cancelled():
                    run.exception()  # the first failure is the one that is reported


def _after(state: Multilevel, samples: list[Sample]) -> Multilevel:
    """At the end of a round this plans the next one, which reads the formulas."""
    for sample in samples:
        state = state.after(sample)
    return state


def _rank(batch: Batch) -> Rank:
    is_first = batch.paths.start == 0 and batch.seconds <= QUICK_SECONDS
    return Rank.FIRST_POINTS if is_first else background_rank(batch.seconds)


def _begin(plan: MultilevelPlan, stop: Stop) -> Iterator[Multilevel]:
    yield plan.begin()


def _measure(batch: Batch, stop: Stop) -> Iterator[Sample]:
    yield batch.measure(stop)
