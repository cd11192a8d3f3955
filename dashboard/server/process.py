"""The server's handle on a worker process.

A plain subprocess, unlike one of `multiprocessing`, does not import the server's main module again,
and can be killed without breaking the rest of its pool.
"""

import asyncio
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from dashboard.conversation import WorkerLost
from spdecore.support import cache

RESPAWN_SECONDS = 0.5
"""The pause before a process is replaced, so that one which cannot start does not spin."""
SILENCE_SECONDS = 1
"""A worker reports its time more often than this, unless one long call holds Python's lock."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Process:
    """Calls `on_answer(kind, pickled value)` on the event loop. The last `kind` is "died"."""

    def __init__(self, on_answer: Callable[[str, bytes], None], *arguments: str) -> None:
        packages = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]
        settings = {
            cache.FOLDER_SETTING: str(cache.root()),
            "PYTHONPATH": os.pathsep.join(filter(None, packages)),
        }
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-m", "dashboard.server.worker", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | settings,
            # Ctrl-C goes to the server, which then ends its workers. Windows knows only the flag.
            # Not a new session: Linux would share the cores by session, and ignore `os.nice`.
            process_group=None if sys.platform == "win32" else 0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._popen.pid
        self._clock: tuple[float, float | None] = 0.0, None
        """The task's processor time as last reported, and when that was, while it runs."""
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._read, args=(loop, on_answer), daemon=True).start()

    @property
    def seconds(self) -> float:
        """The processor time of the latest task. Time without a report counts as work."""
        seconds, reported = self._clock
        if reported is None:
            return seconds
        return seconds + max(0, time.monotonic() - reported - SILENCE_SECONDS)

    def start(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        self._clock = 0.0, None
        self._send((function, arguments))

    def stop(self) -> None:
        """Ask the task to stop. It may not notice at once."""
        self._send("stop")

    def lower(self) -> None:
        """Let other processes go first, for the rest of this task."""
        self._send("lower")

    def kill(self) -> None:
        self._popen.kill()

    def _send(self, command: object) -> None:
        assert self._popen.stdin
        with suppress(OSError, ValueError):  # it has died, which `_read` is about to report
            self._popen.stdin.write(pickle.dumps(command))
            self._popen.stdin.flush()

    def _read(
        self, loop: asyncio.AbstractEventLoop, on_answer: Callable[[str, bytes], None]
    ) -> None:
        assert self._popen.stdout
        with suppress(RuntimeError):  # the loop has closed
            with suppress(EOFError, OSError, pickle.UnpicklingError), self._popen:
                while True:
                    kind, value = pickle.load(self._popen.stdout)
                    if kind == "clock":
                        self._clock = pickle.loads(value), time.monotonic()
                        continue
                    if kind != "value":
                        self._clock = self._clock[0], None
                    loop.call_soon_threadsafe(on_answer, kind, value)
            loop.call_soon_threadsafe(on_answer, "died", b"")


def unpack(kind: str, value: bytes) -> Any:
    """The value in an answer. An error, or the process's death, is raised."""
    if kind == "died":
        raise WorkerLost("The process that was computing this died, and has been replaced.")
    if kind == "error":
        raise pickle.loads(value)
    return pickle.loads(value)
