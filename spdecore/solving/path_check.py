"""The accuracy of one path: how far a finer run moves it, and which sizes meet a tolerance."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from spdecore.equation import Problem, noise_modes
from spdecore.schemes import Scheme
from spdecore.solving.accuracy import choose_run
from spdecore.solving.backends import Backend
from spdecore.solving.cost import seconds, seconds_with_formulas
from spdecore.solving.notes import notes_on
from spdecore.solving.refinement import SamplePath, distance, refined
from spdecore.solving.request import Choice, Limits, Request
from spdecore.solving.solution import Solution, first_path
from spdecore.stepping import Run
from spdecore.support import Note, Stop
from spdecore.theory import properties_of


class Findings(NamedTuple):
    """What a check of one path has found."""

    distances: Mapping[str, float]
    """As in `Solution.check`, for the parts that were checked."""
    notes: tuple[Note, ...]
    K_matters: bool
    """False without noise, and with scalar noise."""


@dataclass(frozen=True)
class PathCheck:
    """`Solution.check` and `solve(tolerance=…)` in steps, for callers who limit and stop work."""

    problem: Problem
    seed: int
    backend: str = Backend.AUTO
    stop: Stop | None = None

    def finer_run(self, run: Run, part: str) -> Run:
        """The run that `examine` makes for "time" or for "space"."""
        return refined(self.problem, run, part)

    def examine(self, solution: Solution, parts: Iterable[str]) -> Findings:
        """Check the first path of a solution that has this problem and seed."""
        problem, (run, trajectory) = self.problem, first_path(solution)
        distances = {part: distance(self._path, run, trajectory, part, self.stop) for part in parts}
        K_matters = not noise_modes(problem).is_scalar and not properties_of(problem).noiseless
        return Findings(distances, notes_on(problem, run, trajectory), K_matters)

    def choose(
        self, tolerance: float, scheme: str | Scheme, space: str, sizes: Mapping[str, int | None]
    ) -> Choice:
        """Keep the given N, M and K, and choose the others. Raises as `choose_run` does."""
        request = Request(tolerance, scheme, space, sizes.get("N"), sizes.get("M"), sizes.get("K"))
        return choose_run(self._path, request, stop=self.stop)

    def improve(
        self, run: Run, tolerance: float, most_seconds: float, most_N: float, most_M: float
    ) -> Run:
        """A run with at least as many modes that meets the tolerance within these limits."""
        # The search knows the cost of an ordinary equation. Long formulas leave it less time.
        share = seconds(self.problem, [run]) / seconds_with_formulas(self.problem, [run])
        limits = Limits(share * most_seconds, N=most_N, M=most_M)
        request = Request(tolerance, run.scheme, run.space, least_N=run.N)
        return choose_run(self._path, request, limits, self.stop).run

    @property
    def _path(self) -> SamplePath:
        return SamplePath(self.problem, self.backend, self.seed)
