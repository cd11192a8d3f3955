from dataclasses import replace

import numpy as np
import pytest

import spdecore as sc
from spdecore.stepping import make_run
from spdecore.theory import exact_error, limit_error

WHITE = sc.Problem(1, g=1, noise=sc.Noise.white())


@pytest.mark.parametrize(
    ("scheme", "errors"),
    [
        ("euler", [0.11015, 0.07789, 0.05507]),
        ("exponential", [0.13115, 0.09274, 0.06557]),
        ("etd", [0.10564, 0.07470, 0.05282]),
        ("crank-nicolson", [0.13147, 0.09401, 0.06684]),
    ],
)
def test_the_limit_under_white_noise_is_that_of_a_sum_made_mode_by_mode(scheme, errors):
    found = [limit_error(WHITE, scheme, M) for M in (64, 256, 1024)]
    assert found == pytest.approx(errors, abs=1e-5)


def test_the_limit_is_infinite_for_an_explicit_scheme_and_for_white_noise_in_a_plane():
    assert limit_error(WHITE, "explicit", 2**14) == np.inf
    assert limit_error(replace(WHITE, dim=2), "etd", 64) == np.inf


@pytest.mark.parametrize(
    ("dim", "N", "boundary", "constant"),
    [
        (1, 2048, ("dirichlet", "neumann"), False),
        (1, 2048, "periodic", False),
        (2, 128, "periodic", True),
        (2, 128, "neumann", False),
        (3, 32, "dirichlet", False),
    ],
)
def test_the_limit_is_where_more_and_more_modes_lead(dim, N, boundary, constant):
    noise = sc.Noise(dim - 1, "own", constant=constant)
    problem = sc.Problem(0.5, g=2, noise=noise, dim=dim, boundary=boundary, domain=(0, 2))
    runs = [make_run(problem, "euler", n, 12) for n in (N // 2, N, 2 * N)]
    a, b, c = (exact_error(problem, run, run) ** 2 for run in runs)
    extrapolated = (8 * c - 6 * b + a) / 3  # the tail is a series in 1/N
    assert limit_error(problem, "euler", 12) ** 2 == pytest.approx(extrapolated, rel=2e-3)


def test_very_short_steps_lose_no_digits():
    """One mode's error is then λh/√12 of its size, for the best scheme on these increments."""
    run = make_run(WHITE, "etd", 1, 2**30)
    size = np.sqrt(-np.expm1(-2 * np.pi**2) / (2 * np.pi**2))
    assert exact_error(WHITE, run, run) * 2**30 == pytest.approx(np.pi**2 / 12**0.5 * size, 1e-5)


MIDPOINT = sc.Scheme("exp(h A) Y + exp(h A/2) (h f(Y) + g(Y) dW)")
PLANE = sc.Problem((0.1, 0.3), g=(1, -2), dim=2, boundary="neumann", noise=sc.Noise(1, "cosine"))
RING = sc.Problem(0.02, g=1, boundary="periodic", noise=sc.Noise(1, "fourier"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (WHITE, {"vary": "time", "levels": [3, 12], "N": 2, "reference": (2, 768, 2)}),
        (
            PLANE,
            {
                "vary": "time",
                "levels": [2, 8],
                "N": 3,
                "reference": (3, 256, 3),
                "space": "differences",
            },
        ),
        (
            RING,
            {"vary": "space", "levels": [2, 3], "reference": (8, 16, 8), "space": "differences"},
        ),
        (RING, {"vary": "noise", "levels": [1, 4], "reference": (8, 16, 8)}),
        (RING, {"vary": "effort", "levels": [2, 3], "reference": (6, 512, 6)}),
    ],
)
def test_a_study_measures_the_exact_error(problem, settings):
    schemes = ["euler", "crank-nicolson", MIDPOINT]
    study = sc.convergence(problem, paths=256, schemes=schemes, backend="numpy", **settings)
    for curve in study.values():
        assert (abs(curve.error - curve.exact) < 4 * curve.stderr).all()
        assert (curve.stderr < 0.05 * curve.error).all()
        assert (curve.limit is not None) == (study.vary == "time")


@pytest.mark.parametrize(
    ("change", "scheme"),
    [
        ({"f": "-u"}, "rk"),
        ({"g": "1 + x"}, "rk"),
        ({"g": lambda x, u: 1 + 0 * u}, "rk"),
        ({"initial": "sin(pi x)"}, "rk"),
        ({"edges": (0, 1)}, "rk"),
        ({"noise": sc.Noise(2, "cosine")}, "rk"),
        ({}, sc.Scheme("exp(h A) (Y + g(Y) dW/(1 + abs(dW)))")),
        ({}, sc.Scheme("exp(h A) (Y + g(Y) dW + dW^2 - h q)")),
    ],
)
def test_no_closed_form_is_claimed_where_none_holds(change, scheme):
    problem = replace(WHITE, **change)
    run = make_run(problem, scheme, 4)
    assert (exact_error(problem, run, run), limit_error(problem, scheme, 16)) == (None, None)
