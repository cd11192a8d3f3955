"""The runs of an experiment on one batch of paths, and the differences between them."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from spdecore.equation import Problem, with_more_modes
from spdecore.experiments.observables import Observable
from spdecore.experiments.references import Evidence, Pair
from spdecore.solving import integrate, make_stepper
from spdecore.stepping import Run
from spdecore.support import Array, BlowUp, Stop, processor_time


@dataclass
class SolvedPaths:
    """Runs on one batch of paths. Each is solved when it is first asked for, and only once."""

    problem: Problem
    backend: str
    observable: Observable | None
    seed: int
    paths: range
    stop: Stop | None
    seconds: dict[Run, float] = field(default_factory=dict, init=False)
    """The processor time of each run, over all paths."""
    _finals: dict[Run, Array | BlowUp] = field(default_factory=dict, init=False)
    _observed: dict[tuple[Run, int], Array] = field(default_factory=dict, init=False)

    def final(self, run: Run) -> Array:
        """The coefficients at time T, shaped (components, paths, N, …, N)."""
        if run not in self._finals:
            try:
                self._finals[run] = self._solve(run)
            except BlowUp as error:
                self._finals[run] = error
        if isinstance(found := self._finals[run], BlowUp):
            raise found
        return found

    def difference(self, coarse: Array, fine: Array) -> Array:
        """coarse − fine, on the modes of `fine`. Those that `coarse` lacks count in full."""
        if coarse.shape != fine.shape:
            coarse = with_more_modes(self.problem, coarse, fine.shape[-1])
        return coarse - fine

    def apart(self, run: Run, reference: Run) -> Array:
        return self.difference(self.final(run), self.final(reference))

    def observed(self, run: Run, pair: Pair) -> Array:
        """φ of each path. The reference's cells make it the same function for every run."""
        if self.observable is None:
            return np.zeros(len(self.paths))
        cells = pair.reference.N + 1
        if (run, cells) not in self._observed:
            self._observed[run, cells] = self.observable(self.final(run), cells)
        if abs(self._observed[run, cells]).max() > 1e120:
            raise BlowUp(
                f"The observable {self.observable.text} passed 1e120 (N = {run.N}, M = {run.M}), "
                "too large to measure. Try more steps M, or one that grows more slowly.",
                self.problem.T,
                "observable",
            )
        return self._observed[run, cells]

    def aim(self, reference: Run, pair: Pair) -> Array:
        """φ(X) on each path. The reference's own weak error, of order h, can exceed that of a good
        scheme. Richardson's extrapolation, from a run with half the steps, removes it.
        """
        aim = self.observed(reference, pair)
        if self.observable is None or not pair.extrapolate or reference.M % 2:
            return aim
        return 2 * aim - self.observed(replace(reference, M=reference.M // 2), pair)

    def evidence(self, pair: Pair, square: Array, gap: Array) -> Evidence:
        """What the pair's further runs show. Whatever needs a run that blew up stays NaN."""
        unknown, zero = np.full(len(square), np.nan), np.zeros(len(square))
        found = Evidence(square, gap, *[unknown] * 8)
        if not pair.twin:
            found = found._replace(square_change=zero, gap_change=zero)
        with suppress(BlowUp):
            if pair.twin:
                run, reference = pair.twin
                found = found._replace(
                    square_change=squared_norms(self.apart(run, reference)) - square,
                    gap_change=self.observed(run, pair) - self.observed(reference, pair) - gap,
                )
        with suppress(BlowUp):
            if pair.coarser:
                run, reference, once, twice = *pair.best, *pair.coarser
                first = self.apart(once, reference)
                found = found._replace(
                    along=_products(self.apart(run, reference), first),
                    first=squared_norms(first),
                    first_gap=self.aim(once, pair) - self.aim(reference, pair),
                )
                second = self.apart(twice, reference) - first
                found = found._replace(
                    second=squared_norms(second),
                    product=_products(first, second),
                    second_gap=self.aim(twice, pair) - self.aim(once, pair),
                )
        return found

    def _solve(self, run: Run) -> Array:
        method, paths = make_stepper(self.problem, run, self.backend), self.paths
        size, last = method.batch_size(self.problem, run), np.array([run.M])
        began = processor_time()
        blocks = [
            integrate(method, self.seed, paths[first : first + size], last, stop=self.stop)[0]
            for first in range(0, len(paths), size)
        ]
        self.seconds[run], final = processor_time() - began, np.concatenate(blocks, axis=1)
        if abs(final).max() > 1e60:  # its fourth power, which the standard error needs, overflows
            raise BlowUp(
                f"The solution passed 1e60 by t = {self.problem.T:g} (N = {run.N}, M = {run.M}), "
                "through f or g, too large to measure. Try more steps M, or a shorter T.",
                self.problem.T,
                "f or g",
            )
        return final


def squared_norms(Y: Array) -> Array:
    return _products(Y, Y)


def _products(a: Array, b: Array) -> Array:
    """The inner product in L² for each path, by Parseval."""
    return np.sum(a * b, axis=(0, *range(2, a.ndim)))
