"""The interface of the pool that computes plans. `server` and `serverless` each implement it."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import islice
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

QUICK_SECONDS, HEAVY_SECONDS = 0.3, 4.0


class Rank(IntEnum):
    """A task's priority. Lower ranks go first. Each rank leaves a worker free for lower ones."""

    FIELD = 0
    FIRST_POINTS = 1
    REFINEMENT = 2
    HEAVY = 3


def rank_for(seconds: float, if_quick: Rank = Rank.REFINEMENT) -> Rank:
    """The priority of a task with this estimated processor time."""
    if seconds <= QUICK_SECONDS:
        return if_quick
    return Rank.REFINEMENT if seconds <= HEAVY_SECONDS else Rank.HEAVY


@dataclass(frozen=True)
class Task:
    """`function(*arguments, stop)` is a generator. Equal tasks are computed once."""

    function: Callable[..., Iterator[Any]]
    arguments: tuple[Any, ...]
    rank: Rank = field(compare=False)
    needs_compiler: bool = field(compare=False, default=True)
    seconds: float = field(compare=False, default=0)
    """The estimated processor time."""


class WorkerLost(RuntimeError):
    """A worker process died while it ran a task."""


class TooSlow(ValueError):
    """Work was ended because it passed a limit on processor time."""


class Pool(Protocol):
    """Computes tasks away from the event loop. A visitor is any object that stands for one page."""

    cores: int
    """How many batches of a study are worth running at once."""

    @property
    def warm(self) -> bool:
        """Whether the compiled code is ready."""

    @property
    def backlog(self) -> int:
        """How many tasks wait for a worker."""
        return 0

    def crowded(self, visitor: object) -> bool:
        """Whether this visitor's work is waiting behind that of others."""

    def watch(self, task: Task, visitor: object) -> AsyncGenerator[Any, None]:
        """The task's values as they come. The task stops once nobody watches it."""

    async def run(self, task: Task, visitor: object) -> Any:
        """The task's last value."""
        return [value async for value in self.watch(task, visitor)][-1]

    def limited(self, seconds: float) -> "Pool":
        """This pool, raising TooSlow once the tasks given to it have taken `seconds` in all.

        A pool that serves a single visitor needs no such limit.
        """
        return self

    async def read(self, visitor: object, function: Callable[..., T], *arguments: Any) -> T:
        """A short call that may read a visitor's formulas, as most uses of a `Problem` do.

        A shared pool makes it in another process, so the function, its arguments and its result
        must be picklable. It raises TooSlow if it has to end that process.
        """
        return function(*arguments)

    async def in_thread(self, function: Callable[..., T], *arguments: Any) -> T:
        """A short call in a thread of this process. It must not read a visitor's formulas."""


async def results_in_order(
    pool: Pool, tasks: Iterable[Task], visitor: object
) -> AsyncGenerator[Any, None]:
    """Run the tasks a few at a time. Closing the generator cancels those that are unfinished."""
    runs = (asyncio.create_task(pool.run(task, visitor)) for task in tasks)
    pending = deque(islice(runs, pool.cores + 1))
    try:
        while pending:
            result = await pending[0]
            pending.popleft()
            pending.extend(islice(runs, 1))
            yield result
    finally:
        for run in pending:
            if not run.cancel() and not run.cancelled():
                run.exception()  # marks it as seen: only the first failure is reported
