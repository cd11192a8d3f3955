"""95 % intervals for strong and weak errors, and how many paths they need in order to hold."""

import numpy as np

from spdecore.support import Array, student_quantile

_TAME_VARIATION = 4
"""The most variance, over the squared mean, of terms with light tails. A normal's square has 2."""
_TRIED_PATHS, _RESAMPLES, _LEAST_COVERAGE = 32, 2000, 0.89


def strong_interval(error: Array, stderr: Array, paths: int) -> tuple[Array, Array]:
    """Student's interval for the logarithm of the error, with a longer upper arm.

    Squared errors are skewed: a sample that lacks the large ones has both a small mean and a small
    spread. The longer arm is the next term of the Cornish-Fisher expansion, for a skewness of
    three times the coefficient of variation, as a lognormal variable has.
    """
    known = np.isfinite(error) & (error > 0)
    relative = np.divide(stderr, error, out=np.zeros(np.shape(error)), where=known)
    reach = student_quantile(paths - 1, 0.975) * relative
    return error * np.exp(-reach), error * np.exp(reach + 5 * relative**2)


def weak_interval(error: Array, stderr: Array, paths: int) -> tuple[Array, Array]:
    """Student's interval for the size of a mean. It starts at 0 where the sign is open."""
    reach = student_quantile(paths - 1, 0.975) * stderr
    with np.errstate(invalid="ignore"):  # a level that blew up has an infinite error and reach
        return np.where(np.isinf(error), error, np.maximum(error - reach, 0)), error + reach


def paths_needed(sample: Array, weak: bool) -> float:
    """From how many paths on an interval holds, judged from a large sample of ‖Y − X‖² or φ gaps.

    The tails are light if the terms vary little, and if intervals from small resamples cover the
    sample's mean. Otherwise Cochran's rule applies, which asks for 25 times the squared skewness.
    """
    sample = sample / abs(sample).max()
    centred, sizes = sample - sample.mean(), abs(sample)
    if centred.std() < 1e-9:
        return 0
    drawn = np.random.default_rng(0).choice(sample, (_RESAMPLES, _TRIED_PATHS))
    means, stderr = drawn.mean(axis=1), drawn.std(axis=1, ddof=1) / np.sqrt(_TRIED_PATHS)
    if weak:
        low, high = weak_interval(abs(means), stderr, _TRIED_PATHS)
        truth = abs(sample.mean())
    else:
        errors = np.sqrt(np.maximum(means, 1e-300))
        low, high = strong_interval(errors, stderr / (2 * errors), _TRIED_PATHS)
        truth = np.sqrt(sample.mean())
    covered = np.mean((low <= truth) & (truth <= high)) >= _LEAST_COVERAGE
    if covered and sizes.var() <= _TAME_VARIATION * sizes.mean() ** 2:
        return 0
    return 25 * float(np.mean((sizes - sizes.mean()) ** 3) / sizes.std() ** 3) ** 2
