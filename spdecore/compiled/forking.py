"""Makes `os.fork` wait while another thread imports Numba or compiles.

A forked process has only the thread that forked it. A lock that another thread held at that moment
is never released there, so the child would hang at its first solve.
"""

import os
import threading
from contextlib import ExitStack

from spdecore.compiled.numba_adapter import compiler_lock

LOADING = threading.RLock()
"""Held while the compiled backend is imported, and while a kernel or a formula is compiled."""

_this_thread = threading.local()


def _acquire() -> None:
    _this_thread.locks = locks = ExitStack()
    locks.enter_context(LOADING)
    if numba_lock := compiler_lock():
        locks.enter_context(numba_lock)


def _release() -> None:
    if locks := getattr(_this_thread, "locks", None):  # none if a fork began before this import
        locks.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_acquire, after_in_parent=_release, after_in_child=_release)
