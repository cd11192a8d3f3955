"""The cores and the memory that this process may use. A container's limits count."""

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

IN_BROWSER = sys.platform == "emscripten"
"""There Python has one thread, 32-bit addresses, and neither Numba nor SciPy."""
BROWSER_MEMORY = 2**30
MEMBERSHIP = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")

_spent_elsewhere = 0.0


def cores() -> int:
    """The cores that this process may use. A quota of 1.5 cores counts as 2."""
    if IN_BROWSER:
        return 1
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(present or 1, _quota()))


def most_threads() -> int:
    """One for each core, or fewer if NUMBA_NUM_THREADS says so, as it does in joblib's workers."""
    limit = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if limit.isdecimal() and int(limit) > 0:
        return min(cores(), int(limit))
    return cores()


@cache
def memory() -> int:
    """The memory that this process may use, in bytes."""
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min([_installed_memory(), *(limit for (limit,) in limits)])


@cache
def _quota() -> float:
    limits = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min((share / period for share, period in limits), default=math.inf)


def _installed_memory() -> int:
    if IN_BROWSER:
        return BROWSER_MEMORY
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        import psutil

        return int(psutil.virtual_memory().total)


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in `files`, for this process's control group and each above it that sets them.

    Version 2 of Linux's control groups names no controller. "max" and -1 mean no limit.
    """
    try:
        lines = MEMBERSHIP.read_text("utf-8", "replace").splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if controller in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for above in (group, *group.parents):
                with suppress(OSError, ValueError):
                    text = " ".join((GROUPS / controller / above / f).read_text() for f in files)
                    if min(numbers := [int(word) for word in text.split()]) > 0:
                        yield numbers


def processor_time() -> float:
    """This thread's CPU time in seconds, or the wall-clock time where that is too coarse."""
    is_coarse = IN_BROWSER or sys.platform == "win32"
    return _spent_elsewhere + (time.perf_counter() if is_coarse else time.thread_time())


def count_as_spent(seconds: float) -> None:
    """Add work that was done elsewhere, or earlier, to `processor_time`."""
    global _spent_elsewhere
    _spent_elsewhere += seconds
