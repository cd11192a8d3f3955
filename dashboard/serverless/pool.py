"""The pool of a live page. Its tasks share one Python thread, and long jobs go to web workers."""

import asyncio
import threading
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from functools import partial
from itertools import count
from typing import Any, Protocol, TypeVar

from cachetools import LRUCache

from dashboard.conversation import Pool, Rank, Task, WorkerLost
from spdecore.compiled import Job, with_replay

T = TypeVar("T")
KEPT_BYTES, LEAST_BYTES = 32_000_000, 20_000


class Workers(Protocol):
    """The page's queue of jobs: scripts/kernels.js. It answers through `BrowserPool.answered`."""

    cores: int

    def submit(self, number: int, rank: int, job: Job) -> None: ...

    def cancel(self, number: int) -> None: ...


class BrowserPool(Pool):
    warm = True

    def __init__(self, workers: Workers | None = None) -> None:
        """Outside a browser there are no jobs, and so no workers."""
        self._workers, self.cores = workers, workers.cores if workers else 1
        self._numbers = count()
        self._answers: dict[int, asyncio.Future[tuple[bytes, float]]] = {}
        self._finished: LRUCache[Task, Any] = LRUCache(KEPT_BYTES, _size)

    def crowded(self, visitor: object) -> bool:
        return False

    async def in_thread(self, function: Callable[..., T], *arguments: Any) -> T:
        return function(*arguments)

    async def watch(self, task: Task, visitor: object) -> AsyncGenerator[Any, None]:
        if task in self._finished:
            yield self._finished[task]
            return
        values = partial(task.function, *task.arguments, threading.Event())
        try:
            async with aclosing(
                with_replay(values, partial(self._run_in_worker, task.rank))
            ) as results:
                async for last in results:
                    yield last
                    await asyncio.sleep(0)  # a request may be waiting
        except MemoryError:
            raise ValueError("The browser has too little memory for this. Lower N.") from None
        if _size(last) < KEPT_BYTES:
            self._finished[task] = last

    def answered(self, number: int, memory: bytes | None, seconds: float) -> None:
        """Take the memory that a job has left, or None if its worker failed."""
        if (answer := self._answers.get(number)) is None or answer.done():
            return
        if memory is None:
            answer.set_exception(WorkerLost("The browser ended this work. Lower N, or try again."))
        else:
            answer.set_result((memory, seconds))

    async def _run_in_worker(self, rank: Rank, job: Job) -> tuple[bytes, float]:
        assert self._workers
        number = next(self._numbers)
        self._answers[number] = asyncio.get_running_loop().create_future()
        try:
            self._workers.submit(number, int(rank), job)
            return await self._answers[number]
        except asyncio.CancelledError:
            self._workers.cancel(number)
            raise
        finally:
            del self._answers[number]


def _size(value: object) -> int:
    return max(LEAST_BYTES, len(value) if isinstance(value, str) else 0)
