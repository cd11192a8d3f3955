"""A scheme with stages is stepped as its author meant it: in time, and for either integral."""

from dataclasses import replace

import numpy as np
import pytest

import spdecore as sc
from spdecore.schemes import for_stratonovich, step_of

HEUN = "Z = Y + h f(Y); Y + h (f(Y) + f(Z))/2"
MIDPOINT = "Y + h f(Y + h f(Y)/2)"
TAMED_HEUN = "Z = Y + h f(Y)/(1 + h abs(f(Y))); Y + h (f(Y) + f(Z))/2"
THIRD = "a = f(Y); b = f(Y + h a/3); c = f(Y + 2 h b/3); Y + h (a + 3 c)/4"
CLASSICAL = (
    "a = f(Y); b = f(Y + h a/2); c = f(Y + h b/2); d = f(Y + h c); Y + h (a + 2 b + 2 c + d)/6"
)
NOISY_HEUN = "Z = Y + h f(Y) + g(Y) dW; exp(h A) (Y + h (f(Y) + f(Z))/2 + (g(Y) + g(Z)) dW/2)"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "order", "f", "backend"),
    [
        (HEUN, 2, "cos(3*t) - u", "numba"),
        (HEUN, 2, lambda x, u, t: np.cos(3 * t) - u, "numpy"),
        (MIDPOINT, 2, "cos(3*t) - u", "numpy"),
        (TAMED_HEUN, 2, "cos(3*t) - u", "numpy"),
        (THIRD, 3, "cos(3*t) - u", "numpy"),
        (CLASSICAL, 4, "cos(3*t) - u", "numba"),
    ],
)
def test_a_stage_takes_f_at_its_own_time(text, order, f, backend):
    problem = sc.Problem(k=0, f=f, boundary="periodic")
    exact = (np.cos(3) + 3 * np.sin(3) - np.exp(-1)) / 10
    coarse, fine = (
        sc.solve(problem, sc.Scheme(text), N=1, M=M, backend=backend).u[0, -1, 0] - exact
        for M in (64, 128)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)


def test_a_stage_takes_g_at_its_own_time():
    """One step from t = 0 to 1 with ΔW = 1."""
    problem = sc.Problem(k=0, g="t", boundary="periodic", noise=sc.Noise.scalar())
    solution = sc.solve(problem, sc.Scheme(NOISY_HEUN), N=1, increments=[[[1]]], backend="numpy")
    assert solution.u[0, -1, 0] == pytest.approx(0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "backend"),
    [
        (NOISY_HEUN, "numpy"),
        (NOISY_HEUN, "numba"),
        ("Y + h f(Y) + g(Y) dW + dg(Y) g(Y) dW^2/2", "numpy"),
        ("Y + h f(Y) + g(Y + g(Y) dW/2) dW", "numpy"),
        (sc.SCHEMES["milstein"].text, "numpy"),
    ],
)
def test_stratonovichs_drift_is_counted_once(text, backend):
    problem = sc.Problem(0, f="-u", g="u", initial=1, noise=sc.Noise.scalar())
    problem = replace(problem, calculus="stratonovich")
    dW = np.random.default_rng(0).normal(size=(3, 1024, 1)) / 32
    solution = sc.solve(problem, sc.Scheme(text), N=1, increments=dW, backend=backend)
    assert solution.u[:, -1] == pytest.approx(np.exp(dW.sum(axis=1) - 1), rel=0.01)
    assert not solution.notes


@pytest.mark.slow
def test_a_clipped_heun_with_boundary_values_follows_stratonovichs_integral():
    problem = sc.Problem(
        0.1, g="u", initial=1, edges=(1, "1 + t"), noise=sc.Noise.scalar(), calculus="stratonovich"
    )
    clipped = sc.Scheme("Z = Y + g(Y) dW; exp(h A) max(Y + h f(Y) + (g(Y) + g(Z)) dW/2, 0)")
    heun, milstein = (
        sc.solve(problem, scheme, N=4, M=1024, backend="numpy").u
        for scheme in (clipped, "milstein")
    )
    assert heun == pytest.approx(milstein, rel=0.01)


def test_our_schemes_all_follow_itos_integral():
    for scheme in sc.SCHEMES.values():
        assert not for_stratonovich(step_of(scheme)).makes_correction
