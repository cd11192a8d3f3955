"""The sums over paths that a worker returns. Their size does not depend on the number of paths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from spdecore.experiments.tails import too_few
from spdecore.support import Array

ROUNDING = 1e-12
"""Errors below this share of the solution's size are taken for rounding."""


@dataclass(frozen=True)
class Sums:
    """The means of several quantities over the same paths, and how they vary together."""

    paths: int
    mean: Array
    scatter: Array
    """Σ (x − mean)(x − mean)ᵀ. The errors on one path are correlated, and the fit needs that."""

    @classmethod
    def of(cls, samples: Array | Sequence[Array]) -> "Sums":
        """The sums of some samples, shaped (quantities, paths)."""
        mean = np.mean(samples, axis=1)
        centred = np.array(samples) - mean[:, None]
        return cls(centred.shape[1], mean, centred @ centred.T)

    def __add__(self, other: "Sums") -> "Sums":
        paths = self.paths + other.paths
        share, shift = other.paths / paths, other.mean - self.mean
        scatter = self.scatter + other.scatter + self.paths * share * np.outer(shift, shift)
        return Sums(paths, self.mean + share * shift, scatter)

    @property
    def covariance(self) -> Array:
        """Of the means. It is 0 for a single path."""
        return self.scatter / max(1, self.paths * (self.paths - 1))

    @property
    def stderr(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


_NO_SUMS = Sums(0, np.empty(0), np.empty((0, 0)))


@dataclass(frozen=True, kw_only=True)
class Moments:
    """What an experiment has measured so far.

    Entry i belongs to the experiment's pair i. While the first batch is in progress, only the
    first pairs have entries.
    """

    samples: Sums = _NO_SUMS
    """Of the measure's samples."""
    magnitudes: Sums = _NO_SUMS
    """Of their absolute values, which show heavy tails."""
    squared_distances: Sums = _NO_SUMS
    """Of ‖Y − R‖² in L² at time T, which shows instability whatever the measure is."""
    evidence: tuple[Sums, ...] = ()
    """For each pair, of the quantities by which the measure judges the reference."""
    seconds: Array = field(default_factory=lambda: np.empty(0))
    """The processor time of each run, over all paths."""
    size: float = 0
    """The mean of the reference's squared L² norm at time T."""
    initial_size: float = 0
    """The same at time 0."""
    measured_size: float = 0
    """The reference's mean square in the measure's own units."""
    stiffness: float = 0
    """The mean over paths of the largest −∂f/∂u on the reference at time T."""
    failures: Mapping[int, str] = field(default_factory=dict)
    """Why the run of pair i blew up, on some path. The other entries for that pair mean nothing."""
    paths_needed: float = 0
    """With fewer paths, the tails are too heavy for an interval. The first batch finds this."""

    @property
    def paths(self) -> int:
        return self.samples.paths

    @property
    def pairs_measured(self) -> int:
        return len(self.samples.mean)

    @property
    def rounding(self) -> float:
        """Errors up to this size are zero but for rounding."""
        return ROUNDING * float(np.sqrt(max(self.size, self.measured_size)))

    def __add__(self, other: "Moments") -> "Moments":
        share = other.paths / (self.paths + other.paths)

        def mean(mine: float, theirs: float) -> float:
            return mine + share * (theirs - mine)

        return Moments(
            samples=self.samples + other.samples,
            magnitudes=self.magnitudes + other.magnitudes,
            squared_distances=self.squared_distances + other.squared_distances,
            evidence=tuple(a + b for a, b in zip(self.evidence, other.evidence, strict=True)),
            seconds=self.seconds + other.seconds,
            size=mean(self.size, other.size),
            initial_size=self.initial_size,
            measured_size=mean(self.measured_size, other.measured_size),
            stiffness=mean(self.stiffness, other.stiffness),
            failures={**other.failures, **self.failures},
            paths_needed=max(self.paths_needed, other.paths_needed),
        )

    def has_heavy_tails(self, indices: Sequence[int], magnitudes: Sums | None = None) -> bool:
        """Whether a few paths dominate these pairs' means, by the pilot or by the median pair."""
        sums = magnitudes or self.magnitudes
        nonzero = [i for i in indices if sums.mean[i] > 1e-150]
        if not nonzero:
            return False
        if self.paths < self.paths_needed:
            return True
        variation = np.diag(sums.scatter)[nonzero] / (self.paths * sums.mean[nonzero] ** 2)
        return too_few(self.paths / (1 + np.median(variation)), self.paths)
