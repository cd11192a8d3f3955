"""Many runs on the same Brownian paths, compared: `convergence` and `error_budget`."""

from spdecore.experiments.budget import Budget, budget_pairs, error_budget, read_budget
from spdecore.experiments.caveats import COINCIDE, FEW_PATHS, LETTERS, limited_note, listed
from spdecore.experiments.convergence import convergence, running_totals
from spdecore.experiments.corrections import Batch, Sample
from spdecore.experiments.curves import read_study
from spdecore.experiments.estimate import Estimate
from spdecore.experiments.expectation import (
    MAX_SECONDS,
    begin_multilevel,
    expectation,
    finish_multilevel,
)
from spdecore.experiments.ladder import Ladder, make_ladder
from spdecore.experiments.levels import (
    effort_ladders,
    fitted_effort_levels,
    fitted_modes_ladder,
    modes_ladder,
    square_ladder,
    time_ladder,
)
from spdecore.experiments.multilevel import Multilevel
from spdecore.experiments.observables import Observable
from spdecore.experiments.sampling import Experiment, Moments
from spdecore.experiments.steps import default_steps, steps_for_stable_drift
from spdecore.experiments.study import Curve, Study, against, fitted, step_rules, written_order
from spdecore.experiments.tails import HEAVY_TAILS, few_carry

__all__ = [
    "COINCIDE",
    "FEW_PATHS",
    "HEAVY_TAILS",
    "LETTERS",
    "MAX_SECONDS",
    "Batch",
    "Budget",
    "Curve",
    "Estimate",
    "Experiment",
    "Ladder",
    "Moments",
    "Multilevel",
    "Observable",
    "Sample",
    "Study",
    "against",
    "begin_multilevel",
    "budget_pairs",
    "convergence",
    "default_steps",
    "effort_ladders",
    "error_budget",
    "expectation",
    "few_carry",
    "finish_multilevel",
    "fitted",
    "fitted_effort_levels",
    "fitted_modes_ladder",
    "limited_note",
    "listed",
    "make_ladder",
    "modes_ladder",
    "read_budget",
    "read_study",
    "running_totals",
    "square_ladder",
    "step_rules",
    "steps_for_stable_drift",
    "time_ladder",
    "written_order",
]
