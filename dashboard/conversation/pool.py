"""What a conversation asks of whatever computes for it."""

from collections.abc import AsyncGenerator, Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Rank(IntEnum):
    """Lower ranks go first, and each higher one leaves a worker free for those below it."""

    FIELD = 0
    FIRST_POINTS = 1
    REFINEMENT = 2
    HEAVY = 3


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
    """A worker died under a task."""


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

    async def aside(self, function: Callable[..., T], *arguments: Any) -> T:
        """A short call in this process. It must not read a visitor's formulas."""
