"""The plans of the second plot: an average over paths, a study or a budget."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from dashboard.plans import limits
from dashboard.plans.field import run_of
from dashboard.plans.ladders import page_ladders
from dashboard.plans.multilevel import MultilevelPlan, multilevel_plan
from dashboard.settings import Settings
from dashboard.views import averages
from dashboard.views.budget import budget_report
from dashboard.views.chart import Report
from dashboard.views.convergence import study_report
from dashboard.views.stability import stability_report
from spdecore import Problem, Scheme, Study
from spdecore.equation import components
from spdecore.experiments import (
    Experiment,
    Ladder,
    Moments,
    Observable,
    budget_pairs,
    read_budget,
    read_study,
    running_totals,
)
from spdecore.solving import Backend, seconds_with_formulas, simulate
from spdecore.stepping import Run
from spdecore.support import Stop

STUDY_SEED = 0
"""A study is an average, so new noise leaves it as it is."""


@dataclass(frozen=True)
class AveragePlan:
    """A view at one resolution: of many paths, of the noise, or of the schemes' stability."""

    view: str
    problem: Problem
    run: Run
    seed: int
    paths: int
    schemes: tuple[str | Scheme, ...] = ()
    """Those of the stability view."""

    @property
    def solves(self) -> bool:
        return self.view in averages.VIEWS

    @property
    def seconds(self) -> float:
        return self.solves * self.paths * seconds_with_formulas(self.problem, [self.run])

    @property
    def frames(self) -> int:
        return 2 if self.view == "spectrum" else 33 if self.problem.dim == 1 else 17

    def compute(self, backend: str = Backend.AUTO, stop: Stop | None = None) -> Report:
        if self.view == "wiener":
            return averages.wiener(self.problem, self.run.K, self.seed)
        if self.view == "stability":
            return stability_report(self.problem, self.run, self.schemes)
        solution = simulate(
            self.problem,
            self.run,
            paths=self.paths,
            seed=self.seed,
            frames=self.frames,
            backend=backend,
            stop=stop,
        )
        averages.check_size(solution)
        return averages.VIEWS[self.view](solution)


@dataclass(frozen=True)
class ErrorPlan:
    """Errors over many paths, which arrive in batches: a study or, with no ladder, a budget."""

    experiment: Experiment
    paths: int
    layout: tuple[str, ...]
    """The view, the study, its unit of effort and its ladder."""
    ladders: tuple[Ladder, ...] = field(compare=False, default=())

    @property
    def seconds_a_path(self) -> float:
        return self.experiment.seconds_a_path

    def batches(self) -> Iterator[range]:
        return self.experiment.batches(self.paths)

    def compute(self) -> Report:
        """The finished report, on this machine's cores."""
        *_, moments = running_totals(self.experiment, self.paths)
        return self.report(moments)

    def studies(self, moments: Moments) -> list[Study]:
        """The study, and the one that stands beside it, if any does."""
        return [read_study(ladder, self.experiment, moments, self.paths) for ladder in self.ladders]

    def report(self, moments: Moments) -> Report:
        if not self.ladders:
            return budget_report(
                read_budget(self.experiment, moments), self.experiment.pairs[0].run
            )
        study, *beside = self.studies(moments)
        ladder = self.ladders[0]
        planned = [
            ladder.cost(run) if ladder.vary == "effort" else level
            for runs in ladder.runs.values()
            for level, run in runs.items()
        ]
        return study_report(study, beside[0] if beside else None, "seconds" in self.layout, planned)


def observable_of(settings: Settings) -> Observable | None:
    """What makes a study's errors weak ones."""
    return Observable(settings.problem, settings.observable) if settings.view == "weak" else None


def plot_plan(settings: Settings) -> AveragePlan | ErrorPlan | MultilevelPlan:
    """Raises OverBudget."""
    if settings.view == "multilevel":
        return multilevel_plan(settings)
    problem, run, paths = settings.problem, run_of(settings), settings.paths
    if settings.view not in ("error", "weak", "budget"):
        schemes = settings.plotted if settings.view == "stability" else ()
        average = AveragePlan(settings.view, problem, run, settings.seed, paths, schemes)
        kept = average.solves * 3 * paths * average.frames
        numbers = limits.numbers(problem, run, kept)
        limits.check("This view", average.seconds, numbers, "the paths, N or M")
        return average

    if settings.view == "budget":
        experiment = Experiment(problem, budget_pairs(problem, run), STUDY_SEED, Backend.AUTO)
        plan = ErrorPlan(experiment, paths, ("budget",))
    else:
        ladders = page_ladders(settings)
        pairs = tuple(dict.fromkeys(pair for ladder in ladders for pair in ladder.pairs))
        phi = observable_of(settings)
        experiment = Experiment(problem, pairs, STUDY_SEED, Backend.AUTO, settings.coupled, phi)
        unit = settings.against if settings.vary == "effort" else ""
        plan = ErrorPlan(experiment, paths, (settings.vary, unit, str(len(ladders))), ladders)
    largest = max(pair.reference.G for pair in experiment.pairs) ** problem.dim
    lower = "the paths or N" if settings.vary == "time" else "the paths"
    if settings.view == "budget":
        lower = "the paths, N or K"
    limits.check(
        "This plot", paths * plan.seconds_a_path, 64 * components(problem) * largest, lower
    )
    return plan
