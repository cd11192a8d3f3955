"""Monte Carlo estimates of the distance at time T between two runs on the same Brownian paths."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spdecore.equation import Problem, lift_coefficients
from spdecore.experiments.intervals import paths_needed
from spdecore.experiments.observables import Observable
from spdecore.experiments.references import Evidence, Pair
from spdecore.experiments.solved import SolvedPaths, squared_norms
from spdecore.experiments.steps import steps_for_stable_drift
from spdecore.experiments.tails import too_few
from spdecore.solving import Backend, is_unstable, make_stepper, seconds, seconds_with_formulas
from spdecore.stepping import Galerkin, Run, make_run
from spdecore.support import Array, BlowUp, Stop, jacobian
from spdecore.theory import properties_of

_OTHER_PATHS = 2**48
"""An uncoupled reference takes its paths from here on, beyond any that a study can reach."""
_PILOT_PATHS, _PILOT_SECONDS, _PILOT_COST = (128, 1024), 0.05, 2
"""The pilot's paths lie in this range. They take this time, or that of so many of the study's."""
_PILOT_STEPS = 64
"""Where both runs take the same steps, the pilot needs no more of them than these."""


@dataclass(frozen=True)
class Moments:
    """Sums over paths of the squared errors: all that a worker returns, however many paths.

    Entry i belongs to an experiment's pair i. A first batch in progress has only the first pairs.
    """

    paths: int
    mean: Array
    scatter: Array
    """Σ (e² − mean)(e² − mean)ᵀ. Errors on one path are correlated, and a fit has to know how."""
    seconds: Array
    """The processor time of each run, over all paths."""
    size: float
    """The mean of the reference's squared norm: the scale of rounding errors."""
    initial_size: float = 0
    """The same at time 0."""
    stiffness: float = 0
    """The mean over paths of the largest −∂f/∂u on the reference at time T."""
    failures: Mapping[int, str] = field(default_factory=dict)
    """Why the run of pair i blew up, on some path. The other entries for that pair mean nothing."""
    observed: tuple["Moments", ...] = ()
    """With an observable, the same sums for φ(Y) − φ(X), and then for its absolute value."""
    evidence: tuple["Moments", ...] = ()
    """For each pair, the same sums for the entries of its `Evidence`."""
    paths_needed: float = 0
    """With fewer paths, the tails are too heavy for an interval. The first batch finds this."""

    @classmethod
    def of(cls, samples: Array | list[Array], size: float = 0) -> "Moments":
        """The sums of some samples, shaped (pairs, paths)."""
        mean = np.mean(samples, axis=1)
        centred = np.array(samples) - mean[:, None]
        return cls(centred.shape[1], mean, centred @ centred.T, np.zeros(len(mean)), size)

    def __add__(self, other: "Moments") -> "Moments":
        paths = self.paths + other.paths
        share, shift = other.paths / paths, other.mean - self.mean
        return Moments(
            paths,
            self.mean + share * shift,
            self.scatter + other.scatter + self.paths * share * np.outer(shift, shift),
            self.seconds + other.seconds,
            self.size + share * (other.size - self.size),
            self.initial_size,
            self.stiffness + share * (other.stiffness - self.stiffness),
            {**other.failures, **self.failures},
            tuple(a + b for a, b in zip(self.observed, other.observed, strict=True)),
            tuple(a + b for a, b in zip(self.evidence, other.evidence, strict=True)),
            max(self.paths_needed, other.paths_needed),
        )

    def evidence_of(self, index: int) -> tuple[Evidence, Evidence]:
        """The means of a pair's evidence, and their standard errors."""
        sums = self.evidence[index]
        variances = np.diag(sums.scatter) / max(1, self.paths * (self.paths - 1))
        return Evidence(*sums.mean), Evidence(*np.sqrt(variances))

    def heavy(self, indices: list[int]) -> bool:
        """Whether a few paths carry some errors, by the pilot or by the middle one among them."""
        sizes = self.observed[1] if self.observed else self
        indices = [i for i in indices if sizes.mean[i] > 1e-150]
        if not indices:
            return False
        if self.paths < self.paths_needed:
            return True
        variation = np.diag(sizes.scatter)[indices] / (self.paths * sizes.mean[indices] ** 2)
        return too_few(self.paths / (1 + np.median(variation)), self.paths)

    def weak_errors(self, indices: list[int]) -> tuple[Array, Array | None]:
        """As `errors`, for the absolute means of φ(Y) − φ(X)."""
        gaps = self.observed[0]
        mean = gaps.mean[indices]
        if self.paths < 2:
            return abs(mean), None
        scale = np.divide(1, mean, out=np.zeros_like(mean), where=abs(mean) > 1e-150)
        covariance = gaps.scatter[np.ix_(indices, indices)] / (self.paths * (self.paths - 1))
        return abs(mean), covariance * np.outer(scale, scale)

    def errors(self, indices: list[int]) -> tuple[Array, Array | None]:
        """Some strong errors, and the covariance of their logarithms by the delta method."""
        mean = self.mean[indices]
        if self.paths < 2:
            return np.sqrt(mean), None
        scale = np.divide(0.5, mean, out=np.zeros_like(mean), where=mean > 1e-150)
        covariance = self.scatter[np.ix_(indices, indices)] / (self.paths * (self.paths - 1))
        return np.sqrt(mean), covariance * np.outer(scale, scale)


@dataclass(frozen=True)
class Experiment:
    """Pairs of runs to compare, the cheapest first."""

    problem: Problem
    pairs: tuple[Pair, ...]
    seed: int
    backend: str
    coupled: bool = True
    observable: Observable | None = None

    @property
    def runs(self) -> set[Run]:
        return {run for p in self.pairs for run in (p.run, p.reference, *p.coarser, *p.twin)}

    @property
    def seconds_a_path(self) -> float:
        """An estimate for the page's limit on work, which counts long formulas too."""
        return seconds_with_formulas(self.problem, self.runs)

    def batches(self, paths: int) -> Iterator[range]:
        """Small batches first, for early results. They never depend on the number of workers."""
        smallest = 2 if self.backend != Backend.NUMPY else 16
        largest = min(max(4, smallest, paths // 64), 1024)
        done = 0
        while done < paths:
            size = min(max(smallest, done), largest, paths - done)
            yield range(done, done + size)
            done += size

    def measure(self, paths: range, stop: Stop | None = None) -> Moments:
        """The moments of all pairs over one batch of paths."""
        *_, moments = self.measure_in_turn(paths, stop)
        return moments

    def measure_in_turn(self, paths: range, stop: Stop | None = None) -> Iterator[Moments]:
        """The moments of the first pair, of the first two, and so on."""
        coarse = fine = self._solved(self.seed, paths, stop)
        if not self.coupled:
            others = range(paths.start + _OTHER_PATHS, paths.stop + _OTHER_PATHS)
            fine = self._solved(self.seed, others, stop)
        scales: dict[Run, tuple[float, float, float]] = {}
        squares, times, failures, gaps, evidence = [], [], {}, [], []
        for i, pair in enumerate(self.pairs):
            run, reference = pair.run, pair.reference
            target, aim = fine.final(reference), fine.aim(reference, pair)
            if reference not in scales:
                scales[reference] = self._scales(reference, target)
            try:
                final, gap = coarse.final(run), coarse.observed(run, pair) - aim
            except BlowUp as error:
                if not pair.may_fail:
                    raise
                final, gap, failures[i] = target, 0 * aim, str(error)
            squares.append(squared_norms(fine.difference(final, target)))
            times.append(0 if i in failures else coarse.seconds[run])
            gaps.append(gap)
            if self.coupled:
                evidence.append(Moments.of(np.array(fine.evidence(pair, squares[-1], gap))))
            observed = (Moments.of(gaps, float(np.mean(aim**2))), Moments.of(np.abs(gaps)))
            size, initial_size, stiffness = scales[reference]
            last_of_first = paths.start == 0 and len(paths) > 1 and i == len(self.pairs) - 1
            yield replace(
                Moments.of(squares, size),
                seconds=np.array(times),
                initial_size=initial_size,
                stiffness=stiffness,
                failures=dict(failures),
                observed=observed if self.observable else (),
                evidence=tuple(evidence),
                paths_needed=self._pilot(failures, size, stop) if last_of_first else 0,
            )

    def _solved(self, seed: int, paths: range, stop: Stop | None) -> SolvedPaths:
        return SolvedPaths(self.problem, self.backend, self.observable, seed, paths, stop)

    def _scales(self, reference: Run, final: Array) -> tuple[float, float, float]:
        """`size`, `initial_size` and `stiffness` of the moments."""
        method = make_stepper(self.problem, reference, self.backend)
        lift = np.sum(np.square(lift_coefficients(self.problem, reference.N, self.problem.T)))
        size = np.sum(final**2) / final.shape[1] + lift
        return float(size), float(np.sum(method.initial**2)), _stiffness(method, final)

    def _pilot(self, failures: Mapping[int, str], size: float, stop: Stop | None) -> float:
        """How many paths an interval needs, judged from many paths of a coarse and cheap pair.

        A study's own paths cannot tell: a sample that looks tame is often one that missed the rare
        paths. The pilot has its own paths, the same for every seed, so no lucky sample gets by.
        """
        problem = self.problem
        pairs = [pair for i, pair in enumerate(self.pairs) if i not in failures]
        if not self.coupled or not pairs or properties_of(problem).noiseless:
            return 0
        pair = _pilot_pair(problem, pairs)
        allowed = max(_PILOT_SECONDS, _PILOT_COST * seconds(self.problem, self.runs))
        count = int(np.clip(allowed / seconds(problem, pair[:2]), *_PILOT_PATHS))
        solved = self._solved(0, range(2 * _OTHER_PATHS, 2 * _OTHER_PATHS + count), stop)
        try:
            if self.observable:
                aim = solved.observed(pair.reference, pair)
                sample, rounding = solved.observed(pair.run, pair) - aim, 1e-12 * abs(aim).max()
            else:
                sample = squared_norms(solved.apart(pair.run, pair.reference))
                rounding = 1e-24 * size
        except BlowUp:  # rare paths blow up, so the mean square may not even exist
            return np.inf
        except ValueError:  # the observable has no value on one of these coarse paths
            return 0
        if abs(sample).max() <= rounding:
            return 0
        return paths_needed(sample, weak=self.observable is not None)


def _pilot_pair(problem: Problem, pairs: list[Pair]) -> Pair:
    """The cheapest safely stable run, against the same refined once towards its reference."""

    def is_safe(run: Run) -> bool:
        return 4 * steps_for_stable_drift(problem, run.N) <= run.M and not is_unstable(problem, run)

    run, reference = next((pair for pair in pairs if is_safe(pair.run)), pairs[-1])[:2]
    if run.M != reference.M:
        N, K = min(2 * run.N, reference.N), min(2 * run.K, reference.K)
        return Pair(
            run, make_run(problem, reference.scheme, N, 2 * run.M, K, space=reference.space)
        )
    # In space or in noise, what the two runs share can be far coarser than in the study.
    while run.M % 2 == 0 and run.M > _PILOT_STEPS and is_safe(replace(run, M=run.M // 2)):
        run = replace(run, M=run.M // 2)
    most = 4 * (run.N if run.N < reference.N else run.K)
    coarse, fine = (
        make_run(problem, run.scheme, min(r.N, most), run.M, min(r.K, most), space=r.space)
        for r in (run, reference)
    )
    return Pair(coarse, fine)


def _stiffness(method: Galerkin, coefficients: Array) -> float:
    """The largest −∂f_i/∂u_i over the grid and the components, averaged over the paths."""
    largest = []
    for path in range(min(coefficients.shape[1], 4)):  # a few are enough, and take little memory
        Y, terms = method.terms_at(coefficients[:, path : path + 1], method.problem.T - method.h)
        widths = [1e-6 * (1 + abs(Y).max())] * len(Y)
        with np.errstate(all="ignore"):
            slopes = -np.diagonal(jacobian(terms.f, Y, widths, central=False))
        largest.append(np.max(slopes, where=np.isfinite(slopes), initial=0))
    return float(np.mean(largest))
