"""Holds the page's numbers to closed forms, over the whole range of its controls.

python -m tests.benchmarks.calibration             as many pages as fit into four minutes
python -m tests.benchmarks.calibration --pages 60  a fixed number, which repeats exactly

See docs/calibration.md. The exit status is 1 if anything is false.
"""

import argparse
import os
import sys
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from itertools import count, islice, takewhile
from multiprocessing import get_context

from tests.calibration.claims import INTERVALS, Verdict
from tests.calibration.pages import sample
from tests.calibration.summary import failures, table


def sweep(places, seed, most_seconds, workers):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        tasks = (pool.submit(sample, seed, place, most_seconds) for place in places)
        running = set(islice(tasks, workers))
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (task.result() for task in done)
            running.update(islice(tasks, len(done)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=4, help="when to start no more pages")
    parser.add_argument("--pages", type=int, help="how many pages, however long they take")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--page-seconds", type=float, default=4, help="the most work for one page")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--misses", action="store_true", help="list the intervals that miss, too")
    arguments = parser.parse_args()

    end = time.monotonic() + 60 * arguments.minutes
    places = takewhile(lambda _: time.monotonic() < end, count())
    if arguments.pages is not None:
        places = range(arguments.pages)
    results = list(sweep(places, arguments.seed, arguments.page_seconds, arguments.workers))

    refusals = Counter(result.refusal[:50] for result in results if result.refusal)
    print(f"{len(results)} pages with seed {arguments.seed}, {refusals.total()} of them refused\n")
    print(table(results), end="\n\n")
    for refusal, times in refusals.most_common():
        print(f"Refused {times} times: {refusal}…")
    if arguments.misses:
        for result in results:
            missed = [
                c for c in result.claims if c.kind in INTERVALS and c.verdict == Verdict.FALSE
            ]
            if missed:
                print(*(f"Missed, {c.detail}" for c in missed), f"  ?{result.page.link}", sep="\n")
    print(*(found := failures(results)), sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
