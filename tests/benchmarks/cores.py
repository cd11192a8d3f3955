"""Holds a process to one core, and gives single-threaded programs every core."""

import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import get_context
from unittest import mock

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
CAN_PIN = hasattr(os, "sched_setaffinity")


def available():
    return sorted(os.sched_getaffinity(0)) if CAN_PIN else list(range(os.cpu_count()))


def pin(index):
    """Only Linux can. Elsewhere ONE_THREAD still holds BLAS back, but not JAX."""
    if CAN_PIN:
        os.sched_setaffinity(0, [available()[index]])


@contextmanager
def processes(count):
    """A pool of fresh processes with one BLAS thread each."""
    with (
        mock.patch.dict(os.environ, ONE_THREAD),
        ProcessPoolExecutor(count, get_context("spawn")) as pool,
    ):
        yield pool


@contextmanager
def process_a_core():
    """One pool for each core, so that a warm-up reaches every process."""
    with ExitStack() as stack:
        pools = [stack.enter_context(processes(1)) for _ in available()]
        for index, pool in enumerate(pools):
            pool.submit(pin, index).result()
        yield pools
