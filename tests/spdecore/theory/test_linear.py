from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.stepping import make_run
from spdecore.theory.linear import exact_variance, linear_variance, wiener_terms

HEAT = sc.Problem(k=0.02, g=1.5)
X = np.array([0.1, 0.5, 0.8])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_wiener_terms_add_up_to_the_solvers_noise(dim):
    problem = sc.Problem(k=1e-30, g=1, T=2, dim=dim)
    values = sc.solve(problem, N=3, M=8, seed=4, backend="numpy").at(X)[0]
    through_the_middle = values[(..., *[1] * (dim - 1))]
    assert_allclose(wiener_terms(problem, 3, 4, 8, X).sum(axis=1), through_the_middle, atol=1e-12)


def test_more_modes_and_steps_refine_the_same_terms():
    assert_allclose(wiener_terms(HEAT, 5, 1, 16, X)[::2, :3], wiener_terms(HEAT, 3, 1, 8, X))


def test_one_mode_has_the_variance_of_an_ornstein_uhlenbeck_process():
    rate, t = 0.02 * np.pi**2, np.array([0, 0.7])
    of_mode = 1.5**2 * (1 - np.exp(-2 * rate * t)) / (2 * rate)
    assert_allclose(exact_variance(HEAT, 1, t, X), np.outer(of_mode, 2 * np.sin(np.pi * X) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "basis"), [("dirichlet", "sine"), ("neumann", "cosine"), ("periodic", "fourier")]
)
def test_the_exact_variance_is_that_of_sampled_paths(boundary, basis):
    problem, paths = replace(HEAT, boundary=boundary, noise=sc.Noise(2, basis)), 2000
    run = sc.solve(problem, N=5, K=4, M=256, paths=paths, frames=2, backend="numpy")
    sampled, tolerance = run.at(X)[:, -1].var(axis=0), 4 * np.sqrt(2 / paths)
    assert_allclose(sampled, exact_variance(problem, 4, run.t, X)[-1], rtol=tolerance)
    wrong = exact_variance(replace(problem, k=0.04), 4, run.t, X)[-1]
    assert not np.allclose(sampled, wrong, rtol=tolerance)


@pytest.mark.parametrize(
    "problem",
    [
        replace(HEAT, f="-u"),
        replace(HEAT, g="u"),
        replace(HEAT, g="x"),
        replace(HEAT, g=lambda x, u: 1),
        replace(HEAT, dim=2),
        replace(HEAT, boundary="neumann"),
        sc.Problem((1, 1), g=(1, 1)),
    ],
)
def test_no_variance_is_claimed_where_the_formula_fails(problem):
    assert exact_variance(problem, 4, np.ones(1), X) is None


def variance_at_T(problem, N):
    variance = linear_variance(problem, make_run(problem, "rk", N), np.array([0, problem.T]), X)
    return None if variance is None else variance[-1]


def test_second_moments_give_the_variance_of_the_heat_equation():
    assert_allclose(variance_at_T(HEAT, 8), exact_variance(HEAT, 8, np.ones(1), X)[0])


def test_without_diffusion_second_moments_give_geometric_brownian_motion():
    problem = sc.Problem(1e-12, f="-u", g="2*u", initial="1")
    x = np.arange(1, 10) / 10
    q = sum(2 * np.sin(j * np.pi * x) ** 2 / j**2 for j in range(1, 10))[[0, 4, 7]]
    assert_allclose(variance_at_T(problem, 9), np.exp(-2) * np.expm1(4 * q), rtol=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic"])
def test_second_moments_agree_with_sampled_paths_of_a_tame_linear_equation(boundary):
    problem = sc.Problem(0.05, f="1 - x*u", g="x + u/4", initial="x", boundary=boundary)
    run = sc.solve(problem, N=4, M=128, paths=4000, frames=2, backend="numpy")
    squares = (run.at(X)[:, -1] - run.at(X)[:, -1].mean(0)) ** 2
    gap = abs(squares.mean(0) - variance_at_T(problem, 4))
    assert (gap < 4 * squares.std(0) / np.sqrt(4000)).all()


@pytest.mark.parametrize("g", ["u^2", "abs(u)", "sign(u)", "max(u, 0)", "100*u", lambda x, u: u])
def test_second_moments_are_not_claimed_where_they_do_not_close_or_overflow(g):
    assert variance_at_T(replace(HEAT, g=g, initial="x"), 4) is None
