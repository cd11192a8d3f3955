"""The plans of the second plot: an average over paths, a study or a budget."""

from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing
from dataclasses import dataclass, field

from dashboard.plans import limits
from dashboard.plans.field import run_of
from dashboard.plans.ladders import page_ladders
from dashboard.plans.multilevel import MultilevelPlan, multilevel_plan
from dashboard.plans.plan import BatchedPlan, Plan, Planned
from dashboard.plans.pool import Pool, Rank, Task, rank_for, results_in_order
from dashboard.settings import Settings
from dashboard.views import averages
from dashboard.views.budget import budget_report
from dashboard.views.chart import Report
from dashboard.views.convergence import study_report
from dashboard.views.stability import stability_report
from dashboard.views.words import counted
from spdecore import BlowUp, Problem, Scheme, Study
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
from spdecore.solving import Backend, compiling_seconds, seconds_with_formulas, simulate
from spdecore.stepping import Run
from spdecore.support import Stop

STUDY_SEED = 0
"""A study is an average, so new noise leaves it as it is."""


@dataclass(frozen=True)
class AveragePlan(Plan):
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
    def compiling_seconds(self) -> float:
        return compiling_seconds(self.problem, [self.run.scheme])

    @property
    def resolution(self) -> int:
        return self.run.N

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
class ErrorPlan(BatchedPlan):
    """Errors over many paths, which arrive in batches: a study or, with no ladder, a budget."""

    experiment: Experiment
    paths: int
    layout: tuple[str, ...]
    """The view, the study, its unit of effort and its ladder."""
    ladders: tuple[Ladder, ...] = field(compare=False, default=())

    @property
    def seconds(self) -> float:
        return self.paths * self.experiment.seconds_a_path

    @property
    def compiling_seconds(self) -> float:
        pairs = self.experiment.pairs
        schemes = {run.scheme for pair in pairs for run in (pair.run, pair.reference)}
        return compiling_seconds(self.experiment.problem, schemes)

    @property
    def is_study(self) -> bool:
        return bool(self.ladders)

    def batches(self) -> Iterator[range]:
        return self.experiment.batches(self.paths)

    def compute(self, backend: str = Backend.AUTO, stop: Stop | None = None) -> Report:
        """The experiment has its own backend, and runs to its end."""
        *_, moments = running_totals(self.experiment, self.paths)
        return self.report(moments)

    async def measure(
        self, planned: Planned[Plan], pool: Pool, visitor: object, measured: Moments | None = None
    ) -> AsyncGenerator[Moments, None]:
        """Running totals, always from the first path. The first batch arrives point by point."""
        tasks = (self._task(planned, paths) for paths in self.batches())
        async with aclosing(pool.watch(next(tasks), visitor)) as points:
            async for moments in points:
                yield moments
        async with aclosing(results_in_order(pool, tasks, visitor)) as batches:
            async for batch in batches:
                moments = moments + batch
                yield moments

    def _task(self, planned: Planned[Plan], paths: range) -> Task:
        seconds, if_quick = planned.seconds * len(paths) / self.paths, Rank.REFINEMENT
        if paths.start == 0:
            seconds, if_quick = seconds + planned.compiling_seconds, Rank.FIRST_POINTS
        return Task(_batch, (self.experiment, paths), rank_for(seconds, if_quick), seconds=seconds)

    def progress(self, moments: Moments) -> float:
        return moments.paths / self.paths

    def progress_text(self, moments: Moments, is_crowded: bool) -> str:
        doing = "finer points queue behind other visitors" if is_crowded else "refining"
        return f"{moments.paths} of {counted(self.paths, 'path')}, {doing} …"

    def stopped_text(self, moments: Moments | None) -> str:
        if moments is None:
            return "Stopped."
        return f"Stopped after {counted(moments.paths, 'path')}."

    def failure_text(self, error: Exception) -> str:
        if isinstance(error, BlowUp) and self.is_study:
            return f"{error} (A study picks its own M: the box sets only the field's.)"
        return str(error)

    def studies(self, moments: Moments) -> list[Study]:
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


def _batch(experiment: Experiment, paths: range, stop: Stop) -> Iterator[Moments]:
    if paths.start == 0:
        yield from experiment.measure_in_turn(paths, stop)
    else:
        yield experiment.measure(paths, stop)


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
        try:
            ladders = page_ladders(settings)
        except ValueError as error:
            # The library's remedy names an argument for which the page has no control.
            error.args = (str(error).replace("lower the levels", "choose another plot"),)
            raise
        pairs = tuple(dict.fromkeys(pair for ladder in ladders for pair in ladder.pairs))
        phi = observable_of(settings)
        experiment = Experiment(problem, pairs, STUDY_SEED, Backend.AUTO, settings.coupled, phi)
        unit = settings.against if settings.vary == "effort" else ""
        plan = ErrorPlan(experiment, paths, (settings.vary, unit, str(len(ladders))), ladders)
    largest = max(pair.reference.G for pair in experiment.pairs) ** problem.dim
    lower = "the paths or N" if settings.vary == "time" else "the paths"
    if settings.view == "budget":
        lower = "the paths, N or K"
    limits.check("This plot", plan.seconds, 64 * components(problem) * largest, lower)
    return plan
