"""95 % intervals. With few paths Student's t widens them: by 12.7 standard errors with two."""

from spdecore.support import student_quantile


def stderrs_for_95(paths: int) -> float:
    """The half-width of the interval, in standard errors."""
    return student_quantile(paths - 1, 0.975)
