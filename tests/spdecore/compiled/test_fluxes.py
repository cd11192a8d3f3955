"""The kernels reach a cell's faces in another way than NumPy, and must find the same fluxes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.compiled.dense import Dense
from spdecore.compiled.large import Large
from spdecore.equation.boundaries import BOUNDARIES, BOUNDARY_NAMES
from spdecore.solving import integrate, make_stepper
from spdecore.stepping import Galerkin, make_run, needs_two_passes

TWO_TERMS = sc.Scheme("exp(h A) (Y + g(Y) dW + h f(Y)/3) + phi(h A) h f(Y)/1.5")
CASES = {
    "line": (
        sc.Problem(1, "dx((1 + (x < 0.5)) u_x + t u^2) + Δ(x cos(u))/9 - u u_x", "u", "x"),
        TWO_TERMS,
    ),
    "system": (
        sc.Problem((1, 2), ("v_x", "dx(v u_y/9) - dy(x v) + Δ(u^2)/9"), 1, ("x", "y"), dim=2),
        "rk",
    ),
    "box": (sc.Problem(1, "dy(z u u_y)/9 + dz(u^2) + u_x", 1, "x - y z", dim=3), "euler"),
}
SIZES = {1: (1, 2, 15, 16, 63, 64), 2: (5, 16), 3: (4, 5)}


def steps(method):
    return integrate(method, 7, range(2), np.array([1, method.run.M]))


def assert_kernels_agree(problem, scheme):
    for N in SIZES[problem.dim]:
        for options in ({}, {"grid": N + 3}, {"space": "differences"}):
            run = make_run(problem, scheme, N, 3, **options)
            expected = steps(Galerkin(problem, run))
            kernels = [Dense(problem, run)]
            if not needs_two_passes(problem, kernels[0].rule):
                kernels += [Large(problem, run, fast) for fast in (False, True)]
            for kernel in kernels:
                assert_allclose(steps(kernel), expected, atol=1e-12, err_msg=f"{kernel} {run}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "boundary"),
    [*[("line", each) for each in BOUNDARIES], *[("system", each) for each in BOUNDARY_NAMES]],
)
def test_the_kernels_agree_with_numpy(case, boundary):
    problem, scheme = CASES[case]
    noise = sc.Noise.white()  # which `Large` adds to the coefficients, if g is constant
    assert_kernels_agree(replace(problem, T=1e-4, boundary=boundary, noise=noise), scheme)


def test_the_kernels_agree_with_numpy_in_a_box():
    problem, scheme = CASES["box"]
    assert_kernels_agree(replace(problem, T=1e-4, domain=((0, 1), (-1, 2), (1, 2))), scheme)


@pytest.mark.slow
def test_the_kernels_agree_with_numpy_between_moving_edges():
    problem, scheme = CASES["line"]
    ends = {"boundary": ("neumann", "dirichlet"), "edges": ("1 + t", "2 - t"), "domain": (-1, 2)}
    assert_kernels_agree(replace(problem, T=1e-4, **ends), scheme)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "boundary"),
    [("line", ("dirichlet", "neumann")), ("system", "periodic"), ("box", "neumann")],
)
def test_a_tamed_divergence_takes_two_passes_and_agrees_with_numpy(case, boundary):
    assert_kernels_agree(replace(CASES[case][0], T=1e-4, boundary=boundary), "tamed")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "N", "kind"),
    [
        ("dx(u^2)", 1024, Large),
        ("dx(exp(x) u_x)/(2 + x)", 512, Dense),
        ("dx(exp(x) u_x)/(2 + x)", 1024, Galerkin),
        ("dx((u > 0) u_x)", 8, Galerkin),
    ],
)
def test_numpy_takes_what_the_kernels_cannot(f, N, kind):
    problem = sc.Problem(1, f)
    assert type(make_stepper(problem, make_run(problem, "rk", N), "numba")) is kind


def test_cahn_hilliard_costs_one_transform_more_than_a_pointwise_drift():
    problem = sc.examples["cahn-hilliard"]
    kernel = Dense(problem, make_run(problem, "rk", 8))
    assert (len(kernel._rows), len(kernel._factors)) == (0, 2)
