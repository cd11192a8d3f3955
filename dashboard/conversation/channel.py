"""A page's field, its plot or its field's check: the work on it, and the messages that carry it."""

import asyncio
import logging
from collections import deque
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing, suppress
from itertools import islice

from dashboard.conversation.decisions import Plan, Planned, report_so_far
from dashboard.conversation.multilevel import climbed
from dashboard.conversation.pool import Pool, TooSlow, WorkerLost
from dashboard.conversation.tasks import batch_task, check_task, film_task, picture_task
from dashboard.page.messages import key_of
from dashboard.plans import CheckPlan, ErrorPlan, FieldPlan, MultilevelPlan, limits
from dashboard.views.words import counted
from spdecore import BlowUp
from spdecore.experiments import Moments, Multilevel

PAUSE_SECONDS = 0.15
"""Between two updates of a study: an eye sees no more."""
PAUSE_A_TASK = 0.02
"""And so much longer for each task that waits, since in a crowd updates would hold up fields."""

_log = logging.getLogger(__name__)


class Channel:
    """Computes the newest plan that it was given, and drops the work on any before it.

    It runs on the event loop that all visitors share. So it asks the pool for whatever may read a
    formula, such as a plan's report.
    """

    def __init__(
        self,
        name: str,
        pool: Pool,
        visitor: object,
        send: Callable[[dict[str, object]], None],
        turn: Callable[[], Awaitable[bool]] | None = None,
    ) -> None:
        """Work starts once `turn` returns, and only if it returns True."""
        self.name, self._pool, self._visitor, self._send = name, pool, visitor, send
        self._turn = turn
        self.key = self.state = ""
        self.answered = asyncio.Event()
        """Set once the plan has a first picture, or will have none."""
        self.planned: Planned | None = None
        self.moments: Moments | None = None
        """What an `ErrorPlan` has measured so far."""
        self.levels: Multilevel | None = None
        """The same for a `MultilevelPlan`, which goes on from here after a stop."""
        self._work: asyncio.Task[None] | None = None
        self._updates: asyncio.Task[None] | None = None
        self._last_update = 0.0
        self._told: dict[str, object] = {}

    @property
    def plan(self) -> Plan | None:
        return self.planned.plan if self.planned else None

    def follow(self, planned: Planned | ValueError | None) -> None:
        """Work on a plan, tell why there is none, or rest."""
        key = ""
        if planned is not None:
            key = key_of(planned.plan if isinstance(planned, Planned) else planned)
        if key == self.key:
            return
        self.cancel()
        self.key, self.state, self.moments, self.levels = key, "", None, None
        if planned is None:
            self.answered.set()
        else:
            self.answered.clear()
        self.planned = planned if isinstance(planned, Planned) else None
        if isinstance(planned, ValueError):
            self._tell("refused", str(planned))
        self.resume()

    def resume(self) -> None:
        if self.planned is not None and (self._work is None or self._work.done()):
            self._work = asyncio.create_task(self._compute(self.planned))

    def repeat(self) -> None:
        """Send the last message again, for a page that may have missed it."""
        if self._told.get("key") == self.key:
            self._send(self._told)

    async def stop(self) -> None:
        if self._work is not None and not self._work.done():
            self.cancel()
            paths = f" after {counted(self.moments.paths, 'path')}" if self.moments else ""
            await self._tell_stopped(f"Stopped{paths}.")

    def cancel(self) -> None:
        for pending in (self._work, self._updates):
            if pending is not None:
                pending.cancel()
        self._work = self._updates = None

    async def _compute(self, planned: Planned) -> None:
        plan = planned.plan
        try:
            waits = not self._pool.warm and not isinstance(plan, FieldPlan)
            self._tell("working", "Preparing the compiled solver …" if waits else "Computing …")
            if self._turn is not None and not await self._turn():
                self._tell("stopped", "")
            else:
                self._tell("done", "", await self._finished(planned))
        except WorkerLost as error:
            self._tell("lost", str(error))
        except (BlowUp, ValueError) as error:
            if isinstance(error, TooSlow) and (self.moments or self.levels):
                await self._tell_stopped(str(error))
                return
            own_sizes = isinstance(error, BlowUp) and isinstance(plan, ErrorPlan) and plan.ladders
            aside = " (A study picks its own M: the box sets only the field's.)" * bool(own_sizes)
            self._tell("refused", f"{error}{aside}", await self._film_until(planned, error))
        except Exception:
            _log.exception("A picture failed")
            self._tell("lost", "This could not be computed; the log has the cause.")

    async def _finished(self, planned: Planned) -> str | None:
        """The finished picture, as JSON."""
        if isinstance(planned.plan, CheckPlan):
            # The field's own run again, and then finer ones that fit within the limit.
            pool = self._pool.limited(2 * limits.work_seconds())
            return str(await pool.run(check_task(planned), self._visitor))
        pool = self._pool.limited(limits.work_seconds())
        if isinstance(planned.plan, ErrorPlan | MultilevelPlan):
            await self._measure(planned, pool)
            return (await self._report())[0]
        return str(await pool.run(picture_task(planned), self._visitor))

    async def _film_until(self, planned: Planned, error: Exception) -> str | None:
        if isinstance(planned.plan, FieldPlan) and isinstance(error, BlowUp):
            with suppress(WorkerLost, ValueError, RuntimeError):  # the message matters more
                return await self._pool.run(film_task(planned, error.time), self._visitor)
        return None

    async def _measure(self, planned: Planned, pool: Pool) -> None:
        plan, has_news = planned.plan, asyncio.Event()
        self._updates = updates = asyncio.create_task(self._keep_updating(has_news))
        try:
            if isinstance(plan, MultilevelPlan):
                async with aclosing(climbed(plan, self.levels, pool, self._visitor)) as states:
                    async for self.levels in states:
                        has_news.set()
            else:
                async with aclosing(measured(planned, pool, self._visitor)) as totals:
                    async for self.moments in totals:
                        has_news.set()
        finally:
            updates.cancel()

    async def _keep_updating(self, has_news: asyncio.Event) -> None:
        """Send reports on the unfinished work. If one fails, the final report will say why."""
        loop = asyncio.get_running_loop()
        while await has_news.wait():
            pause = PAUSE_SECONDS + PAUSE_A_TASK * self._pool.backlog
            await asyncio.sleep(max(0.01, self._last_update + pause - loop.time()))
            has_news.clear()
            text = self._progress_text()
            try:
                self._tell("working", text, *await self._report())
            except (TooSlow, WorkerLost):
                return
            except Exception:
                _log.exception("A report failed")
                return

    def _progress_text(self) -> str:
        if not isinstance(self.plan, ErrorPlan):
            return "Sampling …"
        assert self.moments
        crowded = self._pool.crowded(self._visitor)
        doing = "finer points queue behind other visitors" if crowded else "refining"
        return f"{self.moments.paths} of {counted(self.plan.paths, 'path')}, {doing} …"

    async def _report(self) -> tuple[str | None, float]:
        """The report on what has been measured so far, if anything has, and the share done."""
        so_far = self.moments or self.levels
        if so_far is None:
            return None, 0
        return await self._pool.read(self._visitor, report_so_far, self.plan, so_far)

    async def _tell_stopped(self, text: str) -> None:
        body = None
        with suppress(ValueError, RuntimeError):  # the page then keeps the report that it has
            body, _ = await self._report()
        self._tell("stopped", text, body)

    def _tell(self, state: str, text: str, body: str | None = None, progress: float = 0) -> None:
        self._last_update = asyncio.get_running_loop().time() if body else 0
        self.state = state
        if body or state != "working":
            self.answered.set()
        status = {"state": state, "text": text, "progress": progress}
        self._told = {"channel": self.name, "key": self.key, "status": status, "body": body}
        self._send(self._told)


async def measured(planned: Planned, pool: Pool, visitor: object) -> AsyncGenerator[Moments, None]:
    """Running totals: the first paths point by point, then the other batches, a few at a time."""
    assert isinstance(planned.plan, ErrorPlan)
    tasks = (batch_task(planned, paths) for paths in planned.plan.batches())
    async with aclosing(pool.watch(next(tasks), visitor)) as points:
        async for moments in points:
            yield moments
    runs = (asyncio.create_task(pool.run(task, visitor)) for task in tasks)
    pending = deque(islice(runs, pool.cores + 1))
    try:
        while pending:
            moments = moments + await pending[0]
            pending.popleft()
            pending.extend(islice(runs, 1))
            yield moments
    finally:
        for run in pending:
            if not run.cancel() and not run.cancelled():
                run.exception()  # the first failure is the one that is reported
