"""The plan of the multilevel view. Its cost shows only as it goes, so it carries its own limit."""

from dataclasses import dataclass

from dashboard.plans import limits
from dashboard.settings import Settings
from dashboard.views.chart import Report
from dashboard.views.multilevel import multilevel_report
from spdecore import Problem, Scheme
from spdecore.experiments import Multilevel, begin_multilevel, finish_multilevel
from spdecore.solving import Backend
from spdecore.support import Stop


@dataclass(frozen=True)
class MultilevelPlan:
    problem: Problem
    observable: str
    tolerance: float
    seed: int
    scheme: str | Scheme

    seconds = 2.0
    """A guess, for those who must queue the whole of it."""

    def begin(self, backend: str = Backend.AUTO) -> Multilevel:
        return begin_multilevel(
            self.problem,
            self.observable,
            self.tolerance,
            self.seed,
            self.scheme,
            limits.work_seconds(),
            backend,
            remedy=f"ask whoever runs the server to raise {limits.WORK_SETTING}",
        )

    def report(self, state: Multilevel) -> Report:
        return multilevel_report(state.estimate())

    def compute(self, backend: str = Backend.AUTO, stop: Stop | None = None) -> Report:
        """The finished report, on this machine's cores."""
        return self.report(finish_multilevel(self.begin(backend), stop=stop))


def multilevel_plan(settings: Settings) -> MultilevelPlan:
    return MultilevelPlan(
        settings.problem, settings.observable, settings.tolerance, settings.seed, settings.chosen
    )
