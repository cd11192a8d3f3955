"""What every plan can do. Other packages use these methods, and do not test a plan's class."""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from dashboard.plans import limits
from dashboard.plans.pool import Pool, Rank, rank_for
from dashboard.views.chart import Report
from dashboard.views.field import Movie
from spdecore import BlowUp, Study
from spdecore.support import Stop


class Plan(ABC):
    """The inputs of one result on the page. A subclass is a frozen dataclass.

    Most of these methods may evaluate a visitor's formulas, which can be slow. On a server's event
    loop, call only those whose docstrings allow it.
    """

    is_animation: ClassVar[bool] = False
    """Whether the view is the animated field. It needs no compiled code, and has `view_before`."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The estimated processor time for the whole result."""

    @property
    @abstractmethod
    def compiling_seconds(self) -> float:
        """The estimated extra time to compile unusually long formulas."""

    @abstractmethod
    def compute(self, backend: str = "auto", stop: Stop | None = None) -> Any:
        """The finished view, computed on this machine."""

    @property
    def resolution(self) -> int | None:
        """N, if the size of the view grows with it."""
        return None

    @property
    def is_study(self) -> bool:
        """Whether the result is a convergence study. Allowed on the event loop."""
        return False

    def studies(self, measured: Any, /) -> list[Study]:
        """The convergence study in what has been measured, and any study shown beside it."""
        return []

    def view_before(self, time: float, backend: str, stop: Stop | None = None) -> Movie | None:
        """What can be shown of a solution that blew up at this time."""
        return None

    def view_for_file(self, measured: Any, stop: Stop | None = None) -> Any:
        """The view that the page shows, also after a blow-up or in the middle of the work."""
        try:
            return self.compute(stop=stop)
        except BlowUp as error:
            if view := self.view_before(error.time, "auto", stop):
                return view
            raise

    def rank(self, seconds: float) -> Rank:
        """The priority of so much work on this plan. Allowed on the event loop."""
        return rank_for(seconds, Rank.FIRST_POINTS)

    def time_limit(self) -> float:
        """The processor time after which the work is ended. Allowed on the event loop."""
        return limits.work_seconds()

    def failure_text(self, error: Exception) -> str:
        """The message for an error in the computation. Allowed on the event loop."""
        return str(error)

    def stopped_text(self, measured: Any, /) -> str:
        """The message after the Stop button. Allowed on the event loop."""
        return "Stopped."


class BatchedPlan(Plan):
    """A plan that is computed in batches of paths, and can be reported before it is finished."""

    @abstractmethod
    def measure(
        self, planned: "Planned[Plan]", pool: Pool, visitor: object, measured: Any = None, /
    ) -> AsyncGenerator[Any, None]:
        """Compute on a pool, and yield all that has been measured so far as the batches arrive.

        `planned` holds this plan's estimated cost. `measured` is the last value of a run that was
        stopped, from which the plan may continue. Allowed on the event loop.
        """

    async def measure_all(self, planned: "Planned[Plan]", pool: Pool, visitor: object) -> Any:
        """The last value of `measure`."""
        last = None
        async with aclosing(self.measure(planned, pool, visitor)) as results:
            async for measured in results:
                last = measured
        return last

    def view_for_file(self, measured: Any, stop: Stop | None = None) -> Report:
        return self.report(measured)

    @abstractmethod
    def report(self, measured: Any, /) -> Report:
        """The view of a value of `measure`."""

    @abstractmethod
    def progress(self, measured: Any, /) -> float:
        """The fraction of the work that is done."""

    def progress_text(self, measured: Any, is_crowded: bool, /) -> str:
        """The status line during the work. Allowed on the event loop."""
        return "Sampling …"


P_co = TypeVar("P_co", bound=Plan, covariant=True)


@dataclass(frozen=True)
class Planned(Generic[P_co]):
    """A plan with its estimated cost, so that it can be queued without evaluating its formulas."""

    plan: P_co
    seconds: float
    compiling_seconds: float = 0


P = TypeVar("P", bound=Plan)


def with_cost(plan: P) -> Planned[P]:
    return Planned(plan, plan.seconds, plan.compiling_seconds)
