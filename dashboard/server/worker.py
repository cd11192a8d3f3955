"""A worker process. It takes one task at a time on standard input, and answers on standard output.

A task is a generator function and its arguments. Each value that it yields goes back at once, as
("value", v), and then comes ("done", whether to replace the worker) or ("error", exception). In
between, ("clock", seconds) reports the processor time that the task has used. "stop" on the input
stops the current task, and "lower" lowers its priority. When the input closes, as it does however
the server ends, so does the worker.

With the argument `reader`, it keeps the server's priority and does not prepare for solving.
"""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

MOST_FORMULAS = 100
"""A compiled formula holds about 0.7 MB until its process ends. With more, it is replaced."""
LOW_PRIORITY = 15
"""As for `nice`. Such a task gets a tenth of the time that an ordinary one does."""
CLOCK_SECONDS = 0.25
"""Between two reports of a task's processor time."""


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    # On Windows, loading a BLAS examines the standard input, and hangs while a thread is reading
    # from it. So commands use another file descriptor, and SciPy's BLAS is loaded first.
    commands = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    answers = _Answers(os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not garble an answer
    is_reader = "reader" in sys.argv
    if hasattr(os, "nice") and not is_reader:
        os.nice(5)  # the server's event loop and its readers go first
    if sys.platform == "win32" or not is_reader:
        import scipy.linalg  # noqa: F401

    from spdecore.support import BlowUp, Stopped

    def run(function: Any, arguments: tuple[Any, ...], stop: threading.Event) -> None:
        try:
            answers.begin()
            for value in function(*arguments, stop):
                answers.send("value", value)
            answers.end("done", _should_be_replaced())
        except (ValueError, BlowUp, Stopped) as error:
            answers.end("error", error)
        except Exception as error:
            traceback.print_exc()
            answers.end("error", RuntimeError(f"The solver failed ({type(error).__name__})."))

    threading.Thread(target=answers.report_time, daemon=True).start()
    try:
        _follow_commands(commands, run)
    except EOFError:  # the server has ended
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _follow_commands(commands: IO[bytes], run: Callable[..., None]) -> None:
    """Each task has a thread of its own, since a thread's priority cannot be raised again."""
    stop, thread = threading.Event(), threading.Thread()
    while True:
        command = pickle.load(commands)
        if command == "stop":
            stop.set()
        elif command == "lower":
            _lower(thread)
        else:
            stop = threading.Event()
            thread = threading.Thread(target=run, args=(*command, stop), daemon=True)
            thread.start()


def _lower(thread: threading.Thread) -> None:
    """Only Linux lets one thread have a priority of its own in this way."""
    if sys.platform == "linux" and thread.is_alive() and thread.native_id:
        with suppress(OSError):  # it has just ended, or is lower already
            os.setpriority(os.PRIO_PROCESS, thread.native_id, LOW_PRIORITY)


class _Answers:
    """The pipe to the server, which the task and the thread that times it share."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._lock = pipe, threading.RLock()
        self._began: float | None = None

    def begin(self) -> None:
        self._began = time.process_time()
        self._send_clock()

    def end(self, kind: str, value: object) -> None:
        with self._lock:
            self._send_clock()
            self._began = None
            self.send(kind, value)

    def send(self, kind: str, value: object) -> None:
        message = kind, pickle.dumps(value)
        with self._lock:
            try:
                pickle.dump(message, self._pipe)
                self._pipe.flush()
            except OSError:  # the server has ended
                os._exit(0)

    def report_time(self) -> None:
        while True:
            time.sleep(CLOCK_SECONDS)
            self._send_clock()

    def _send_clock(self) -> None:
        with self._lock:
            if self._began is not None:
                self.send("clock", time.process_time() - self._began)


def _should_be_replaced() -> bool:
    compiler = sys.modules.get("spdecore.compiled.pointwise")  # a field must not wait to import it
    return compiler is not None and compiler.formulas_loaded() > MOST_FORMULAS


if __name__ == "__main__":
    main()
