"""One result on the page (the field, the plot or the field's check): its work and its messages."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress

from dashboard.conversation.decisions import report_so_far
from dashboard.conversation.tasks import before_blow_up_task, view_task
from dashboard.page.messages import key_of
from dashboard.plans import BatchedPlan, Plan, Planned
from dashboard.plans.pool import Pool, TooSlow, WorkerLost
from spdecore import BlowUp

PAUSE_SECONDS = 0.15
"""The least time between two updates of a study. Nobody could follow quicker ones."""
PAUSE_PER_TASK = 0.02
"""The extra pause for each waiting task, so that on a busy server updates do not delay fields."""

_log = logging.getLogger(__name__)


class Channel:
    """Computes the newest plan that it was given, and cancels the work on earlier ones.

    It runs on the event loop that all visitors share. So it asks the pool for whatever may read a
    formula, such as a plan's report.
    """

    def __init__(
        self,
        name: str,
        pool: Pool,
        visitor: object,
        send: Callable[[dict[str, object]], None],
        may_start: Callable[[], Awaitable[bool]] | None = None,
    ) -> None:
        """Work starts once `may_start` returns, and only if it returns True."""
        self.name, self._pool, self._visitor, self._send = name, pool, visitor, send
        self._may_start = may_start
        self.key = self.state = ""
        self.answered = asyncio.Event()
        """Set once the plan has a first picture, or will have none."""
        self.planned: Planned[Plan] | None = None
        self.measured: object = None
        """What a `BatchedPlan` has measured so far."""
        self._work: asyncio.Task[None] | None = None
        self._updates: asyncio.Task[None] | None = None
        self._last_update = 0.0
        self._last_message: dict[str, object] = {}

    @property
    def plan(self) -> Plan | None:
        return self.planned.plan if self.planned else None

    def follow(self, planned: Planned[Plan] | ValueError | None) -> None:
        """Work on a plan, report why there is none, or (for None) do nothing."""
        key = ""
        if planned is not None:
            key = key_of(planned.plan if isinstance(planned, Planned) else planned)
        if key == self.key:
            return
        self.cancel()
        self.key, self.state, self.measured = key, "", None
        if planned is None:
            self.answered.set()
        else:
            self.answered.clear()
        self.planned = planned if isinstance(planned, Planned) else None
        if isinstance(planned, ValueError):
            self._send_status("refused", str(planned))
        self.resume()

    def resume(self) -> None:
        if self.planned is not None and (self._work is None or self._work.done()):
            self._work = asyncio.create_task(self._compute(self.planned))

    def repeat(self) -> None:
        """Send the last message again, for a page that may have missed it."""
        if self._last_message.get("key") == self.key:
            self._send(self._last_message)

    async def stop(self) -> None:
        if self.plan is not None and self._work is not None and not self._work.done():
            self.cancel()
            await self._send_stopped(self.plan.stopped_text(self.measured))

    def cancel(self) -> None:
        for pending in (self._work, self._updates):
            if pending is not None:
                pending.cancel()
        self._work = self._updates = None

    async def _compute(self, planned: Planned[Plan]) -> None:
        plan = planned.plan
        try:
            waits = not self._pool.warm and not plan.is_animation
            self._send_status(
                "working", "Preparing the compiled solver …" if waits else "Computing …"
            )
            if self._may_start is not None and not await self._may_start():
                self._send_status("stopped", "")
            else:
                self._send_status("done", "", await self._finished(planned))
        except WorkerLost as error:
            self._send_status("lost", str(error))
        except (BlowUp, ValueError) as error:
            if isinstance(error, TooSlow) and self.measured is not None:
                await self._send_stopped(str(error))
                return
            body = await self._before_blow_up(planned, error)
            self._send_status("refused", plan.failure_text(error), body)
        except Exception:
            _log.exception("A picture failed")
            self._send_status("lost", "This could not be computed; the log has the cause.")

    async def _finished(self, planned: Planned[Plan]) -> str | None:
        """The finished picture, as JSON."""
        plan = planned.plan
        pool = self._pool.limited(plan.time_limit())
        if not isinstance(plan, BatchedPlan):
            return str(await pool.run(view_task(planned), self._visitor))
        has_changed = asyncio.Event()
        self._updates = updates = asyncio.create_task(self._keep_updating(plan, has_changed))
        try:
            results = plan.measure(planned, pool, self._visitor, self.measured)
            async with aclosing(results):
                async for self.measured in results:
                    has_changed.set()
        finally:
            updates.cancel()
        return (await self._report())[0]

    async def _before_blow_up(self, planned: Planned[Plan], error: Exception) -> str | None:
        if isinstance(error, BlowUp) and planned.plan.is_animation:
            with suppress(WorkerLost, ValueError, RuntimeError):  # the message matters more
                return await self._pool.run(before_blow_up_task(planned, error.time), self._visitor)
        return None

    async def _keep_updating(self, plan: BatchedPlan, has_changed: asyncio.Event) -> None:
        """Send reports on the unfinished work. If one fails, the final report will say why."""
        loop = asyncio.get_running_loop()
        while await has_changed.wait():
            pause = PAUSE_SECONDS + PAUSE_PER_TASK * self._pool.backlog
            await asyncio.sleep(max(0.01, self._last_update + pause - loop.time()))
            has_changed.clear()
            text = plan.progress_text(self.measured, self._pool.crowded(self._visitor))
            try:
                self._send_status("working", text, *await self._report())
            except (TooSlow, WorkerLost):
                return
            except Exception:
                _log.exception("A report failed")
                return

    async def _report(self) -> tuple[str | None, float]:
        """The report on what has been measured so far, if anything has, and the fraction done."""
        if self.measured is None:
            return None, 0
        return await self._pool.read(self._visitor, report_so_far, self.plan, self.measured)

    async def _send_stopped(self, text: str) -> None:
        body = None
        with suppress(ValueError, RuntimeError):  # the page then keeps the report that it has
            body, _ = await self._report()
        self._send_status("stopped", text, body)

    def _send_status(
        self, state: str, text: str, body: str | None = None, progress: float = 0
    ) -> None:
        self._last_update = asyncio.get_running_loop().time() if body else 0
        self.state = state
        if body or state != "working":
            self.answered.set()
        status = {"state": state, "text": text, "progress": progress}
        self._last_message = {"channel": self.name, "key": self.key, "status": status, "body": body}
        self._send(self._last_message)
