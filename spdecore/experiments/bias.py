"""The bias of a multilevel estimate: what the levels beyond the finest would still add."""

from dataclasses import dataclass

from spdecore.experiments.hierarchy import LARGEST_RATIO

_LARGEST_UNCERTAIN_RATIO = 0.5
"""A larger ratio of two corrections counts only if their standard errors cannot explain it."""


@dataclass(frozen=True)
class Correction:
    size: float
    """The absolute value of the mean."""
    stderr: float


@dataclass(frozen=True)
class Bias:
    """The last correction m, continued as a geometric series: |m| (ρ + ρ² + …)."""

    before: Correction
    last: Correction
    least_ratio: float
    """The ρ that the equation allows at best."""

    @property
    def ratio(self) -> float:
        before, last = self.before, self.last
        certain = (last.size - last.stderr) / (before.size + before.stderr)
        measured = min(last.size / before.size, _LARGEST_UNCERTAIN_RATIO)
        return min(max(self.least_ratio, certain, measured), LARGEST_RATIO)

    @property
    def size(self) -> float:
        """The levels end when a correction is small, which it can be by accident.

        So it is raised by its standard error, and the one before it is taken into account.
        """
        last = self.last.size + self.last.stderr
        return self._continued(max(last, self.least_ratio * self.before.size))

    def undecided_levels(self, allowed: float) -> list[int]:
        """Those of the last two levels, −2 and −1, too noisy to tell if it is `allowed`."""
        weighted = {-2: (self.least_ratio, self.before), -1: (1.0, self.last)}
        least = max(weight * (c.size - c.stderr) for weight, c in weighted.values())
        if not self._continued(least) <= allowed < self.size:
            return []
        return [
            place
            for place, (weight, correction) in weighted.items()
            if self._continued(weight * correction.stderr) > allowed / 3
        ]

    def _continued(self, correction: float) -> float:
        return correction * self.ratio / (1 - self.ratio)
