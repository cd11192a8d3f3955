"""Tasks for the pool's tests. Workers import them from here, and they signal through files."""

import os
import sys
import threading
import time


def nothing(stop):
    yield


def pid(tag, stop):
    yield os.getpid(), time.monotonic_ns()


def held(name, folder, stop):
    """Yields its process, and then runs until it is released or stopped."""
    yield os.getpid()
    while not (folder / f"release-{name}").exists():
        if stop.wait(0.005):
            (folder / f"stopped-{name}").touch()
            return
    yield "released"


def deaf(stop):
    yield os.getpid()
    time.sleep(600)


def refusing(stop):
    raise ValueError("no")
    yield


def bulky(tag, stop):
    yield bytes(2**20)


def wearing(stop):
    """Lowers its worker's limit, and compiles a formula that passes it."""
    import spdecore as sc

    sys.modules["__main__"].MOST_FORMULAS = 0
    sc.solve(sc.examples["wang-gan-1"], N=4)
    yield os.getpid()


def standard_input(stop):
    yield os.path.samestat(os.fstat(0), os.stat(os.devnull))  # noqa: PTH116


def busy(tag, seconds, stop):
    """Uses so much processor time, unless it is stopped."""
    yield os.getpid()
    end = time.process_time() + seconds
    while time.process_time() < end and not stop.is_set():
        pass


def sabotage():
    """Stands in for a formula, not yet known to us, on which SymPy never ends."""
    from dashboard.settings import Settings

    changed = Settings.changed

    def endless(settings, texts):
        while "endless" in texts.values():
            pass
        return changed(settings, texts)

    Settings.changed = endless


def one_long_call():
    return sum(range(10**15))


def dying():
    os._exit(1)


def wait_for(path):
    while not path.exists():
        time.sleep(0.005)


def priorities(tag, stop):
    """Of this task's thread, each time that it changes."""
    last = None
    while not stop.wait(0.005):
        if (now := os.getpriority(os.PRIO_PROCESS, threading.get_native_id())) != last:
            yield (last := now)
