"""Small runs and measurements, with which the tests check what a lesson says."""

from functools import partial

import numpy as np

import spdecore as sc


def in_time(problem, schemes=("euler", "rk"), levels=(32, 64, 128), N=8):
    reference = (N, 16 * levels[-1], N)
    return sc.convergence(
        problem, "time", levels, 16, N=N, schemes=schemes, reference=reference, backend="numpy"
    )


def final(problem, scheme="rk", N=32, M=256, paths=32, backend="numpy", **options):
    run = sc.solve(problem, scheme, N, M, paths=paths, frames=2, backend=backend, **options)
    return run.coefficients[:, -1]


def distance(one, other):
    """The second may have more modes."""
    one = np.pad(one, [(0, 0), (0, other.shape[1] - one.shape[1])])
    return np.sqrt(np.mean(np.sum((one - other) ** 2, axis=1)))


def slope(x, error):
    return -np.polyfit(np.log(x), np.log(error), 1)[0]


def errors_in_effort(problem, modes, scheme="rk", points_a_mode=1):
    """With M = N², against a run with 4 times the modes."""
    runs = partial(final, problem, paths=8, backend=None)
    finest = 4 * int(modes[-1])
    fine = runs("rk", finest, finest**2 // 4, grid=2 * finest)
    coarse = (runs(scheme, N, N**2, grid=points_a_mode * N) for N in map(int, modes))
    return np.array([distance(run, fine) for run in coarse])


def order_in_time(problem, scheme, steps, N, paths=32, **options):
    runs = partial(final, problem, N=N, paths=paths, backend=None, **options)
    fine = runs("rk", M=16 * steps[-1])
    return slope(steps, [distance(runs(scheme, M=M), fine) for M in steps])


def stationary_shares(step):
    """Each mode's mean square over μ/(2λ), and its hλ."""
    power = step.report.chart.series[-1]
    rates = step.settings.k * (np.pi * power.x) ** 2
    return power.y * 2 * rates * power.x**2, rates * step.settings.T / step.settings.M
