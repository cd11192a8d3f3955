"""Time and peak memory at the usual M and number of paths, and at ten times each."""

import threading
from functools import partial
from itertools import product

import cores
import psutil
from timing import seconds, table

import spdecore as sc

EXAMPLE = sc.examples["wang-gan-1"]


def solve(M, paths):
    sc.solve(EXAMPLE, N=64, M=M, paths=paths)


def study(M, paths):
    """A study in time at N = 32, whose reference takes M steps."""
    sc.convergence(EXAMPLE, "time", [M // 256, M // 64, M // 16], paths)


def ten_times():
    study(256, 1)  # fills the cache, so that the compiler's memory is not counted below
    rows = []
    for work, paths, M in product([solve, study], [32, 320], [4096, 40960]):
        with cores.processes(1) as fresh:
            taken, before, peak = fresh.submit(measure, work, M, paths).result()
        rows.append([work.__name__, M, paths, taken, f"{peak:.0f}", f"{peak - before:.0f}"])
    table(["Work", "M", "Paths", "Seconds", "Peak, MB", "Above idle, MB"], rows)


def measure(work, M, paths):
    """Seconds, and the resident megabytes before the work and at their highest."""
    work(256, 1)
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        taken = seconds(partial(work, M, paths))
    finally:
        done.set()
        watcher.join()
    return taken, sizes[0] / 1e6, max(sizes) / 1e6
