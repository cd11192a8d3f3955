"""Studies and budgets of equations beyond the paper's."""

from dataclasses import replace

import numpy as np
import pytest
from distributed import Client
from numpy.testing import assert_allclose

import spdecore as sc

pytestmark = pytest.mark.slow

APART = sc.Noise.scalar(shared=False)
ROD = sc.Problem(
    0.5,
    "a*u*(1 - u) - u*u_x + sin(t)",
    "σ*u",
    "exp(-x)",
    sc.Noise(spectrum="exp(-omega^2)"),
    boundary=("dirichlet", "neumann"),
    parameters={"a": 1, "σ": 0.3},
    domain=(0, 8),
    edges=("1 + sin(t)", 0),
    calculus="stratonovich",
)
KINDS = {
    "a long rod": ROD,
    "no diffusion": sc.Problem(0, "-u", "u/2", "sin(pi x)"),
    "growing modes": sc.Problem(
        0, "u/2 - (1 + Δ)²u - u³", "u/4", "cos(x)", boundary="periodic", domain=(0, 2 * np.pi)
    ),
    "scalar noise": sc.Problem(0.1, g="u/2", initial="x(1 - x)", noise=sc.Noise.scalar()),
}


def in_time(problem, **settings):
    settings = {"schemes": "rk", "paths": 16, "backend": "numpy"} | settings
    return sc.convergence(problem, "time", [16, 32, 64], N=4, reference=(4, 1024, 4), **settings)


@pytest.mark.parametrize("kind", KINDS)
def test_runge_kutta_keeps_order_1_at_fixed_n(kind):
    curve = in_time(KINDS[kind])["rk"]
    assert curve.order == pytest.approx(1, abs=0.1 + 3 * curve.order_stderr)
    assert not curve.unstable.any()


@pytest.mark.parametrize("kind", KINDS)
def test_the_budget_in_time_falls_with_more_steps(kind):
    coarse, fine = (sc.error_budget(KINDS[kind], N=8, M=M, paths=8).error for M in (32, 256))
    assert 0 < fine["time"] < coarse["time"] / 3
    assert (fine["noise"] == 0) == (kind == "scalar noise")


def test_noises_that_act_across_components_halve_the_order():
    crossed = sc.Problem((0, 0), g=("sin(v)", "cos(u)"), initial=(1, 0), noise=APART)
    study = in_time(crossed, paths=200, backend="numba")
    assert study["rk"].predicted == 0.5
    assert study["rk"].order == pytest.approx(0.5, abs=0.15)
    assert "Lévy areas" in " ".join(study.notes)
    for change in ({"noise": sc.Noise.scalar()}, {"g": ("sin(u)", "cos(v)")}):
        curve = in_time(replace(crossed, **change), paths=200, backend="numba")["rk"]
        assert curve.predicted != 0.5
        assert curve.order == pytest.approx(1, abs=0.15)


def test_dask_gives_the_same_paths_and_errors():
    system = sc.Problem((1, 0), ("v_x", "-u"), "cos(u + v)", noise=sc.Noise.white(shared=False))
    with Client(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        set_as_default=False,
    ) as client:
        executor = client.get_executor()
        assert_allclose(in_time(ROD, executor=executor)["rk"].error, in_time(ROD)["rk"].error)
        spread, alone = (
            sc.solve(system, N=4, paths=3, backend="numpy", executor=e).u for e in (executor, None)
        )
    assert_allclose(spread, alone, atol=1e-12)
