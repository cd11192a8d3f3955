"""A pool that computes in the test's own thread."""

import asyncio
import threading

from dashboard.conversation import Pool


class InlinePool(Pool):
    cores, warm = 1, True

    def crowded(self, visitor):
        return False

    async def watch(self, task, visitor):
        for value in task.function(*task.arguments, threading.Event()):
            yield value
            await asyncio.sleep(0)

    async def in_thread(self, function, *arguments):
        return function(*arguments)
