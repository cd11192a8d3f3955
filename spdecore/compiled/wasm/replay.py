"""Runs jobs: short ones here, and long ones on workers, while Python is free for other things.

A browser's Python has no threads, and cannot wait inside a plain function. So at a long job a task
is abandoned. Once a worker has answered, the task is replayed: it runs again from its start, with
the answers to its earlier jobs remembered. Nothing is ever computed from a placeholder.
"""

import time
from collections.abc import AsyncGenerator, Awaitable, Callable, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from spdecore.compiled.wasm.jobs import Job
from spdecore.support import count_as_spent

T = TypeVar("T")
Answer = tuple[bytes, float]
"""A job's result, and the seconds that it took."""

SHORT_SECONDS = 0.03
"""An attempt may run jobs here for this long or, if that is more, for as long as its replay took.
Otherwise a task of many small jobs would spend most of its time on replays."""

_host: Callable[[Job], bytes] | None = None


def use_host(run: Callable[[Job], bytes] | None) -> None:
    """From now on, the compiled path is WebAssembly, which `run` runs. None brings Numba back."""
    global _host
    _host = run


def has_host() -> bool:
    return _host is not None


class _LongJob(BaseException):
    """Abandons a task. It is no `Exception`, so that the task's own handlers do not catch it."""

    def __init__(self, key: Hashable, job: Job) -> None:
        self.key, self.job = key, job


@dataclass
class _Attempt:
    """A task's work up to its next value, or to its next long job."""

    answers: dict[Hashable, Answer]
    began: float = field(default_factory=time.perf_counter)
    replay_seconds: float = 0
    spent: float = 0


_attempt: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)


def answer(key: Hashable, seconds: float, job: Callable[[], Job]) -> bytes:
    """A job's result. `key` identifies the job, and `seconds` is an estimate of its duration."""
    if _host is None:
        raise RuntimeError("WebAssembly has no host: call use_host first.")
    attempt, now = _attempt.get(), time.perf_counter()
    if attempt is None:
        return _host(job())
    if key in attempt.answers:
        memory, taken = attempt.answers[key]
        count_as_spent(taken)  # a study plots what its runs cost
        attempt.replay_seconds = now - attempt.began - attempt.spent
    elif attempt.spent + seconds > max(SHORT_SECONDS, attempt.replay_seconds):
        raise _LongJob(key, job())
    else:
        memory, taken = _host(job()), time.perf_counter() - now
        attempt.answers[key] = memory, taken
        attempt.spent += taken
    return memory


async def with_replay(
    task: Callable[[], Iterator[T]], elsewhere: Callable[[Job], Awaitable[Answer]]
) -> AsyncGenerator[T, None]:
    """The values of `task()`, each once, with its long jobs done `elsewhere`."""
    answers: dict[Hashable, Answer] = {}
    values, count = task(), 0
    while (outcome := _next_outcome(values, answers)) is not None:
        if isinstance(outcome, _LongJob):
            answers[outcome.key] = await elsewhere(outcome.job)
            values = islice(task(), count, None)
        else:
            count += 1
            yield outcome[0]


def _next_outcome(
    values: Iterator[T], answers: dict[Hashable, Answer]
) -> tuple[T] | _LongJob | None:
    """The next value, or the job that it waits for, or None after the last."""
    token = _attempt.set(_Attempt(answers))
    try:
        return (next(values),)
    except StopIteration:
        return None
    except _LongJob as long:
        return long.with_traceback(None)  # which would keep the task's arrays
    finally:
        _attempt.reset(token)
