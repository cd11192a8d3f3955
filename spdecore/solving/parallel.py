"""Spreads batches of paths over an executor, or over this machine's cores."""

import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from spdecore.support import IN_BROWSER, Stop, Stopped, most_threads

Batch = TypeVar("Batch")
Result = TypeVar("Result")

IN_FLIGHT = 256
"""At most this many batches are handed out at once, so memory does not grow with the paths."""


def spread(
    work: Callable[[Batch, Stop | None], Result],
    batches: Iterable[Batch],
    executor: Executor | None,
    threads: bool,
    stop: Stop | None = None,
) -> Generator[Result, None, None]:
    """Yield work(batch, stop) in the order of the batches, however they were scheduled."""
    if executor is not None:
        if hasattr(executor, "get_executor"):  # a Dask Client, whose own futures are another kind
            executor = executor.get_executor(pure=False)
        if not hasattr(executor, "submit"):
            raise ValueError(
                f"executor is {executor!r}: give a concurrent.futures.Executor or a Dask Client."
            )
        _warn_if_no_worker(executor)
        yield from _in_order(executor, work, batches, stop, None)  # a signal does not pickle
    elif threads and not IN_BROWSER:
        abandoned = threading.Event()
        with ThreadPoolExecutor(most_threads()) as pool:
            try:
                yield from _in_order(pool, work, batches, stop, abandoned)
            finally:
                abandoned.set()
    else:
        yield from (work(batch, stop) for batch in batches)


def _warn_if_no_worker(executor: Executor) -> None:
    """Waiting is right, since a cluster may start its workers on demand, but not in silence."""
    client = getattr(executor, "_client", None)  # Dask's executor has no public way to its client
    if client is not None and hasattr(client, "nthreads") and not client.nthreads():
        warnings.warn(
            "The Dask cluster has no worker, so this waits for one: start it with "
            f"`dask worker {client.scheduler.address}`.",
            stacklevel=1,
        )


def _in_order(
    executor: Executor,
    work: Callable[[Batch, Stop | None], Result],
    batches: Iterable[Batch],
    stop: Stop | None,
    signal: Stop | None,
) -> Generator[Result, None, None]:
    futures = (executor.submit(work, batch, signal) for batch in batches)
    pending: deque[Future[Result]] = deque(islice(futures, IN_FLIGHT))
    try:
        while pending:
            if stop is not None and stop.is_set():
                raise Stopped
            if wait([pending[0]], timeout=0.05).done:
                yield pending.popleft().result()
                pending.extend(islice(futures, 1))
    finally:
        for future in pending:
            future.cancel()
