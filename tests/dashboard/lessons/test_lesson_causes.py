"""A lesson's explanation names a cause. Each test changes that cause, and the effect follows."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

import spdecore as sc

from .runs import distance, errors_in_effort, final, in_time, order_in_time, slope

FIRST, SECOND = sc.examples["wang-gan-1"], sc.examples["wang-gan-2"]


def test_without_diffusion_the_spectrum_falls_no_faster_than_the_noises():
    def upper_share(k):
        power = np.mean(final(replace(FIRST, k=k)) ** 2, axis=0)
        return power[16:].sum() / power.sum()

    mu = np.arange(1, 33) ** -2.0
    of_noise = mu[16:].sum() / mu.sum()
    assert upper_share(FIRST.k) < of_noise / 10
    assert upper_share(1e-9) > of_noise / 3


def test_an_antisymmetric_drift_turns_the_zigzag_over():
    odd, even = (np.mean(final(replace(FIRST, f=f)) ** 2, 0) for f in ("1-2u", "2-4x-2u"))
    assert odd[2] > max(odd[1], odd[3])
    assert even[3] > max(even[2], even[4])


def test_the_gap_between_the_schemes_under_additive_noise_goes_with_the_diffusion():
    def gap(k):
        problem = replace(FIRST, g=1, k=k)
        return distance(final(problem, "euler"), final(problem, "milstein"))

    assert gap(1e-9) < 1e-6 * gap(FIRST.k)


def exact_error(N, M, k=0.005, decay=2):
    """Milstein's strong error for f = 0 and g = 1, by Itô's isometry."""
    j = np.arange(1.0, N + 1)
    lam = k * (np.pi * j) ** 2
    z = lam / M
    of_a_step = -np.expm1(-2 * z) / 2 + 2 * np.exp(-z) * np.expm1(-z) + z * np.exp(-2 * z)
    return np.sqrt(np.sum(j**-decay * of_a_step / lam * np.expm1(-2 * lam) / np.expm1(-2 * z)))


@pytest.mark.parametrize(("N", "order"), [(32, 0.96), (256, 0.75), (4096, 0.74)])
def test_order_one_belongs_to_a_fixed_N_and_three_quarters_is_sharp(N, order):
    M = 2 ** np.arange(4, 11)
    assert slope(M, [exact_error(N, steps) for steps in M]) == approx(order, abs=0.01)


def test_the_solver_makes_that_exact_error():
    curve = in_time(sc.Problem(0.005, g=1), ["milstein"], (4, 8), N=32)["milstein"]
    assert curve.error == approx([exact_error(32, 4), exact_error(32, 8)], rel=0.15)


def test_the_quotients_mistake_adds_up_to_order_one():
    M = [32, 128, 512]
    gaps = [distance(final(FIRST, "rk", 8, m), final(FIRST, "milstein", 8, m)) for m in M]
    assert slope(M, gaps) == approx(1, abs=0.15)


def test_aliasing_goes_when_the_drift_is_zero_at_the_ends():
    def aliasing(f):
        problem = replace(FIRST, f=f, g=0)
        return distance(final(problem, paths=1), final(problem, paths=1, grid=128))

    assert aliasing("4x(1-x) - 2u") < aliasing("1 - 2u") / 1000


def test_the_ends_stay_pinned_whatever_g_but_a_g_that_is_not_zero_there_makes_steep_edges():
    def short_waves(basis, g):
        problem = replace(SECOND, f=0, g=g, initial="sin(pi*x)", noise=sc.Noise(6, basis))
        run = sc.solve(problem, N=32, paths=8, frames=2, backend="numpy")
        assert abs(run.at([0, 1])).max() < 1e-12
        return np.sqrt(np.mean(run.coefficients[:, -1, 16:] ** 2))

    assert short_waves("cosine", "1") > 10 * max(
        short_waves("cosine", "u"), short_waves("sine", "1")
    )


def test_aliasing_keeps_the_second_example_below_its_predicted_order():
    N = np.array([2, 4, 8, 16])
    aliased, clean = (errors_in_effort(SECOND, N, points_a_mode=points) for points in (1, 8))
    assert slope(N**3, aliased) < 0.58
    assert slope(N**3, clean) == approx(2 / 3, abs=0.06)


@pytest.mark.slow
def test_milstein_has_order_one_only_on_the_grid_of_its_modes():
    problem = replace(FIRST, g="cos(u)", noise=sc.Noise(1.5))
    own, finer_grid, more_noise = (
        order_in_time(problem, "milstein", [256, 1024, 4096], 4, 64, **options)
        for options in ({}, {"grid": 16}, {"K": 8})
    )
    assert [own, finer_grid, more_noise] == approx([1.0, 0.8, 0.6], abs=0.12)


def test_the_default_grid_is_exact_for_additive_noise_on_the_solutions_own_functions():
    def aliasing(boundary, basis):
        problem = sc.Problem(0.01, g=1, boundary=boundary, noise=sc.Noise(2, basis))
        return distance(*(final(problem, N=4, M=4, K=9, grid=grid) for grid in (None, 64)))

    own = [("dirichlet", "sine"), ("neumann", "cosine"), ("periodic", "fourier")]
    assert max(aliasing(*pair) for pair in own) < 1e-12
    assert aliasing("dirichlet", "cosine") > 0.01


def test_the_error_at_small_N_shrinks_when_the_drift_makes_no_steep_edges():
    def error(f):
        problem = replace(FIRST, f=f)
        return distance(final(problem, N=2, K=32), final(problem))

    assert error("6x(1-x) - 2u") ** 2 < error("1 - 2u") ** 2 / 2


def test_no_weight_on_the_increment_lifts_the_order_above_three_quarters():
    order = order_in_time(replace(FIRST, f=0, g=1), "etd", [16, 64], 128, paths=8)
    assert order == approx(3 / 4, abs=0.06)


def test_it_is_the_corner_and_not_the_stronger_noise_that_lowers_the_order():
    corner, line = (
        order_in_time(replace(FIRST, g=g), "milstein", [16, 512], 16, paths=64)
        for g in ("0.5 + abs(u - 0.25)", "0.25 + u")
    )
    assert corner < line - 0.08


@pytest.mark.slow
def test_with_milsteins_term_euler_no_longer_peels_away_at_the_same_steps():
    mended = sc.Scheme("(1 - h A)^(-1) (Y + h f(Y) + g(Y) dW + dg(Y) g(Y) (dW^2 - h q)/2)")
    euler, mended, rk = (errors_in_effort(FIRST, [32], s) for s in ("euler", mended, "rk"))
    assert mended == approx(rk, rel=0.03)
    assert euler > 1.08 * rk


@pytest.mark.slow
def test_eulers_lead_under_strong_diffusion_is_its_exact_balance_of_a_steady_drift():
    problem = replace(FIRST, k=1, g=0)
    steady = final(replace(problem, T=4), "euler", M=4096, paths=1)
    euler, rk = (distance(final(problem, s, M=16, paths=1), steady) for s in ("euler", "rk"))
    assert euler < rk / 100
    noisy = in_time(replace(FIRST, k=1), levels=(16, 64))["rk"]
    assert rk == approx(noisy.error[0], rel=0.2)


@pytest.mark.slow
def test_the_nerves_drift_makes_much_of_the_error_without_any_missing_term():
    nerve = sc.examples["fitzhugh-nagumo"]
    whole, additive = (
        sc.convergence(problem, "time", [256, 512], 16, N=16, schemes=["euler"])["euler"].error
        for problem in (nerve, replace(nerve, g=(0.5, 0.2)))
    )
    assert (additive > whole / 3).all()


@pytest.mark.slow
def test_the_tamed_schemes_larger_error_is_the_tamings_and_not_its_exponentials():
    runs = partial(final, replace(FIRST, f="-u^3", g=5), N=16, paths=8, backend=None)
    fine = runs(M=8192)
    euler, untamed, tamed = (distance(runs(s), fine) for s in ("euler", "exponential", "tamed"))
    assert untamed == approx(euler, rel=0.05)
    assert tamed > 1.3 * euler
