"""Keeps a server within its limit on open files. Each connection takes one.

The limit is raised as far as the system allows. Near it, browsers are asked to close what they are
not using, and new visitors are told to wait, so that the others and the workers can continue.
"""

import asyncio
import logging
import math
import os
import socket
import sys
import time
from contextlib import suppress
from typing import Any

from tornado.ioloop import IOLoop
from tornado.iostream import IOStream, StreamClosedError, UnsatisfiableReadError
from tornado.web import OutputTransform

from dashboard.adapters.tornado import serve_connection, take_listeners

WANTED_FILES = 10_240
"""The most that macOS gives a process."""
SELECT_LIMIT = 512
"""Windows has no limit on files, but Python's `select` there watches no more sockets than this."""
SPARE_FILES = 48
"""For the workers' pipes, for files being read, and for the connections being refused."""
MOST_REFUSALS = 16
IDLE_SECONDS = 10
RETRY_SECONDS = 5
QUIET_SECONDS = 60
"""After this long without a refusal, a full server is logged again."""

FULL_PAGE = (
    '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>spdecore: one moment</title>'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    f'<meta http-equiv="refresh" content="{RETRY_SECONDS}"><link rel="icon" href="data:,">'
    '<body style="font: 1.1rem/1.5 system-ui; max-width: 26em; margin: 20vh auto; padding: 1em">'
    "<h1>The server is full</h1><p>Please wait. This page tries again by itself.</p>"
)
FULL_HEADERS = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Length": str(len(FULL_PAGE)),
    "Retry-After": str(RETRY_SECONDS),
    "Cache-Control": "no-store",
    "Connection": "close",
}
_log = logging.getLogger(__name__)


class ConnectionLimiter:
    """Accepts connections for Tornado's `HTTPServer`, and refuses those past the capacity."""

    def __init__(self, http: Any) -> None:
        self.capacity = max(8, _free_files() - SPARE_FILES)
        self._http, self._serve = http, http.handle_stream
        self._open: list[IOStream] = []
        self._refusals: set[asyncio.Task[None]] = set()
        self._last_refusal = -math.inf
        http.handle_stream = self._admit
        # Tornado would keep an idle connection for an hour, and a browser leaves six.
        http.conn_params.header_timeout = IDLE_SECONDS
        for listener in take_listeners(http):
            self._listen(listener)

    def load(self) -> float:
        """The share of the capacity that is in use."""
        self._open = [stream for stream in self._open if not stream.closed()]
        return len(self._open) / self.capacity

    def note_refusal(self) -> None:
        if time.monotonic() > self._last_refusal + QUIET_SECONDS:
            _log.warning(
                "The server is short of open files, with %d connections, so newcomers are asked to "
                "wait. To serve more, raise the hard limit (ulimit -Hn) and start it again.",
                len(self._open),
            )
        self._last_refusal = time.monotonic()

    def transform(self, request: Any) -> OutputTransform:
        """For Tornado's `transforms`: past half the capacity, no connection is kept idle."""
        return (_Closing if self.load() > 0.5 else OutputTransform)(request)

    def _listen(self, listener: socket.socket) -> None:
        if listener.fileno() != -1:  # the server may have stopped during a pause
            IOLoop.current().add_handler(listener, self._accept, IOLoop.READ)

    def _pause(self, listener: socket.socket) -> None:
        """Meanwhile clients wait in the system's queue, which takes none of our files."""
        IOLoop.current().remove_handler(listener)
        IOLoop.current().call_later(0.05, self._listen, listener)

    def _accept(self, listener: Any, events: int) -> None:
        while len(self._refusals) < MOST_REFUSALS:
            try:
                connection, address = listener.accept()
            except BlockingIOError:
                return
            except ConnectionError:  # the client has given up
                continue
            except OSError:  # something else has used up the files
                self.note_refusal()
                break
            serve_connection(self._http, connection, address)
        self._pause(listener)

    def _admit(self, stream: IOStream, address: Any) -> None:
        if self.load() < 1:
            self._open.append(stream)
            self._serve(stream, address)
        else:
            self.note_refusal()
            refusal = asyncio.create_task(_refuse(stream))
            self._refusals.add(refusal)
            refusal.add_done_callback(self._refusals.discard)


class _Closing(OutputTransform):
    def transform_first_chunk(
        self, status: int, headers: Any, chunk: bytes, finishing: bool
    ) -> Any:
        headers.setdefault("Connection", "close")  # a websocket has its own
        return status, headers, chunk


async def _refuse(stream: IOStream) -> None:
    headers = "".join(f"{name}: {value}\r\n" for name, value in FULL_HEADERS.items())
    with suppress(TimeoutError, StreamClosedError, UnsatisfiableReadError):
        # Closed with its request unread, a connection is reset, and the answer is lost.
        await asyncio.wait_for(stream.read_until(b"\r\n\r\n", max_bytes=2**16), 1)
        answer = f"HTTP/1.1 503 Service Unavailable\r\n{headers}\r\n{FULL_PAGE}"
        await asyncio.wait_for(stream.write(answer.encode()), 1)
    stream.close()


def _free_files() -> int:
    """Raise the limit on open files, and return how many more may be opened."""
    if sys.platform == "win32":
        return SELECT_LIMIT
    import resource

    soft, hard = (
        sys.maxsize if limit == resource.RLIM_INFINITY else limit
        for limit in resource.getrlimit(resource.RLIMIT_NOFILE)
    )
    if soft < (wanted := min(hard, WANTED_FILES)):
        with suppress(ValueError, OSError):
            ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, ceiling))
            soft = wanted
    with suppress(OSError):
        soft -= len(os.listdir("/dev/fd"))  # noqa: PTH208
    return soft
