import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc

STEPS = [64, 128, 256, 512, 1024]


def has_order(curve, order):
    """Within three standard errors, and 0.05 for the bend of a curve at these step sizes."""
    return abs(curve.order - order) < 3 * curve.order_stderr + 0.05


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_runge_kutta_reproduces_the_papers_listing(example, data, backend):
    listing = json.loads((data / "listing-n16.json").read_text())
    N = listing["N"]
    increments = np.random.RandomState(listing["seed"]).standard_normal((1, N * N, N)) / N
    run = sc.solve(example, "rk", N, increments=increments, backend=backend)
    assert_allclose(run.u[0, -1], listing["final"], rtol=0, atol=1e-11)


@pytest.mark.parametrize("scheme", ["euler", "milstein", "rk"])
def test_one_step_on_one_point_is_the_formula_as_written(scheme):
    h, Y, beta, h_lambda = 0.25, 0.7, 0.3, 0.25 * 0.1 * np.pi**2
    dW, v = 2**0.5 * beta, 2 * h  # η(½) = √2
    z = Y + h * (1 - Y) + np.sin(Y) * dW
    quotient = (np.sin(Y + h**0.5 * np.sin(Y)) - np.sin(Y)) / h**0.5
    expected = {
        "euler": z / (1 + h_lambda),
        "milstein": np.exp(-h_lambda) * (z + np.cos(Y) * np.sin(Y) * (dW**2 - v) / 2),
        "rk": np.exp(-h_lambda) * (z + quotient * (dW**2 - v) / 2),
    }
    problem = sc.Problem(0.1, "1 - u", "sin(u)", Y, T=h)
    run = sc.solve(problem, scheme, N=1, increments=[[[beta]]], backend="numpy")
    assert run.u[0, -1, 0] == pytest.approx(expected[scheme], rel=1e-13)


@pytest.mark.parametrize("scheme", ["euler", "milstein", "rk"])
def test_the_heat_equation_has_its_closed_form(scheme):
    problem = sc.Problem(0.02, initial="sin(pi x) + sin(3 pi x)/2", T=2)
    run = sc.solve(problem, scheme, N=8, M=32, backend="numpy")
    j, t = np.array([1, 3]), run.t[:, None]
    eigenvalues, h = 0.02 * (np.pi * j) ** 2, 2 / 32
    decay = (1 + h * eigenvalues) ** (-t / h) if scheme == "euler" else np.exp(-t * eigenvalues)
    assert_allclose(run.u[0], decay * [1, 0.5] @ np.sin(np.pi * np.outer(j, run.x)), atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("N", [4, 16, 32])
def test_the_strength_of_additive_noise_does_not_change_with_the_grid(N):
    run = sc.solve(sc.Problem(0.005, g=1), N=N, M=256, paths=4000, frames=2)
    squares = np.sum(run.coefficients[:, -1] ** 2, axis=1)
    j = np.arange(1.0, N + 1)
    eigenvalues = 0.005 * (np.pi * j) ** 2
    exact = np.sum(j**-2 * -np.expm1(-2 * eigenvalues) / (2 * eigenvalues))
    assert abs(squares.mean() - exact) < 3 * squares.std() / np.sqrt(len(squares))


def test_the_mean_square_under_additive_noise_is_right_to_five_decimals():
    # The solution is linear in the increments, so a path for each step gives the exact variance.
    impulses = np.eye(256)[:, :, None] * np.ones(16) / 16
    run = sc.solve(sc.Problem(0.005, g=1), N=16, increments=impulses, frames=2)
    assert np.sum(run.coefficients[:, -1] ** 2) == pytest.approx(1.29676, abs=5e-6)


def test_twice_the_noise_gives_four_times_the_mean_square():
    one, two = (sc.solve(sc.Problem(0.005, g=g), N=16, backend="numpy").u for g in (1, 2))
    assert np.mean(two**2) == pytest.approx(4 * np.mean(one**2), rel=1e-12)


@pytest.mark.parametrize("scheme", ["milstein", "rk"])
def test_linear_noise_converges_to_itos_solution_and_not_stratonovichs(scheme):
    M, paths = 1024, 16
    increments = np.random.default_rng(0).standard_normal((paths, M, 1)) / M**0.5
    problem = sc.Problem(1e-30, g="u/2", initial="1")
    final = sc.solve(problem, scheme, N=1, increments=increments, backend="numpy").u[:, -1, 0]
    W = 2**0.5 * increments.sum(axis=(1, 2))
    assert_allclose(final, np.exp(W / 2 - 1 / 4), rtol=2 / M)


def test_runge_kutta_equals_milstein_only_where_g_is_linear(example):
    def gap(g):
        problem = replace(example, g=g)
        a, b = (sc.solve(problem, s, N=8, backend="numpy").u for s in ("rk", "milstein"))
        return abs(a - b).max()

    assert gap("u") < 1e-13
    assert gap("sin(u)") > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("g", [sc.examples["wang-gan-1"].g, "sin(u)"])
def test_in_time_euler_has_order_one_half_and_the_others_order_one(example, g):
    study = sc.convergence(replace(example, g=g), "time", STEPS, paths=64, N=16)
    assert has_order(study["euler"], 0.5)
    assert has_order(study["milstein"], 1)
    assert has_order(study["rk"], 1)
    assert not has_order(study["euler"], 1)


def test_under_additive_noise_euler_has_order_one(example):
    study = sc.convergence(replace(example, g=1), "time", STEPS, N=8, schemes="euler")
    assert has_order(study["euler"], 1)


def test_at_k_equal_to_one_euler_is_the_more_accurate(example):
    study = sc.convergence(replace(example, k=1), "time", [16, 32, 64], schemes=["euler", "rk"])
    first, other = study["euler"], study["rk"]
    assert (first.error + 3 * first.stderr < other.error - 3 * other.stderr).all()


@pytest.mark.slow
def test_a_system_keeps_order_one_only_with_the_whole_jacobian():
    problem = sc.Problem((0.01, 0.02), g=("sin(v)", "u/2"), initial=("sin(pi x)", "sin(2 pi x)"))
    settings = {"vary": "time", "levels": STEPS, "paths": 64, "N": 8}
    study = sc.convergence(problem, schemes=["milstein", "rk"], **settings)
    assert has_order(study["milstein"], 1)
    assert has_order(study["rk"], 1)
    diagonal = replace(problem, dg=((0, 0), (0, 0)))
    assert has_order(sc.convergence(diagonal, schemes="milstein", **settings)["milstein"], 0.5)
