"""A pool of real processes that can import `pool_tasks`."""

import asyncio
import importlib
from contextlib import contextmanager
from pathlib import Path

from dashboard.conversation import Rank, Task
from dashboard.server.pool import ProcessPool


def import_tasks(patch):
    """Import `pool_tasks` by the name under which the pool's processes will find it."""
    patch.syspath_prepend(Path(__file__).parent)
    patch.setenv("PYTHONPATH", str(Path(__file__).parent))
    return importlib.import_module("pool_tasks")


@contextmanager
def running_pool(tasks):
    """One pool for one core (three workers), on a loop that the tests take turns to run."""

    async def start():
        return ProcessPool(1, Task(tasks.nothing, (), Rank.FIELD))

    with asyncio.Runner() as runner:
        pool = runner.run(start())
        yield runner, pool, tasks
        pool.close()
