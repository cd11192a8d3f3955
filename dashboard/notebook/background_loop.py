"""The event loop, in a thread of its own, that runs the sessions and the pool of every Explorer.

A kernel's own event loop is blocked while a cell runs, and that cell may be waiting for a study.
"""

import asyncio
import contextvars
import threading
from collections.abc import Callable, Coroutine
from functools import cache
from typing import Any, TypeVar

from dashboard.server import launch

T = TypeVar("T")
_starting = threading.Lock()


def call(function: Callable[..., object], *arguments: object) -> None:
    """Schedule a call on the loop, outside the context of any Bokeh document or cell."""
    with _starting:
        loop = _loop()
    loop.call_soon_threadsafe(function, *arguments, context=contextvars.Context())


def wait_for(work: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine on the loop, and wait for it. A KeyboardInterrupt cancels it."""
    with _starting:
        loop = _loop()
    future = contextvars.Context().run(asyncio.run_coroutine_threadsafe, work, loop)
    try:
        return future.result()
    finally:
        future.cancel()


@cache
def server_address() -> str:
    """The first call starts a server for this computer, which lives as long as this process."""

    async def start() -> int:
        return int(launch.start(0).port)

    return f"http://localhost:{wait_for(start())}{launch.ROUTE}"


@cache
def _loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="dashboard", daemon=True).start()
    return loop
