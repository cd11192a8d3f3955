"""Whether a few paths dominate an average. If so, its standard error is no guide to its error."""

import numpy as np

from spdecore.experiments.doubts import StudyDoubt
from spdecore.support import Array, Gravity, Note

ENOUGH_TO_TELL = 16
"""With fewer paths, heavy tails often pass unseen."""
HEAVY_TAILS = Note(
    StudyDoubt.HEAVY_TAILS,
    Gravity.INACCURATE,
    "A few paths carry this average, and rarer ones may carry more: "
    "the true value can be far larger, and no 95\u00a0% interval is claimed.",
)


def few_carry(terms: Array) -> bool:
    """Whether a few paths dominate the mean of `terms`, which has one number for each path."""
    sizes = abs(np.asarray(terms, float))
    if not sizes.any():
        return False
    sizes /= sizes.max()
    return too_few(float(sizes.sum() ** 2 / np.sum(sizes**2)), len(sizes))


def too_few(effective: float, paths: int) -> bool:
    """Judge Kish's effective number of paths, (Σ w)² / Σ w², for an average of terms w ≥ 0.

    Squares of normal variables give a third of the paths, so the threshold is at most a sixth. It
    rises only as √paths, since enough paths make up for any tail with a finite variance.
    """
    return bool(effective < min(paths / 6, np.sqrt(paths)))
