"""Python's side of worker.js: one session, with the kernel as WebAssembly."""

import asyncio
import hashlib
import json
import threading
from typing import Any

from dashboard.conversation import WARM_UP, Session
from dashboard.serverless.pool import BrowserPool
from spdecore.compiled import Job, use_host


class BrowserSession:
    """What worker.js calls. `host` is its object, which takes jobs as `_job_arguments`."""

    def __init__(self, host: Any) -> None:
        self._host, self.cores = host, host.cores
        use_host(lambda job: host.run(*_job_arguments(job)).to_bytes())
        warm_up()
        loop = asyncio.get_event_loop()
        loop.set_exception_handler(_unless_cancelled)
        allow_past_times(loop)
        self._pool = BrowserPool(self)
        self._session = Session(self._pool, lambda data: host.say(json.dumps(data)), lambda: True)

    def request(self, text: str) -> None:
        self._session.receive(json.loads(text))

    def answered(self, number: int, memory: Any, seconds: float) -> None:
        self._pool.answered(number, None if memory is None else memory.to_bytes(), seconds)

    def submit(self, number: int, rank: int, job: Job) -> None:
        self._host.submit(number, rank, *_job_arguments(job))

    def cancel(self, number: int) -> None:
        self._host.cancel(number)


def _job_arguments(job: Job) -> tuple[str, bytes, bytes, int]:
    """The job, after a hash of its module, so that a worker compiles each module only once."""
    return hashlib.sha256(job.module).hexdigest(), *job


def allow_past_times(loop: Any) -> None:
    """Unlike asyncio's own loop, Pyodide's raises when asked to call back at a time that is past.

    On a busy device any deadline can be past already, such as that of `asyncio.wait_for`.
    """

    def call_at(when: float, callback: Any, *arguments: Any, context: Any = None) -> Any:
        return loop.call_later(max(0, when - loop.time()), callback, *arguments, context=context)

    loop.call_at = call_at


def _unless_cancelled(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Pyodide's loop would log each cancelled task as a failure."""
    if not isinstance(context.get("exception"), asyncio.CancelledError):
        loop.default_exception_handler(context)


def warm_up() -> None:
    list(WARM_UP.function(threading.Event()))
